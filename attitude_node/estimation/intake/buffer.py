"""The measurement buffer of an aiding input.

Readings are checked, converted to the IMU's clock, and held until the end of an interval.
"""

import math
from dataclasses import field

import numpy as np

from attitude_node.estimation.base.matrix import Array, copy, floats, write
from attitude_node.estimation.health.catalogue import NEVER_ARRIVED, STOPPED
from attitude_node.estimation.health.events import Events, note, note_cause
from attitude_node.estimation.intake.clock import NO_STAMP, Clock
from attitude_node.estimation.intake.input_findings import ALWAYS_ZERO, REPEATS, InputFindings
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, dot, subtract

# The columns of a reading: its time, the spread in time of what it averages, the number of raw
# readings averaged, its values and their variances. A missing value is NaN, and an unknown variance
# is 0.
TIME, SPREAD, COUNT, VALUES, VARIANCES, _WIDTH = 0, 1, 2, 3, 6, 9
MAX_READINGS = 48  # one interval's readings, plus one second of readings stamped in the future
MAX_DELAY_S = 1.0  # the longest delay that is estimated; a longer one is a clock offset
FRESH_S = 1.6  # one period at 1 Hz, plus some latency

_BIN_S = 0.039  # readings closer than this are averaged, so that 200 Hz costs what 25 Hz does
_LATEST_S, _EARLIEST_S = 1.2, 1.0  # a timestamp older or newer than this is from another clock
_OTHER_CLOCK_S = 1.0  # for this long, such readings are assumed to be from a delayed queue
_OFFSET_GAIN = 0.05  # low-pass gain for the other clock's offset, to average out arrival jitter
_SILENCE_S = 3.5  # more than two lost readings at 1 Hz
_GAPS, _GAP_DECAY = 3.0, 0.95  # also wait 3 times the longest gap in the last 20 readings
_FROZEN_S, _FROZEN_READINGS = 1.0, 4  # a noisy input never repeats itself for more than both
_FROZEN_REPORT_S = 3.0  # a coarsely quantised input repeats itself for less than this
_NOISY_FRACTION = 0.4  # noise reverses direction in two steps of three; a smooth signal rarely does
_NOISY_READINGS = 40.0  # the number of readings over which reversals are counted
_ROUNDING = 1e-9  # a running mean of zeros leaves less than this, and no sensor resolves it


@kernel_state
class MeasurementBuffer:
    """One input's buffered readings. Times are on `Events.now_s`, which follows the samples."""

    findings: InputFindings
    waiting: Array = field(default_factory=lambda: np.zeros((MAX_READINGS, _WIDTH)))
    count: int = 0
    bin_s: float = -math.inf  # start time of the bin that the last waiting reading averages
    due: Array = field(default_factory=lambda: np.zeros((MAX_READINGS, _WIDTH)))  # ready for use
    due_count: int = 0
    arrived_s: float = 0.0  # when the last reading arrived, usable or not
    message_s: float = -math.inf  # when any message last arrived, even one that says "no fix"
    silent_s: float = 0.0  # time since then, excluding periods when no message was expected
    usual_gap_s: float = 0.0  # typical gap between readings, for an input that sends irregularly
    stamp_ns: int = NO_STAMP  # the last timestamp
    out_of_sync_since_s: float = math.inf  # when the timestamps began to be far from the IMU's
    offset_s: float = 0.0  # how far they are behind the IMU's
    last: Vector = ZERO  # the last values, with NaN replaced by 0; `step` is their last change
    step: Vector = ZERO
    changed_s: float = 0.0  # time of that change
    repeats: int = 0
    noisy: float = 0.0  # recent fraction of the changes that reversed direction
    frozen: bool = False


@kernel
def reading_time(buffer: MeasurementBuffer, events: Events, clock: Clock, stamp_ns: int) -> float:
    """Return the time of a reading that has just arrived, or NaN if it cannot be timed."""
    if buffer.usual_gap_s:
        gap_s = min(events.now_s - buffer.arrived_s, _GAPS * buffer.usual_gap_s)
        buffer.usual_gap_s = max(gap_s, _GAP_DECAY * buffer.usual_gap_s, FRESH_S / _GAPS)
    buffer.arrived_s = buffer.message_s = events.now_s
    buffer.silent_s, repeated, buffer.stamp_ns = 0.0, stamp_ns == buffer.stamp_ns, stamp_ns
    if clock.new_run or stamp_ns == NO_STAMP:
        return math.nan
    age_s = (clock.time_ns - stamp_ns) * 1e-9
    if -_EARLIEST_S < age_s < _LATEST_S:
        buffer.out_of_sync_since_s = math.inf
        return events.now_s - age_s
    jumped = repeated or abs(age_s - buffer.offset_s) > _EARLIEST_S
    buffer.offset_s += (1.0 if jumped else _OFFSET_GAIN) * (age_s - buffer.offset_s)
    buffer.out_of_sync_since_s = min(buffer.out_of_sync_since_s, events.now_s)
    if events.now_s - buffer.out_of_sync_since_s < _OTHER_CLOCK_S:
        return math.nan
    note(events, buffer.findings.stamps, age_s)
    return events.now_s - (age_s - buffer.offset_s)


@kernel
def variance_of(sigma: float, useless_sigma: float) -> float:
    """Return sigma squared: 0 if sigma is unknown, and NaN if it is too large to be useful."""
    if sigma > useless_sigma:
        return math.nan
    return sigma * sigma if sigma > 0.0 else 0.0


@kernel
def without_rounding(value: float) -> float:
    """Return the value, or zero if it is only a rounding error."""
    return 0.0 if abs(value) < _ROUNDING else value


@kernel
def has_arrived(buffer: MeasurementBuffer) -> bool:
    """Return whether any message has arrived in this run."""
    return buffer.message_s > -math.inf


@kernel
def is_always_zero(buffer: MeasurementBuffer) -> bool:
    """Return whether every reading of this run has been zero."""
    return buffer.step == ZERO  # `last` begins as zero, and its first change sets `step`


@kernel
def add_reading(
    buffer: MeasurementBuffer, time_s: float, spread_s: float, values: Vector, variances: Vector
) -> None:
    """Add a reading to the buffer, unless the input is frozen."""
    _track_repeats(buffer, time_s, (_or_zero(values[0]), _or_zero(values[1]), _or_zero(values[2])))
    if buffer.frozen:
        return
    reading = (time_s, spread_s, 1.0) + values + variances  # noqa: RUF005
    if buffer.count and abs(time_s - buffer.bin_s) < _BIN_S:
        row = buffer.waiting[buffer.count - 1]
        count = float(row[COUNT]) + 1.0
        for i in range(_WIDTH):
            row[i] += (reading[i] - row[i]) / count
        row[COUNT] = count
    elif buffer.count < MAX_READINGS:
        write(buffer.waiting[buffer.count], reading)
        buffer.count, buffer.bin_s = buffer.count + 1, time_s


@kernel
def _or_zero(value: float) -> float:
    return 0.0 if math.isnan(value) else value


@kernel
def _track_repeats(buffer: MeasurementBuffer, time_s: float, values: Vector) -> None:
    if values != buffer.last:
        step = subtract(values, buffer.last)
        back = dot(step, buffer.step) < 0.0 and buffer.repeats == 0
        decay = (1.0 - 1.0 / _NOISY_READINGS) ** (1 + buffer.repeats * (buffer.last != ZERO))
        buffer.noisy = decay * buffer.noisy + back / _NOISY_READINGS
        buffer.last, buffer.step, buffer.changed_s = values, step, time_s
        buffer.repeats, buffer.frozen = 0, False
        return
    buffer.repeats += 1
    lasting = buffer.repeats >= _FROZEN_READINGS and time_s - buffer.changed_s > _FROZEN_S
    if lasting and buffer.noisy > _NOISY_FRACTION and values != ZERO:
        buffer.frozen = True


@kernel
def collect_due(buffer: MeasurementBuffer, events: Events, h: float, delay_s: float) -> None:
    """Move the readings up to the interval's end to `due`. Report a silent or frozen input."""
    buffer.silent_s += h
    if buffer.silent_s > max(_SILENCE_S, _GAPS * buffer.usual_gap_s):
        cause = STOPPED if has_arrived(buffer) else NEVER_ARRIVED
        note_cause(events, buffer.findings.missing, cause, buffer.silent_s)
    elif buffer.frozen and events.now_s - buffer.changed_s > _FROZEN_REPORT_S:
        cause = ALWAYS_ZERO if is_always_zero(buffer) else REPEATS
        note_cause(events, buffer.findings.frozen, cause, events.now_s - buffer.changed_s)
    count, until_s = buffer.count, events.now_s + min(delay_s, 0.0) + 1e-6
    buffer.count, buffer.due_count, buffer.bin_s = 0, 0, -math.inf
    for k in range(count):
        row = buffer.waiting[k : k + 1]
        if floats(row[0])[TIME] <= until_s:
            copy(buffer.due[buffer.due_count : buffer.due_count + 1], row)
            buffer.due_count += 1
        else:
            copy(buffer.waiting[buffer.count : buffer.count + 1], row)
            buffer.count += 1
