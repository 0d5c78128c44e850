"""The aided filter's angle to north: its process noise, and an observability constraint.

GNSS measures the velocity's error plus north's error times the velocity, so north is observable
only while the velocity changes. But the estimated velocity also changes by corrections and by
noise, and an EKF would learn north from those. So while the body has no clear acceleration, F is
adjusted to keep north unobservable.
"""

from attitude_node.estimation.base.fitted.aiding import AidedConstants
from attitude_node.estimation.base.low_pass import low_pass_vector
from attitude_node.estimation.base.units import GRAVITY, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.ekf.kalman import reset_states
from attitude_node.estimation.ekf.states import NORTH, VELOCITY, Ekf
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import from_rotation_vector, rotate
from attitude_node.kinematics.vector import ZERO, Vector, add, subtract

_ACCEL_TAU_S = 1.0  # a receiver sees no faster change


@kernel_state
class NorthConstraint:
    """What has happened to the estimated velocity since the last H was evaluated."""

    linearised_at: Vector = ZERO
    turned: Vector = ZERO  # its change by the correction of north
    corrected: Vector = ZERO  # and by the rest of the correction
    accel: Vector = ZERO  # low-passed


@kernel
def constrain_north(
    constraint: NorthConstraint,
    c: AidedConstants,
    ekf: Ekf,
    by_gnss_alone: bool,
    level_variance: float,
    dt: float,
) -> None:
    """Write into F the change of the velocity that is not to make north observable.

    A velocity that is also known in the body's axes shows north by its direction, however steady.
    `level_variance` is that of the tilt as the accelerometer shows it, over both axes, in rad^2.
    """
    constraint.accel = low_pass_vector(constraint.accel, ekf.acceleration, dt, _ACCEL_TAU_S)
    x, y, _ = constraint.accel
    leakage = (c.north_sigmas * GRAVITY) ** 2 * level_variance + 1e-12
    spurious = by_gnss_alone / (1.0 + ((x * x + y * y) / leakage) ** 2)
    x, y, _ = add(constraint.turned, add(constraint.corrected, ekf.acceleration, dt), spurious)
    ekf.kalman.F[VELOCITY, NORTH], ekf.kalman.F[VELOCITY + 1, NORTH] = y, -x
    constraint.turned = constraint.corrected = ZERO


@kernel
def add_north_noise(ekf: Ekf, variance: float) -> None:
    """Add the gyro's noise about the vertical, which turns the attitude but not the velocity."""
    states, parts = (NORTH, VELOCITY, VELOCITY + 1), (1.0, ekf.velocity[1], -ekf.velocity[0])
    for i in range(3):
        for j in range(3):
            ekf.kalman.P[states[i], states[j]] += variance * parts[i] * parts[j]
    if ekf.kalman.P[NORTH, NORTH] > UNKNOWN_ANGLE_VARIANCE:
        reset_states(ekf.kalman, NORTH, 1, UNKNOWN_ANGLE_VARIANCE)


@kernel
def keep_speed(constraint: NorthConstraint, ekf: Ekf) -> None:
    """Make the last correction of north turn the velocity. To first order, it changed the speed."""
    x, y, _ = constraint.linearised_at
    turn_rad = float(ekf.kalman.correction[0, NORTH])
    in_old_north = add(ekf.velocity, (-y, x, 0.0), turn_rad)
    ekf.velocity = rotate(from_rotation_vector((0.0, 0.0, -turn_rad)), in_old_north)
    constraint.turned = subtract(ekf.velocity, in_old_north)
    constraint.corrected = subtract(in_old_north, constraint.linearised_at)
