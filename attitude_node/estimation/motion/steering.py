"""A vehicle's turns even out, so a rate of turn that never changes is likelier a bias."""

from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.matrix import put
from attitude_node.estimation.filter.hypothesis import BIAS, Hypothesis
from attitude_node.estimation.filter.kalman import observe
from attitude_node.estimation.strapdown.block import Block
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import add, dot, scale

_MEMORY_S = 20.0  # from one corner to the next


@kernel_state
class Steering:
    """The recent mean of the rate of turn as measured, and its variance."""

    fit: fitted.WheelsFit = field(default_factory=lambda: fitted.WHEELS)
    turn: float = 0.0
    winding: float = 0.0


@kernel
def observe_straight(
    steering: Steering, guess: Hypothesis, observer: int, block: Block, more_noise: float
) -> None:
    """Observe the rate of turn as zero, faintly. `more_noise` is in (rad/s)^2 s."""
    fit, h = steering.fit, block.duration_s
    up = scale(block.along_z, 1.0 / h)
    change, share = dot(up, block.rate) - steering.turn, min(h / _MEMORY_S, 1.0)
    if steering.turn == 0.0:
        steering.turn, change = change, 0.0
    steering.turn += share * change
    steering.winding += share * (change * change - steering.winding)
    turn = dot(up, add(block.rate, guess.bias, -1.0))
    noise = fit.straight_noise + fit.straight_s * turn * turn + fit.winding_s * steering.winding
    noise += more_noise
    put(guess.kalman.jacobian, observe(guess.kalman, observer, turn, noise / h), BIAS, up)
