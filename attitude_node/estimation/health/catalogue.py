"""The findings about the input and the tilt. Each names a likely cause and its fix.

Motion models and aiding inputs declare their own findings in their own files.
"""

import math

from attitude_node.estimation.health.findings import ERROR, NOTICE, WARN, declare, declare_causes
from attitude_node.kernel import kernel

# Why a reading is invalid, in the order in which the findings list their causes.
IS_NAN, OUT_OF_RANGE, IS_ZERO = range(3)
# The causes of ACCEL_MISSING, and the causes of a missing aiding input.
SENT_AS_ZERO, MARKED_ABSENT, NOT_ON_ITS_TOPIC, ALL_INVALID = range(4)
NEVER_ARRIVED, STOPPED, NONE_USABLE = range(3)

_BAD_STAMP = "a timestamp is out of order ({0:+.4g} s from the previous one), so "
_SET_ACCEL_TOPIC = "if the driver publishes it on a separate topic, pass that as accel_topic:="

# fmt: off
STAMPS_FROZEN = declare(
    "stamps_frozen", "input", WARN,
    "the timestamps do not advance, so {0}",
    "make the driver fill header.stamp, or set constant_dt to the sample period in s",
    words=("nothing can be integrated", "the time of arrival is used"),
    with_constant_dt="the timestamps do not advance, so constant_dt is used")
STAMP_DROPPED = declare(
    "stamp_out_of_order", "input", WARN,
    _BAD_STAMP + "its sample was dropped",
    "check the driver's clock, check that the topic has only one publisher, or set constant_dt",
    with_constant_dt=_BAD_STAMP + "it was not used")
GAP = declare(
    "gap", "input", WARN,
    "the samples have a gap of {0:.3g} s, so rotation during the gap may have been missed",
    "check the driver, its cable and the network")
CLOCK_STEP = declare(
    "clock_step", "input", WARN,
    "the clock stepped by {0:+.4g} s, and that step was not integrated",
    "set the system clock before the driver starts")
NEW_RUN = declare(
    "new_run", "input", WARN,
    "the timestamps jumped by {0:+.4g} s, so the estimator restarted",
    "this is normal when a bag loops; otherwise raise time_jump_threshold to keep the attitude")
GYRO_BAD = declare_causes(
    "gyro_invalid", "input", WARN,
    ("skipped a sample whose angular velocity is NaN", "check the driver"),
    ("skipped a sample whose angular velocity is above 1000 rad/s",
     "if the driver sends deg/s, set gyro_unit: deg/s; otherwise check the sensor's bus"))
GYRO_MISSING = declare(
    "gyro_missing", "input", ERROR,
    "the messages have no angular velocity (covariance -1), so rotation cannot be tracked",
    "make the driver publish the gyro's readings, or use its raw topic")
GYRO_CLIPPED = declare(
    "gyro_clipped", "input", WARN,
    "the gyro saturated at gyro_range_deg_s, so part of the rotation was missed",
    "choose a wider range in the driver")
GYRO_IN_DEGREES = declare(
    "gyro_unit", "input", ERROR,
    "the gyro reports much faster rotation than the accelerometer, as if it were in deg/s",
    "if the driver sends deg/s, set gyro_unit: deg/s")
GYRO_DISAGREES = declare(
    "gyro_sign", "input", ERROR,
    "the gyro disagrees with the accelerometer, as if the gyro's {0} axis had the wrong sign",
    "check the driver's axes: gyro and accelerometer must share one right-handed frame",
    words=("x", "y", "z"))
GYRO_SCALE = declare(
    "gyro_scale", "input", ERROR,
    "the gyro reports {0:.2g} times the rotation that the accelerometer measures",
    "check that the driver's scale factor matches the gyro's range setting, or set gyro_matrix")
GYRO_OFFSET = declare(
    "gyro_offset", "input", WARN,
    "the gyro reads a steady {0:.0f} deg/s of tilting, but the accelerometer shows no rotation",
    "check the sensor, or set gyro_bias_deg_s to what the gyro reads at rest")
RATE_SPIKE = declare(
    "wild_sample", "input", WARN,
    "ignored a one-sample spike in the angular velocity",
    "check the sensor's bus and cable")
ACCEL_SPIKE = declare(
    "knock", "input", NOTICE,
    "ignored a one-sample spike in the acceleration",
    "this is normal after an impact; otherwise check the sensor's bus and cable")
INTERLEAVED = declare(
    "readings_in_turn", "input", NOTICE,
    "gyro and accelerometer readings arrive in alternating messages, so each acceleration is "
    "paired with the next angular velocity",
    "")
STUCK = declare(
    "sensor_stuck", "input", ERROR,
    "the sensor seems stuck: its six values have not changed for {0:.0f} s",
    "check the sensor's bus and restart the driver")
GYRO_STUCK = declare(
    "gyro_stuck", "input", WARN,
    "the gyro's {0} axis repeats one value while the acceleration changes, so rotation may be "
    "missed",
    "check the sensor's bus and power supply; if the gyro is saturating, set gyro_range_deg_s",
    words=("x", "y", "z"))
ACCEL_BAD = declare_causes(
    "accel_invalid", "input", WARN,
    ("skipped an acceleration that is NaN", "check the driver"),
    ("skipped an acceleration that is above 1000 g",
     "check the driver's scale factor and the sensor's bus"))
ACCEL_MISSING = declare_causes(
    "accel_missing", "input", WARN,
    ("the acceleration is all zero, so the tilt drifts", _SET_ACCEL_TOPIC),
    ("the acceleration is marked as absent (covariance -1), so the tilt drifts", _SET_ACCEL_TOPIC),
    ("no acceleration is arriving on its own topic (separate_accel), so the tilt drifts",
     "check accel_topic:=, and that the accelerometer is enabled in the driver"),
    ("no acceleration is usable, so the tilt drifts", ""))
ACCEL_CLIPPED = declare(
    "accel_clipped", "input", WARN,
    "the accelerometer clipped at {0:.2g} g (accel_range_g)",
    "choose a wider range in the driver, or isolate the sensor from vibration")
ACCEL_IN_G = declare(
    "accel_in_g", "input", NOTICE,
    "the acceleration is in g, and is converted to m/s^2",
    "set accel_unit: g to remove this notice")
NO_GRAVITY = declare(
    "no_gravity", "input", WARN,
    "the acceleration does not include gravity ({0:.2g} m/s^2), so the tilt drifts",
    "use the driver's raw acceleration, check accel_unit, or set mode: gyro")
TOO_MUCH_GRAVITY = declare(
    "accel_too_large", "input", WARN,
    "the acceleration stays at {0:.3g} m/s^2, far above gravity, so the tilt drifts",
    "check accel_unit and the driver's scale factor")
WRONG_GRAVITY = declare(
    "accel_not_gravity", "input", WARN,
    "the acceleration averages {0:.3g} m/s^2, too far from gravity for a working sensor, so the "
    "tilt may be wrong",
    "check the driver's scale factor and offsets, check accel_bias_m_s2, and check whether "
    "vibration makes the sensor clip")
SECOND_FRAME = declare(
    "second_frame", "input", ERROR,
    "ignored messages with frame_id {other!r}, because the topic also carries {frame!r}",
    "give each sensor its own topic, and choose one with input_topic:=")
RELEVELLED = declare(
    "relevelled", "estimator", WARN,
    "the tilt disagreed with gravity for several seconds, so it was reset from the accelerometer",
    "check gyro_unit; if the gyro saturates, set gyro_range_deg_s")
CONTRADICTED = declare(
    "tilt_contradicted", "estimator", WARN,
    "the accelerometer keeps disagreeing with the gyro, so the tilt is off by {0:.0f} deg or more",
    "check the gyro's scale factor and range, check the timestamps, and check whether vibration "
    "makes the sensor clip")
STALE_CALIBRATION = declare(
    "calibration_stale", "estimator", WARN,
    "the stored calibration of the {0} no longer matches its readings, so it is being relearned",
    "this is normal after replacing or remounting the sensor; otherwise check the calibration",
    words=("accelerometer", "gyro", "magnetometer"))
MAG_BAD = declare_causes(
    "mag_invalid", "magnetometer", WARN,
    ("skipped a magnetic field that is NaN", "check the driver"),
    ("skipped a magnetic field that is too large for any unit", "check the driver"),
    ("skipped a magnetic field that is all zero", "turn the magnetometer on in the driver"))
MAG_OLD = declare(
    "mag_stamps", "magnetometer", WARN,
    "the magnetometer's timestamps differ from the IMU's by {0:.3g} s, so its arrival times are "
    "used instead",
    "make both drivers use the same clock")
# fmt: on


@kernel
def invalid_cause(size: float) -> int:
    """Return why a reading is invalid, given its magnitude: NaN, too large, or near zero."""
    return IS_NAN if math.isnan(size) else OUT_OF_RANGE if size > 1.0 else IS_ZERO
