"""Detects whether the acceleration is in m/s^2 or in g."""

from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.health.catalogue import ACCEL_IN_G
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.strapdown.interval import Interval, force_size
from attitude_node.kernel import kernel, kernel_state

_CONFIRM_UNIT_S = 2.0  # longer than a fall or an acceleration can mimic the other unit
_CONFIRM_GUESS_S = 0.5  # enough to confirm a first reading that looked like g
_REVOKE_G_S = 6.0  # applies once g has been reported: longer than any fall
# Magnitudes of a reading, in the input's own unit.
_FIRST_ONE = (0.7, 1.4)  # 1 g, allowing for motion by hand
_ONE = (0.8, 1.6)  # the same for an interval's RMS, which vibration can only raise
_HARDLY_ONE = (0.5, 5.0)  # outside this range, an unconfirmed guess of g is dropped
_TEN = 6.0  # more than a robot sustains in g
_NONE = 0.3  # less than gravity in either unit


@kernel_state
class AccelUnit:
    """The unit in use, and the evidence for it."""

    scale: float  # from the input's unit to m/s^2
    open: bool  # the unit is `auto`, and has not been confirmed as m/s^2
    sampled: bool = False
    one_s: float = 0.0  # these three: how long the magnitude has been near 1, 9.8 and 0
    ten_s: float = 0.0
    none_s: float = 0.0


@kernel
def guess_unit(unit: AccelUnit, size: float) -> None:
    """Guess the unit from the first reading's magnitude, so that the first output is right."""
    unit.sampled = True
    if unit.open and _FIRST_ONE[0] < size < _FIRST_ONE[1]:
        unit.scale = GRAVITY


@kernel
def confirm_unit(unit: AccelUnit, events: Events, interval: Interval) -> bool:
    """Track the readings' magnitude until the unit is certain. Return whether it changed."""
    if not unit.open or interval.blind_s > 0.5 * interval.duration_s:
        return False
    h = interval.duration_s
    size = force_size(interval) / unit.scale
    unit.one_s = unit.one_s + h if _ONE[0] < size < _ONE[1] else max(unit.one_s - h, 0.0)
    unit.ten_s = unit.ten_s + h if size > _TEN else 0.0
    unit.none_s = unit.none_s + h if size < _NONE else 0.0
    scale, reported = unit.scale, events.counts[ACCEL_IN_G] > 0.0
    longest_fall_s = _REVOKE_G_S if reported else _CONFIRM_UNIT_S
    if unit.ten_s >= _CONFIRM_UNIT_S or unit.none_s >= longest_fall_s:
        scale = 1.0  # if the driver removes gravity, 1 m/s^2 must not be mistaken for 1 g
        unit.open = False
    elif unit.one_s >= (_CONFIRM_UNIT_S if scale == 1.0 else _CONFIRM_GUESS_S):
        scale = GRAVITY
        if not reported:
            note(events, ACCEL_IN_G, 0.0)
    elif unit.one_s == 0.0 and not reported and not _HARDLY_ONE[0] < size < _HARDLY_ONE[1]:
        scale = 1.0
    changed = scale != unit.scale
    unit.scale = scale
    return changed
