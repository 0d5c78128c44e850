"""The last second or two of readings, which `level` and `zero_gyro` check and average."""

import math
from dataclasses import field

import numpy as np

from attitude_node.estimation.base.matrix import Array, three, write
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector

_INTERVALS = 5  # 1 to 1.6 s
# The limits for a stationary body. An idling engine vibrates strongly, but barely changes an
# interval's mean.
_MAX_RATE_CHANGE = 1.0 * DEGREE  # rad/s, RMS between intervals
_MAX_FORCE_CHANGE = 0.3  # m/s^2
_MAX_RATE_VIBRATION = 10.0 * DEGREE  # rad/s, RMS within an interval
_MAX_FORCE_VIBRATION = 3.0  # m/s^2


class RefusedError(RuntimeError):
    """A request cannot be carried out in the current state. The message says why."""


@kernel_state
class RecentMotion:
    """A ring buffer of intervals: the mean rate and force of each, and their variances."""

    intervals: Array = field(default_factory=lambda: np.zeros((_INTERVALS, 8)))
    count: int = 0

    def still_means(self) -> tuple[Vector, Vector, float]:
        """Return the mean rate, the mean force, and the variance of the mean rate per axis.

        Raise `RefusedError` if there are too few samples, or if the body is clearly moving.
        """
        if self.count < _INTERVALS:
            raise RefusedError("one second of samples without a gap has not yet arrived: try again")
        means, variances = self.intervals.mean(axis=0).tolist(), self.intervals.var(axis=0)
        for what, square, maximum, unit, name in (
            ("angular velocity changes", variances[:3].sum(), _MAX_RATE_CHANGE, DEGREE, "deg/s"),
            ("acceleration changes", variances[3:6].sum(), _MAX_FORCE_CHANGE, 1.0, "m/s^2"),
            ("angular velocity vibrates", means[6], _MAX_RATE_VIBRATION, DEGREE, "deg/s"),
            ("acceleration vibrates", means[7], _MAX_FORCE_VIBRATION, 1.0, "m/s^2"),
        ):
            if square > maximum * maximum:
                size = math.sqrt(square) / unit
                raise RefusedError(f"the body is moving: its {what} by {size:.2g} {name}")
        variance = float(variances[:3].mean()) / (_INTERVALS - 1)
        return three(means), three(means[3:]), variance


@kernel
def store_interval(recent: RecentMotion, interval: Interval) -> None:
    """Store a closed interval, overwriting the oldest."""
    variances = (interval.rate_variance, interval.force_variance)
    write(recent.intervals[recent.count % _INTERVALS], interval.rate + interval.force + variances)
    recent.count += 1
