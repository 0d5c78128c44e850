"""Whether the acceleration comes in m/s^2 or in g."""

from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.health.catalogue import ACCEL_IN_G
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.strapdown.interval import Interval, force_size
from attitude_node.kernel import kernel, kernel_state

_UNIT_PROOF_S = 2.0  # longer than a fall or a push can pass for the other unit
_SECOND_GUESS_S = 0.5  # enough to bear out a first reading in g
_DISPROOF_S = 6.0  # once g has been reported: longer than any fall
# Sizes of a reading, in its own unit.
_FIRST_ONE = (0.7, 1.4)  # 1 g, within a hand's push
_ONE = (0.8, 1.6)  # the same as an interval's RMS, which shaking only raises
_HARDLY_ONE = (0.5, 5.0)  # beyond this, a guess of g that nothing has borne out is dropped
_TEN = 6.0  # more than a robot sustains in g
_NONE = 0.3  # less than gravity in either unit


@kernel_state
class AccelUnit:
    """The unit in use, and the evidence for it."""

    scale: float  # from the input's unit to m/s^2
    open: bool  # the unit is `auto`, and not yet proven to be m/s^2
    sampled: bool = False
    one_s: float = 0.0  # how long the input's size has been near 1, near 9.8 and near 0
    ten_s: float = 0.0
    none_s: float = 0.0


@kernel
def guess_unit(unit: AccelUnit, size: float) -> None:
    """Choose the unit from the size of the first reading, so that the first output is right."""
    unit.sampled = True
    if unit.open and _FIRST_ONE[0] < size < _FIRST_ONE[1]:
        unit.scale = GRAVITY


@kernel
def prove_unit(unit: AccelUnit, events: Events, interval: Interval) -> bool:
    """Follow the size of the readings until the unit is sure; return whether it changed."""
    if not unit.open or interval.blind_s > 0.5 * interval.duration_s:
        return False
    h = interval.duration_s
    size = force_size(interval) / unit.scale
    unit.one_s = unit.one_s + h if _ONE[0] < size < _ONE[1] else max(unit.one_s - h, 0.0)
    unit.ten_s = unit.ten_s + h if size > _TEN else 0.0
    unit.none_s = unit.none_s + h if size < _NONE else 0.0
    scale, said = unit.scale, events.counts[ACCEL_IN_G] > 0.0
    if unit.ten_s >= _UNIT_PROOF_S or unit.none_s >= (_DISPROOF_S if said else _UNIT_PROOF_S):
        scale = 1.0  # with gravity taken out, a push of 1 m/s^2 must not pass for 1 g
        unit.open = False
    elif unit.one_s >= (_UNIT_PROOF_S if scale == 1.0 else _SECOND_GUESS_S):
        scale = GRAVITY
        if not said:
            note(events, ACCEL_IN_G, 0.0)
    elif unit.one_s == 0.0 and not said and not _HARDLY_ONE[0] < size < _HARDLY_ONE[1]:
        scale = 1.0
    changed = scale != unit.scale
    unit.scale = scale
    return changed
