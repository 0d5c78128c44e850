"""Whether the IMU's axes have the signs that a robot's wheels show.

Gravity cannot show the sign of a level gyro's z axis, or of the accelerometer's x and y. The wheels
can: they give the rate of turn, the forward acceleration and the centripetal one.
"""

from attitude_node.estimation.base.low_pass import low_pass, low_pass_vector
from attitude_node.estimation.health.events import HOLD_S, Events, note
from attitude_node.estimation.health.findings import ERROR, declare
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, subtract

GYRO_AGAINST_WHEELS = declare(
    "gyro_sign",
    "input",
    ERROR,
    "the gyro and the odometry turn in opposite directions, as if the gyro's vertical axis had "
    "the wrong sign",
    "check the driver's axes and mount_rpy_deg: a left turn must be positive in both",
)
ACCEL_AGAINST_WHEELS = declare(
    "accel_sign",
    "input",
    ERROR,
    "the accelerometer disagrees with the gyro and the odometry, as if its {0} the wrong sign",
    "check the driver's axes: at rest, the axis that points up must read +9.8 m/s^2",
    words=("forward axis had", "sideways axis had", "vertical axis had"),
)

_MEAN_TAU_S = 10.0  # takes off biases and slopes
_MEMORY_S = 60.0  # of motion
# The least sums of squares of what the wheels show: a turn of 20 deg in 2 s, in rad^2/s, and about
# two starts to 0.5 m/s, in m^2/s^3. A smaller acceleration may be a bump in the floor.
_LEAST_TURNING, _LEAST_ACCEL = 0.06, 0.5
_FAINT_RATE = 0.05  # rad/s: slower motion fades nothing, so a finding outlasts a stop
_CLEAR = 0.7  # a correlation that skid, slopes and delay do not reverse


@kernel_state
class SignCheck:
    """Sums for the turn rate, the forward acceleration and the sideways one, in that order."""

    imu_mean: Vector = ZERO
    wheel_mean: Vector = ZERO
    products: Vector = ZERO
    imu_squares: Vector = ZERO
    wheel_squares: Vector = ZERO
    up: float = 0.0  # the mean upward part of the odometry's z axis, by the accelerometer
    speed: float = 0.0
    begun: bool = False


@kernel
def check_signs(
    check: SignCheck, events: Events, imu: Vector, wheels: tuple[float, float], up: float, dt: float
) -> None:
    """Take in the IMU's three values in the odometry's axes, and the wheels' speed and rate."""
    speed, rate = wheels
    wheel = (rate, (speed - check.speed) / dt * check.begun, speed * rate)
    if not check.begun:
        check.imu_mean, check.wheel_mean, check.up, check.begun = imu, wheel, up, True
    check.speed, check.up = speed, low_pass(check.up, up, dt, _MEAN_TAU_S)
    check.imu_mean = low_pass_vector(check.imu_mean, imu, dt, _MEAN_TAU_S)
    check.wheel_mean = low_pass_vector(check.wheel_mean, wheel, dt, _MEAN_TAU_S)
    imu, wheel = subtract(imu, check.imu_mean), subtract(wheel, check.wheel_mean)
    kept = 1.0 - min(dt / _MEMORY_S, 1.0) * (abs(rate) > _FAINT_RATE)
    check.products = _summed(check.products, kept, imu, wheel, dt)
    check.imu_squares = _summed(check.imu_squares, kept, imu, imu, dt)
    check.wheel_squares = _summed(check.wheel_squares, kept, wheel, wheel, dt)

    turn = _sign(check, 0, _LEAST_TURNING)
    forward, sideways = _sign(check, 1, _LEAST_ACCEL), _sign(check, 2, _LEAST_ACCEL)
    if turn < 0 and sideways >= 0:  # else the odometry's turn rate is what both contradict
        note(events, GYRO_AGAINST_WHEELS, 0.0)
    elif turn > 0 and check.up < -_CLEAR:
        note(events, ACCEL_AGAINST_WHEELS, 2.0)
    elif turn > 0 and forward * sideways < 0:  # if both are reversed, so is the odometry's speed
        note(events, ACCEL_AGAINST_WHEELS, 0.0 if forward < 0 else 1.0)


@kernel
def has_wrong_sign(events: Events) -> bool:
    """Return whether such a finding is active. It explains why the aids disagree with the IMU."""
    last_s = max(events.last_s[GYRO_AGAINST_WHEELS], events.last_s[ACCEL_AGAINST_WHEELS])
    return bool(events.now_s - last_s < HOLD_S)


@kernel
def _summed(total: Vector, kept: float, a: Vector, b: Vector, dt: float) -> Vector:
    x, y, z = total
    return kept * x + a[0] * b[0] * dt, kept * y + a[1] * b[1] * dt, kept * z + a[2] * b[2] * dt


@kernel
def _sign(check: SignCheck, i: int, least: float) -> int:
    """Return 1 or -1 if the two signals clearly go together or against each other, and else 0."""
    product, squares = check.products[i], check.imu_squares[i] * check.wheel_squares[i]
    if check.wheel_squares[i] < least or product * product <= _CLEAR**2 * squares:
        return 0
    return 1 if product > 0.0 else -1
