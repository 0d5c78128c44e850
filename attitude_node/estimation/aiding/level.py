"""No body speeds up for ever, so on average the force points up.

The noise follows how much the body has lately been shaken: firm on a table, and faint in flight.
"""

from dataclasses import dataclass

from attitude_node.estimation.aiding.source import Source
from attitude_node.estimation.base.matrix import put
from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.filter.hypothesis import ACCEL_BIAS, TILT, Hypothesis, tilt_variance
from attitude_node.estimation.filter.kalman import observe
from attitude_node.estimation.filter.scene import Scene
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import scale

_UNNOTICED_PUSH = 0.1  # m/s^2: within an accelerometer's own errors


@dataclass(slots=True, kw_only=True)
class Level(Source):
    """Observes the horizontal acceleration as zero. It rejects a block that holds no gravity."""

    name = "level"
    most_rows = 2

    @kernel
    def review(self, scene: Scene) -> None:
        if not scene.has_gravity:
            self.rejections += 1

    @kernel
    def observe_tilt(self, scene: Scene, guess: Hypothesis) -> None:
        kalman, h, (x, y, _) = guess.kalman, scene.block.duration_s, guess.acceleration
        noise = guess.fit.level_noise + guess.fit.level_shake_noise * guess.shake
        if scene.resting:
            # A steady push looks like rest too, so only what a tilt error could cause is one.
            plausible = _UNNOTICED_PUSH**2 + (3.0 * GRAVITY) ** 2 * tilt_variance(guess)
            if x * x + y * y < plausible:
                noise = guess.sensor.resting_level_noise
        for i in range(2):
            row = observe(kalman, self.number, -guess.acceleration[i], noise / h)
            kalman.jacobian[row, TILT + 1 - i] = -GRAVITY if i else GRAVITY
            put(kalman.jacobian, row, ACCEL_BIAS, scale(guess.axes[i], -1.0 / h))
