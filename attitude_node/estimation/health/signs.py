"""Checks the signs of the IMU's axes against wheel odometry.

While the body is level, gravity cannot reveal a wrong sign on the gyro's z axis or on the
accelerometer's x and y axes. Odometry can, because it gives the yaw rate, the forward acceleration
and the centripetal acceleration.
"""

from attitude_node.estimation.base.low_pass import low_pass, low_pass_vector
from attitude_node.estimation.health.events import HOLD_S, Events, note
from attitude_node.estimation.health.findings import ERROR, declare
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, subtract

GYRO_SIGN_BY_ODOMETRY = declare(
    "gyro_sign",
    "input",
    ERROR,
    "the gyro and the odometry turn in opposite directions, as if the gyro's vertical axis had "
    "the wrong sign",
    "check the driver's axes and mount_rpy_deg: a left turn must be positive in both",
)
ACCEL_SIGN_BY_ODOMETRY = declare(
    "accel_sign",
    "input",
    ERROR,
    "the accelerometer disagrees with the gyro and the odometry, as if its {0} the wrong sign",
    "check the driver's axes: at rest, the axis that points up must read +9.8 m/s^2",
    words=("forward axis had", "sideways axis had", "vertical axis had"),
)

_MEAN_TAU_S = 10.0  # time constant of the mean that is subtracted to remove biases and slopes
_TAU_S = 60.0  # time constant of the sums, in seconds of motion
# The minimum excitation, as sums of squares of the odometry's signals: a turn of 20 deg in 2 s
# (rad^2/s), and about two accelerations from rest to 0.5 m/s (m^2/s^3). A smaller acceleration
# could be a bump in the floor.
_MIN_TURNING, _MIN_ACCEL = 0.06, 0.5
_SMALL_RATE = 0.05  # rad/s: the sums do not decay below this, so a finding survives a stop
_CLEAR = 0.7  # a correlation that skidding, slopes and delay cannot reverse


@kernel_state
class SignCheck:
    """Correlation sums. Each vector holds yaw rate, forward and sideways acceleration."""

    imu_mean: Vector = ZERO
    wheel_mean: Vector = ZERO
    products: Vector = ZERO
    imu_squares: Vector = ZERO
    wheel_squares: Vector = ZERO
    up: float = 0.0  # mean vertical component of the odometry's z axis, from the accelerometer
    speed: float = 0.0
    begun: bool = False


@kernel
def check_signs(
    check: SignCheck, events: Events, imu: Vector, wheels: tuple[float, float], up: float, dt: float
) -> None:
    """Compare the IMU's three signals, in the odometry's axes, with its speed and yaw rate."""
    speed, rate = wheels
    wheel = (rate, (speed - check.speed) / dt * check.begun, speed * rate)
    if not check.begun:
        check.imu_mean, check.wheel_mean, check.up, check.begun = imu, wheel, up, True
    check.speed, check.up = speed, low_pass(check.up, up, dt, _MEAN_TAU_S)
    check.imu_mean = low_pass_vector(check.imu_mean, imu, dt, _MEAN_TAU_S)
    check.wheel_mean = low_pass_vector(check.wheel_mean, wheel, dt, _MEAN_TAU_S)
    imu, wheel = subtract(imu, check.imu_mean), subtract(wheel, check.wheel_mean)
    decay = 1.0 - min(dt / _TAU_S, 1.0) * (abs(rate) > _SMALL_RATE)
    check.products = _summed(check.products, decay, imu, wheel, dt)
    check.imu_squares = _summed(check.imu_squares, decay, imu, imu, dt)
    check.wheel_squares = _summed(check.wheel_squares, decay, wheel, wheel, dt)

    turn = _sign(check, 0, _MIN_TURNING)
    forward, sideways = _sign(check, 1, _MIN_ACCEL), _sign(check, 2, _MIN_ACCEL)
    if turn < 0 and sideways >= 0:  # otherwise the odometry's yaw rate is the wrong one
        note(events, GYRO_SIGN_BY_ODOMETRY, 0.0)
    elif turn > 0 and check.up < -_CLEAR:
        note(events, ACCEL_SIGN_BY_ODOMETRY, 2.0)
    elif turn > 0 and forward * sideways < 0:  # both reversed would mean a reversed odometry speed
        note(events, ACCEL_SIGN_BY_ODOMETRY, 0.0 if forward < 0 else 1.0)


@kernel
def has_wrong_sign(events: Events) -> bool:
    """Return whether a sign fault is active, which explains why aiding inputs disagree."""
    last_s = max(events.last_s[GYRO_SIGN_BY_ODOMETRY], events.last_s[ACCEL_SIGN_BY_ODOMETRY])
    return bool(events.now_s - last_s < HOLD_S)


@kernel
def _summed(total: Vector, decay: float, a: Vector, b: Vector, dt: float) -> Vector:
    x, y, z = total
    return decay * x + a[0] * b[0] * dt, decay * y + a[1] * b[1] * dt, decay * z + a[2] * b[2] * dt


@kernel
def _sign(check: SignCheck, i: int, minimum: float) -> int:
    """Return 1 or -1 for a clear positive or negative correlation of signal `i`, else 0."""
    product, squares = check.products[i], check.imu_squares[i] * check.wheel_squares[i]
    if check.wheel_squares[i] < minimum or product * product <= _CLEAR**2 * squares:
        return 0
    return 1 if product > 0.0 else -1
