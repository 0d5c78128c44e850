"""A tally of everything that the arithmetic notices; `findings` puts it into words."""

from dataclasses import dataclass, field

import numpy as np

from attitude_node.estimation.linear import Array
from attitude_node.kernel import kernel

KINDS = 25
(
    STAMPS_FROZEN,
    STAMP_DROPPED,
    GAP,
    CLOCK_STEP,
    NEW_RUN,
    GYRO_BAD,
    GYRO_MISSING,
    GYRO_CLIPPED,
    GYRO_IN_DEGREES,
    GYRO_DISAGREES,
    STUCK,
    ACCEL_BAD,
    ACCEL_MISSING,
    ACCEL_CLIPPED,
    ACCEL_IN_G,
    NO_GRAVITY,
    TOO_MUCH_GRAVITY,
    SECOND_FRAME,
    RELEVELLED,
    SLIDING,
    MAG_MISSING,
    MAG_BAD,
    MAG_OLD,
    MAG_DISTURBED,
    MAG_NEW_FIELD,
) = range(KINDS)

HOLD_S = 3.0  # how long a finding stays active after its last event


@dataclass(slots=True)
class Events:
    """How often and when each kind happened, on a clock that follows the samples."""

    now_s: float = 0.0
    alerts: int = 0  # goes up whenever a status may have got worse, or the lock level changes
    counts: Array = field(default_factory=lambda: np.zeros(KINDS))
    last_s: Array = field(default_factory=lambda: np.full(KINDS, -np.inf))
    detail: Array = field(default_factory=lambda: np.zeros(KINDS))
    largest: Array = field(default_factory=lambda: np.zeros(KINDS))


@kernel
def note(events: Events, kind: int, detail: float) -> None:
    """Count one event, with a figure for its message."""
    if events.now_s - events.last_s[kind] > HOLD_S:
        events.alerts += 1
    events.counts[kind] += 1.0
    events.last_s[kind] = events.now_s
    events.detail[kind] = detail
    if abs(detail) > abs(events.largest[kind]):
        events.largest[kind] = detail
