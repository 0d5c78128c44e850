"""No body speeds up for ever, so on average the force points up.

The noise follows how much the body has lately been shaken: firm on a table, and faint in flight.
"""

from attitude_node.estimation.aiding.source import Source
from attitude_node.estimation.base.matrix import copy, quadratic
from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.filter.hypothesis import BIAS, SENSOR, TILT, Hypothesis
from attitude_node.estimation.filter.kalman import observe
from attitude_node.estimation.filter.propagation import ACCELERATION
from attitude_node.estimation.filter.scene import Scene
from attitude_node.kernel import kernel, kernel_state

_UNNOTICED_PUSH = 0.1  # m/s^2: within an accelerometer's own errors
_PUSH_SIGMAS = 3.0  # of the tilt: a larger level force is beyond chance


@kernel_state(kw_only=True)
class Level(Source):
    """Observes the acceleration as zero. It rejects a block that holds no gravity."""

    name = "level"
    most_rows = 3

    @kernel
    def review(self, scene: Scene) -> None:
        if not scene.has_gravity:
            self.rejections += 1

    @kernel
    def observe_tilt(self, scene: Scene, guess: Hypothesis) -> None:
        kalman, h = guess.kalman, scene.block.duration_s
        first, end = kalman.rows, guess.own_at
        for i in range(3):
            observe(kalman, self.number, -guess.acceleration[i], 1.0)
        kalman.jacobian[first, TILT + 1], kalman.jacobian[first + 1, TILT] = GRAVITY, -GRAVITY
        copy(
            kalman.jacobian[first : first + 3, SENSOR:end],
            guess.slope[ACCELERATION:, 3 : end - BIAS],
        )
        variance = quadratic(kalman.jacobian[first], kalman.covariance)
        variance += quadratic(kalman.jacobian[first + 1], kalman.covariance)
        guess.level_variance = variance / GRAVITY**2

        level = guess.fit.level_noise + guess.fit.level_shake_noise * guess.shake
        rise, (x, y, _) = guess.sensor.rise_factor * level, guess.acceleration
        # A steady push looks like rest too, so only what an error of the filter could cause is one.
        if scene.resting and x * x + y * y < _UNNOTICED_PUSH**2 + _PUSH_SIGMAS**2 * variance:
            level = guess.sensor.resting_level_noise + scene.force_scatter * h
            level = rise = level + guess.sensor.resting_shake_noise * scene.block.force_variance
        kalman.noise[first] = kalman.noise[first + 1] = level / h
        kalman.noise[first + 2] = rise / h
