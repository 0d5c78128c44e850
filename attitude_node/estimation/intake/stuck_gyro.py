"""Detects a gyro axis that repeats one value while the accelerometer shows motion."""

from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.health.catalogue import GYRO_STUCK
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.strapdown.interval import RATE, Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, norm, subtract

_MIN_SAMPLES = 8  # with fewer, a noisy axis can repeat itself by chance
_MIN_NOISY = 3  # noisy intervals needed first; a gyro that never had noise is simulated
_JITTER = 0.5  # threshold on mean square change over variance, which is 2 for white noise
_CHANGE = 0.15  # m/s^2: change of the mean force between intervals, about one degree of tilt
_FLOOR = 1e-9  # rad/s: rounding


@kernel_state
class StuckGyro:
    """The gyro's behaviour so far in this run."""

    noisy: int = 0  # number of intervals with noise and no constant axis
    coarse: bool = False  # an axis has repeated at rest, so repeats may just be quantisation
    repeats: int = 0  # number of consecutive intervals with a constant axis
    force: Vector = ZERO  # mean force of the last interval


@kernel
def check_stuck_gyro(check: StuckGyro, events: Events, interval: Interval) -> None:
    """Report a stuck axis, and allow for a missed rotation as large as the force's rotation."""
    change, check.force = norm(subtract(interval.force, check.force)), interval.force
    axis = _constant_axis(interval) if interval.samples >= _MIN_SAMPLES else -1
    if axis < 0:
        check.noisy += (
            interval.rate_changes > _JITTER * interval.samples * interval.rate_variance > 0.0
        )
        check.repeats = 0
        return
    moves = change * change + interval.force_variance > _CHANGE**2
    check.coarse |= check.repeats == 0 and not (moves and check.noisy >= _MIN_NOISY)
    check.repeats += 1
    if not check.coarse and change > _CHANGE and interval.clipped_turn == ZERO:
        interval.missed_turn_rad += change / GRAVITY
        if check.repeats > 1:
            note(events, GYRO_STUCK, float(axis))


@kernel
def _constant_axis(interval: Interval) -> int:
    """Return an axis whose rate is non-zero and equal in all slices, or -1 if there is none."""
    for axis in range(3):
        mean, k = interval.rate[axis], 0
        while k < interval.slices:
            row = interval.table[k]
            if abs(row[RATE + axis] - mean * row[0]) > _FLOOR * row[0]:
                break
            k += 1
        if k == interval.slices and abs(mean) > _FLOOR:
            return axis
    return -1
