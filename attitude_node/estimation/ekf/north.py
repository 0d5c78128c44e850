"""The aided filter's angle to north: its process noise, and an observability constraint.

The GNSS innovation is the velocity error plus the error of north times the velocity. The two can be
separated only while the velocity changes. But the estimated velocity also changes through
corrections and noise, and an EKF would wrongly learn north from those changes. So while the body
has no clear acceleration, F is adjusted to keep north unobservable.
"""

from attitude_node.estimation.base.fitted.aiding import AidedConstants
from attitude_node.estimation.base.low_pass import low_pass_vector
from attitude_node.estimation.base.units import GRAVITY, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.ekf.kalman import reset_states
from attitude_node.estimation.ekf.states import NORTH, VELOCITY, Ekf
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import from_rotation_vector, rotate
from attitude_node.kinematics.vector import ZERO, Vector, add, subtract

_ACCEL_TAU_S = 1.0  # a GNSS receiver does not resolve faster changes of velocity


@kernel_state
class NorthConstraint:
    """How the estimated velocity has changed since H was last evaluated."""

    linearised_at: Vector = ZERO  # the velocity at which H was evaluated
    turned: Vector = ZERO  # its change due to the correction of north
    corrected: Vector = ZERO  # its change due to the rest of the update
    accel: Vector = ZERO  # the filter's acceleration, low-passed


@kernel
def constrain_north(
    constraint: NorthConstraint,
    c: AidedConstants,
    ekf: Ekf,
    by_gnss_alone: bool,
    observable_tilt_variance: float,
    dt: float,
) -> None:
    """Write F's north-to-velocity block, so that spurious velocity changes do not reveal north.

    The change due to a correction of north always counts as spurious. The other changes count to
    the extent that the horizontal acceleration could be gravity leaking through a tilt error, and
    only if `by_gnss_alone`. With odometry or wheels, the velocity is also known in the body's axes,
    so its direction makes north observable even at a constant velocity.

    `observable_tilt_variance` is the `Model` field of that name: over both axes, in rad^2.
    """
    constraint.accel = low_pass_vector(constraint.accel, ekf.acceleration, dt, _ACCEL_TAU_S)
    x, y, _ = constraint.accel
    leakage = (c.north_sigmas * GRAVITY) ** 2 * observable_tilt_variance + 1e-12
    spurious = by_gnss_alone / (1.0 + ((x * x + y * y) / leakage) ** 2)
    x, y, _ = add(constraint.turned, add(constraint.corrected, ekf.acceleration, dt), spurious)
    ekf.kalman.F[VELOCITY, NORTH], ekf.kalman.F[VELOCITY + 1, NORTH] = y, -x
    constraint.turned = constraint.corrected = ZERO


@kernel
def add_north_noise(ekf: Ekf, variance: float) -> None:
    """Add the gyro's noise about the vertical to P, and cap north's variance.

    That noise changes the heading but not the velocity in ENU. So the velocity in the filter's
    world gets a correlated error, which cancels the error of north.
    """
    states, parts = (NORTH, VELOCITY, VELOCITY + 1), (1.0, ekf.velocity[1], -ekf.velocity[0])
    for i in range(3):
        for j in range(3):
            ekf.kalman.P[states[i], states[j]] += variance * parts[i] * parts[j]
    if ekf.kalman.P[NORTH, NORTH] > UNKNOWN_ANGLE_VARIANCE:
        reset_states(ekf.kalman, NORTH, 1, UNKNOWN_ANGLE_VARIANCE)


@kernel
def rotate_velocity_exactly(constraint: NorthConstraint, ekf: Ekf) -> None:
    """Apply the last correction of north to the velocity as an exact rotation.

    The linear update applied that rotation only to first order, which also changed the speed. This
    also records the velocity's changes for `constrain_north`.
    """
    x, y, _ = constraint.linearised_at
    turn_rad = float(ekf.kalman.correction[0, NORTH])
    in_old_north = add(ekf.velocity, (-y, x, 0.0), turn_rad)
    ekf.velocity = rotate(from_rotation_vector((0.0, 0.0, -turn_rad)), in_old_north)
    constraint.turned = subtract(ekf.velocity, in_old_north)
    constraint.corrected = subtract(in_old_north, constraint.linearised_at)
