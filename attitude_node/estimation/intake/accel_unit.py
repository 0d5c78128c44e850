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
_FIRST_IN_G = (0.7, 1.4)  # 1 g, allowing for motion by hand
_IN_G = (0.8, 1.6)  # the same for an interval's RMS, which vibration can only raise
_POSSIBLY_IN_G = (0.5, 5.0)  # outside this range, an unconfirmed guess of g is dropped
_MIN_IN_SI = 6.0  # more than a robot sustains in g
_NEAR_ZERO = 0.3  # less than gravity in either unit


@kernel_state
class AccelUnit:
    """The unit in use, and the evidence for it."""

    scale: float  # from the input's unit to m/s^2
    undecided: bool  # the unit is `auto`, and has not been confirmed as m/s^2
    sampled: bool = False
    in_g_s: float = 0.0  # these three: how long the magnitude has looked like g, m/s^2 and zero
    in_si_s: float = 0.0
    near_zero_s: float = 0.0


@kernel
def guess_unit(unit: AccelUnit, size: float) -> None:
    """Guess the unit from the first reading's magnitude, so that the first output is right."""
    unit.sampled = True
    if unit.undecided and _FIRST_IN_G[0] < size < _FIRST_IN_G[1]:
        unit.scale = GRAVITY


@kernel
def confirm_unit(unit: AccelUnit, events: Events, interval: Interval) -> bool:
    """Track the readings' magnitude until the unit is certain. Return whether it changed."""
    if not unit.undecided or interval.no_force_s > 0.5 * interval.duration_s:
        return False
    h = interval.duration_s
    size = force_size(interval) / unit.scale
    unit.in_g_s = unit.in_g_s + h if _IN_G[0] < size < _IN_G[1] else max(unit.in_g_s - h, 0.0)
    unit.in_si_s = unit.in_si_s + h if size > _MIN_IN_SI else 0.0
    unit.near_zero_s = unit.near_zero_s + h if size < _NEAR_ZERO else 0.0
    scale, reported = unit.scale, events.counts[ACCEL_IN_G] > 0.0
    longest_fall_s = _REVOKE_G_S if reported else _CONFIRM_UNIT_S
    if unit.in_si_s >= _CONFIRM_UNIT_S or unit.near_zero_s >= longest_fall_s:
        scale = 1.0  # if the driver removes gravity, 1 m/s^2 must not be mistaken for 1 g
        unit.undecided = False
    elif unit.in_g_s >= (_CONFIRM_UNIT_S if scale == 1.0 else _CONFIRM_GUESS_S):
        scale = GRAVITY
        if not reported:
            note(events, ACCEL_IN_G, 0.0)
    elif unit.in_g_s == 0.0 and not reported and not _POSSIBLY_IN_G[0] < size < _POSSIBLY_IN_G[1]:
        scale = 1.0
    changed = scale != unit.scale
    unit.scale = scale
    return changed
