"""How the aided hypothesis's velocity is tied to its north, while GNSS measures it.

GNSS sees the velocity's error plus north's times the velocity, so a change of the velocity shows
north. But the estimate also changes by its corrections and by noise. Where that is all there is,
the tie is shifted along with it, and the filter learns no north that the motion has not shown.
"""

from attitude_node.estimation.filter.aided import NORTH
from attitude_node.estimation.filter.hypothesis import VELOCITY, Hypothesis
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import from_rotation_vector, rotate
from attitude_node.kinematics.vector import ZERO, Vector, add

_FAINT_PUSH = 0.2  # m/s^2: about what a degree of tilt error makes up
_PUSH_MEMORY_S = 1.0  # a receiver sees no faster change


@kernel_state
class GroundVelocity:
    """What has happened to the velocity since the last block's Jacobians were written."""

    uncorrected: Vector = ZERO  # at which they were
    turned: Vector = ZERO  # its change by the correction of north, and by the rest of it
    corrected: Vector = ZERO
    push: Vector = ZERO  # the recent mean of the acceleration


@kernel
def keep_in_enu(ground: GroundVelocity, guess: Hypothesis) -> None:
    """Make a correction of north turn the velocity. To first order, it would change the speed."""
    x, y, _ = ground.uncorrected
    turn_rad = float(guess.kalman.correction[0, guess.own_at + NORTH])
    in_old_north = add(guess.velocity, (-y, x, 0.0), turn_rad)
    guess.velocity = rotate(from_rotation_vector((0.0, 0.0, -turn_rad)), in_old_north)
    ground.turned = add(guess.velocity, in_old_north, -1.0)
    ground.corrected = add(in_old_north, ground.uncorrected, -1.0)


@kernel
def shift_tie(ground: GroundVelocity, guess: Hypothesis, by_gnss_alone: bool, h: float) -> None:
    """Write into the block's transition the change of the velocity that is to show no north.

    A velocity that is also known in the body's axes shows north by its direction, however steady.
    """
    transition, north = guess.kalman.transition, guess.own_at + NORTH
    share = min(h / _PUSH_MEMORY_S, 1.0)
    x, y, _ = ground.push = add(ground.push, add(guess.acceleration, ground.push, -1.0), share)
    faint = by_gnss_alone / (1.0 + ((x * x + y * y) / _FAINT_PUSH**2) ** 2)
    x, y, _ = add(ground.turned, add(ground.corrected, guess.acceleration, h), faint)
    transition[VELOCITY, north], transition[VELOCITY + 1, north] = y, -x
    ground.turned = ground.corrected = ZERO
