"""The findings about the input and the tilt. Each names a likely cause and what mends it.

A motion model or a source of correction declares its own, in its own file.
"""

import math

from attitude_node.estimation.health.findings import ERROR, NOTICE, WARN, declare, declare_causes
from attitude_node.kernel import kernel

# The causes of a reading that cannot be used, in the order in which the findings list them.
IS_NAN, OUT_OF_RANGE, IS_ZERO = range(3)
# Those of ACCEL_MISSING, and those of an input that does not come.
SENT_AS_ZERO, MARKED_ABSENT, NOT_ON_ITS_TOPIC, ALL_INVALID = range(4)
NEVER_CAME, STOPPED, NONE_USABLE = range(3)

_BAD_STAMP = "a stamp does not follow the one before it ({0:+.4g} s), so "
_GIVE_ACCEL = "if the driver sends it on a topic of its own, give that with accel_topic:="

# fmt: off
STAMPS_FROZEN = declare(
    "stamps_frozen", "input", WARN,
    "the stamps do not advance, so {0}",
    "make the driver fill header.stamp, or set constant_dt to the sample period in s",
    words=("nothing can be integrated", "the time of arrival is used"),
    with_constant_dt="the stamps do not advance, so constant_dt is used")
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
GYRO_BAD = declare_causes(
    "gyro_invalid", "input", WARN,
    ("skipped a sample whose angular velocity is NaN", "check the driver"),
    ("skipped a sample whose angular velocity is above 1000 rad/s",
     "if the driver sends deg/s, set gyro_unit: deg/s; otherwise check the sensor's bus"))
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
ACCEL_BAD = declare_causes(
    "accel_invalid", "input", WARN,
    ("skipped an acceleration that is NaN", "check the driver"),
    ("skipped an acceleration that is above 1000 g", "check the driver's scale, and the bus"))
ACCEL_MISSING = declare_causes(
    "accel_missing", "input", WARN,
    ("the acceleration is all zero, so the tilt drifts", _GIVE_ACCEL),
    ("the acceleration is marked as absent (covariance -1), so the tilt drifts", _GIVE_ACCEL),
    ("no acceleration comes on the accelerometer's own topic, so the tilt drifts",
     "check accel_topic:=, and that the driver's accelerometer is turned on"),
    ("no acceleration is usable, so the tilt drifts", ""))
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
    "give each sensor its own topic, and choose one with input_topic:=")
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
MAG_BAD = declare_causes(
    "mag_invalid", "magnetometer", WARN,
    ("skipped a magnetic field that is NaN", "check the driver"),
    ("skipped a magnetic field that is too large for any unit", "check the driver"),
    ("skipped a magnetic field that is all zero", "turn the magnetometer on in the driver"))
MAG_OLD = declare(
    "mag_stamps", "magnetometer", WARN,
    "the magnetometer's stamps differ from the IMU's by {0:.3g} s, so it is timed by its arrival",
    "put both drivers on one clock")
# fmt: on


@kernel
def invalid_cause(size: float) -> int:
    """Return why a reading has failed its check, from a size that is either huge or near zero."""
    return IS_NAN if math.isnan(size) else OUT_OF_RANGE if size > 1.0 else IS_ZERO
