"""Counts the events that kernels report, and turns them into findings."""

import math
from dataclasses import field

import numpy as np

from attitude_node.estimation.base.matrix import Array
from attitude_node.estimation.health.findings import KINDS, NOTICE, Finding
from attitude_node.kernel import kernel, kernel_state

HOLD_S = 3.0  # a finding stays active this long, so that diagnostics at 1 Hz cannot miss it


@kernel_state
class Events:
    """How often each kind of event has happened, and when. Time advances with the samples."""

    now_s: float = 0.0
    alerts: int = 0  # incremented when a status may have got worse, or the gimbal level changes
    warned_s: float = -math.inf  # time of the last warning or error
    # One entry per kind: 1 if it is a warning or error, its count, the time, detail and cause of
    # its latest event, and its largest detail.
    warns: Array = field(default_factory=lambda: np.zeros(len(KINDS)))
    counts: Array = field(default_factory=lambda: np.zeros(len(KINDS)))
    last_s: Array = field(default_factory=lambda: np.full(len(KINDS), -np.inf))
    detail: Array = field(default_factory=lambda: np.zeros(len(KINDS)))
    cause: Array = field(default_factory=lambda: np.zeros(len(KINDS)))
    largest: Array = field(default_factory=lambda: np.zeros(len(KINDS)))

    @classmethod
    def of(cls, constant_dt: bool) -> "Events":
        """Return a record with no events."""
        levels = [NOTICE if constant_dt and k.with_constant_dt else k.template.level for k in KINDS]
        return cls(warns=1.0 * np.greater(levels, NOTICE))

    def count(self, *kinds: int) -> int:
        """Return the total number of events of the given kinds."""
        return int(sum(self.counts[kind] for kind in kinds))

    def findings(self, active_only: bool, constant_dt: bool, **names: str) -> list[Finding]:
        """Return the events as findings. `names` fills the messages' named placeholders."""
        chosen = self.now_s - self.last_s <= HOLD_S if active_only else self.counts > 0
        found = []
        for number in chosen.nonzero()[0].tolist():
            kind = KINDS[number]
            template = kind.template
            level, message, remedy = template.level, template.message, template.remedy
            if kind.causes:
                message, remedy = kind.causes[int(self.cause[number])]
            if constant_dt and kind.with_constant_dt:
                level, message = NOTICE, kind.with_constant_dt
            detail = float((self.detail if active_only or kind.words else self.largest)[number])
            message = message.format(kind.words[int(detail)] if kind.words else detail, **names)
            count = self.count(number)
            found.append(Finding(template.code, template.part, level, message, remedy, count))
        return found


@kernel
def note(events: Events, kind: int, detail: float) -> None:
    """Count one event. `detail` is the number that its message reports."""
    if events.now_s - events.last_s[kind] > HOLD_S:
        events.alerts += 1
    events.counts[kind] += 1.0
    events.last_s[kind] = events.now_s
    events.detail[kind] = detail
    if events.warns[kind]:
        events.warned_s = events.now_s
    if abs(detail) > abs(events.largest[kind]):
        events.largest[kind] = detail


@kernel
def note_cause(events: Events, kind: int, cause: int, detail: float) -> None:
    """Count one event of a kind that has several causes."""
    if cause != events.cause[kind]:  # the reported number must belong to the reported cause
        events.largest[kind] = 0.0
    note(events, kind, detail)
    events.cause[kind] = cause


@kernel
def is_active(events: Events, kind: int) -> bool:
    """Return whether an event of this kind happened within the last `HOLD_S` seconds."""
    return bool(events.now_s - events.last_s[kind] <= HOLD_S)
