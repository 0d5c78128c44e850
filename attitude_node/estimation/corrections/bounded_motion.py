"""No body speeds up for ever: acceleration, velocity and position are each observed as zero.

The noise of each follows how much the body has lately moved, so these are firm on a table and
faint in flight. What they cannot explain by motion, the filter explains by tilt and bias.
"""

from attitude_node.estimation.block import GRAVITY
from attitude_node.estimation.hypothesis import Hypothesis, tilt_variance
from attitude_node.estimation.kalman import observe, put
from attitude_node.estimation.models import ACCEL_BIAS, CONFINED, POSITION, TILT, VELOCITY
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import dot, scale

_RESTING_LEVEL_NOISE = 0.002
_POSITION_NOISE = 0.12
_POSITION_MISFIT_NOISE = 33.0
_POSITION_MISFIT_POWER = 0.7
_UNSEEN_MISFIT = 1.2


@kernel
def observe_level(own: Hypothesis, duration_s: float, resting: bool) -> None:
    """Observe the horizontal acceleration as zero."""
    noise = own.model.level_noise + own.model.level_shake_noise * own.shake
    # A steady push looks like rest too, so only what a tilt error could cause is taken for one.
    plausible = 0.01 + 9.0 * GRAVITY * GRAVITY * tilt_variance(own)
    if resting and own.acceleration[0] ** 2 + own.acceleration[1] ** 2 < plausible:
        noise = _RESTING_LEVEL_NOISE
    for i in range(2):
        row = observe(own.kalman, -own.acceleration[i], noise / duration_s)
        own.kalman.jacobian[row, TILT + 1 - i] = -GRAVITY if i else GRAVITY
        put(own.kalman.jacobian, row, ACCEL_BIAS, scale(own.axes[i], -1.0 / duration_s))


@kernel
def observe_velocity(own: Hypothesis, duration_s: float) -> None:
    """Observe the velocity as zero, and for a confined body the position too."""
    model, kalman = own.model, own.kalman
    square = dot(own.velocity, own.velocity)
    if model.kind == CONFINED:  # the filter hides motion by pulling the velocity to zero
        hidden = (
            kalman.covariance[VELOCITY, VELOCITY] + kalman.covariance[VELOCITY + 1, VELOCITY + 1]
        )
        square += _UNSEEN_MISFIT * float(hidden)
    own.misfit += min(duration_s / model.misfit_memory_s, 1.0) * (square - own.misfit)
    noise = model.velocity_noise + model.velocity_shake_noise * own.shake
    noise += model.velocity_misfit_noise * own.misfit**model.velocity_misfit_power
    for i in range(3):
        factor = model.vertical_factor if i == 2 else 1.0
        row = observe(kalman, -own.velocity[i], factor * noise / duration_s)
        kalman.jacobian[row, VELOCITY + i] = 1.0
    if model.kind == CONFINED:
        noise = _POSITION_NOISE + _POSITION_MISFIT_NOISE * own.misfit**_POSITION_MISFIT_POWER
        for i in range(2):
            row = observe(kalman, -own.values[POSITION + i], noise / duration_s)
            kalman.jacobian[row, POSITION + i] = 1.0
