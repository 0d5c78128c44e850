"""The findings about the input and the tilt. Each names a likely cause and what mends it.

A motion model or a source of correction declares its own, in its own file.
"""

from attitude_node.estimation.health.findings import ERROR, NOTICE, WARN, declare

_BAD_STAMP = "a stamp was out of order or unusable ({0:+.4g} s from the last), so "

# fmt: off
STAMPS_FROZEN = declare(
    "stamps_frozen", "input", WARN,
    "the stamps are zero or do not advance, so {0}",
    "make the driver fill header.stamp, or set constant_dt",
    words=("nothing can be integrated", "the time of arrival is used"),
    with_constant_dt="the stamps are zero or do not advance, so constant_dt is used")
STAMP_DROPPED = declare(
    "stamp_out_of_order", "input", WARN,
    _BAD_STAMP + "its sample was dropped",
    "check the driver's clock and for a second publisher, or set constant_dt",
    with_constant_dt=_BAD_STAMP + "it was not used")
GAP = declare(
    "gap", "input", WARN,
    "the samples have a gap of {0:.3g} s, and any turn in it is lost",
    "check the driver, its cable and the network")
CLOCK_STEP = declare(
    "clock_step", "input", WARN,
    "the clock stepped by {0:+.4g} s, which was not integrated",
    "set the clock before the driver starts")
NEW_RUN = declare(
    "new_run", "input", WARN,
    "the stamps jumped by {0:+.4g} s and stayed, so a new run began",
    "expected of a looping bag; otherwise raise time_jump_threshold to keep the attitude")
GYRO_BAD = declare(
    "gyro_invalid", "input", WARN,
    "an angular velocity was NaN, infinite or absurd, and its sample was skipped",
    "check the driver and gyro_unit")
GYRO_MISSING = declare(
    "gyro_missing", "input", ERROR,
    "the messages hold no angular velocity (covariance -1), so turns are not followed",
    "make the driver publish its gyro, or use its raw topic")
GYRO_CLIPPED = declare(
    "gyro_clipped", "input", WARN,
    "the gyro reached gyro_range_deg_s, so part of a turn is lost",
    "choose a wider range in the driver")
GYRO_IN_DEGREES = declare(
    "gyro_unit", "input", ERROR,
    "the gyro reports far faster turns than gravity shows, as if it were in deg/s",
    "if it is, set gyro_unit: deg/s")
GYRO_DISAGREES = declare(
    "gyro_sign", "input", ERROR,
    "the gyro disagrees with gravity, as if its {0} axis had the wrong sign",
    "check the driver's axes: gyro and accelerometer must share one right-handed frame",
    words=("x", "y", "z"))
GYRO_SCALE = declare(
    "gyro_scale", "input", ERROR,
    "the gyro reports {0:.2g} times the turns that gravity shows",
    "check that the driver's scale matches the range that it sets, or give gyro_matrix")
GYRO_OFFSET = declare(
    "gyro_offset", "input", WARN,
    "the gyro reads a steady {0:.0f} deg/s of tilting while gravity stands still",
    "check the sensor, or give what it reads at rest as gyro_bias_deg_s")
WILD_RATE = declare(
    "wild_sample", "input", WARN,
    "a single angular velocity was far from those before and after it, and was left out",
    "check the sensor's bus and cable")
WILD_FORCE = declare(
    "knock", "input", NOTICE,
    "a single acceleration was far from those before and after it, and was left out",
    "expected of a knock; otherwise check the sensor's bus and cable")
IN_TURN = declare(
    "readings_in_turn", "input", NOTICE,
    "gyro and accelerometer come in turn, so each acceleration joins the next angular velocity",
    "")
STUCK = declare(
    "sensor_stuck", "input", ERROR,
    "the sensor seems stuck: its six values have not changed for {0:.0f} s",
    "check the sensor's bus and restart the driver")
GYRO_STUCK = declare(
    "gyro_stuck", "input", WARN,
    "the gyro's {0} axis repeats one value while the acceleration changes, so turns may be missed",
    "check the sensor's bus and supply; if it is at the end of its range, set gyro_range_deg_s",
    words=("x", "y", "z"))
ACCEL_BAD = declare(
    "accel_invalid", "input", WARN,
    "an acceleration was NaN, infinite or absurd, and was skipped",
    "check the driver")
ACCEL_MISSING = declare(
    "accel_missing", "input", WARN,
    "there is no acceleration (all zero, or covariance -1), so the tilt drifts",
    "make the driver publish it, check separate_accel and its topic, or set mode: gyro")
ACCEL_CLIPPED = declare(
    "accel_clipped", "input", WARN,
    "the accelerometer clipped at {0:.2g} g (accel_range_g)",
    "choose a wider range in the driver, or damp the mount")
ACCEL_IN_G = declare(
    "accel_in_g", "input", NOTICE,
    "the acceleration is in g, and is converted to m/s^2",
    "set accel_unit: g to say so")
NO_GRAVITY = declare(
    "no_gravity", "input", WARN,
    "the acceleration holds no gravity ({0:.2g} m/s^2), so the tilt drifts",
    "use the driver's raw acceleration, check accel_unit, or set mode: gyro")
TOO_MUCH_GRAVITY = declare(
    "accel_too_large", "input", WARN,
    "the acceleration stays at {0:.3g} m/s^2, far above gravity, so the tilt drifts",
    "check accel_unit and the driver's scale")
WRONG_GRAVITY = declare(
    "accel_not_gravity", "input", WARN,
    "the acceleration averages {0:.3g} m/s^2, beyond any tolerance, so the tilt may be far off",
    "check the driver's scale and offsets, accel_bias_m_s2, and for clipping under vibration")
SECOND_FRAME = declare(
    "second_frame", "input", ERROR,
    "messages with frame_id {other!r} are mixed into those with {frame!r}, and are ignored",
    "give each publisher its own topic")
RELEVELLED = declare(
    "relevelled", "estimator", WARN,
    "the tilt disagreed with gravity for seconds, and was set afresh",
    "if the gyro clips, set gyro_range_deg_s; check gyro_unit")
CONTRADICTED = declare(
    "tilt_contradicted", "estimator", WARN,
    "gravity keeps disagreeing with the gyro, so the tilt is {0:.0f} deg or more off",
    "check the gyro's scale and range, the stamps, and for clipping under vibration")
STALE_CALIBRATION = declare(
    "calibration_stale", "estimator", WARN,
    "the calibration that was given for the {0} no longer fits it, and is being learned afresh",
    "expected after a change of the sensor or its mount; otherwise check the calibration",
    words=("accelerometer", "gyro", "magnetometer"))
MAG_BAD = declare(
    "mag_invalid", "magnetometer", WARN,
    "a field reading was zero, NaN, infinite or absurd, and was skipped",
    "check the driver")
MAG_OLD = declare(
    "mag_stamps", "magnetometer", WARN,
    "the field's stamps are {0:.3g} s older than the IMU's, so it is used as it arrives",
    "put both drivers on one clock")
# fmt: on
