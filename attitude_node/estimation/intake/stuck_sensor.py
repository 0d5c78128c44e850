"""Detects an IMU whose values have all stopped changing."""

from attitude_node.estimation.health.catalogue import STUCK
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector

_STUCK_S = 1.5  # longer than a quiet, low-resolution sensor repeats all six values by chance
_NOISY_S = 0.5  # the values must first have varied for this long, or they are simulated


@kernel_state
class StuckCheck:
    """The previous interval's last sample, and how long the values have varied or not."""

    rate: Vector = ZERO
    force: Vector = ZERO
    noisy_s: float = 0.0
    same_s: float = 0.0


@kernel
def check_stuck(
    check: StuckCheck, events: Events, interval: Interval, rate: Vector, force: Vector
) -> None:
    """Report six non-zero values that stop changing. `rate` and `force` are the last sample."""
    h = interval.duration_s
    same = rate == check.rate and force == check.force and interval.rate_variance < 1e-12
    check.rate, check.force = rate, force
    if not same:
        check.noisy_s += h
        check.same_s = 0.0
        return
    check.same_s += h
    minimum = min(abs(rate[0]), abs(rate[1]), abs(rate[2]), abs(force[0]), abs(force[1]))
    if check.noisy_s > _NOISY_S and check.same_s > _STUCK_S and min(minimum, abs(force[2])) > 1e-9:
        note(events, STUCK, check.same_s)
