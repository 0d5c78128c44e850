"""Turns timestamps, however faulty, into time steps that are safe to integrate."""

from attitude_node.estimation.health.catalogue import (
    CLOCK_STEP,
    GAP,
    NEW_RUN,
    STAMP_DROPPED,
    STAMPS_FROZEN,
)
from attitude_node.estimation.health.events import Events, note
from attitude_node.kernel import kernel, kernel_state

STAMP_LIMIT_NS = 2**62  # within it, the difference of two timestamps fits 64 bits
NO_STAMP = -STAMP_LIMIT_NS
DROP = -1.0  # returned instead of a time step, which is never negative

_FIRST_STEP_LIMIT_S = 2.0  # applies until the sample rate is known; no IMU is slower
_BRIDGED_GAP_S = 0.5  # a longer gap is not integrated, because one sample cannot represent it
_REPORTED_GAP_S = 0.25  # more than a busy host's jitter
_LONGEST_PLAUSIBLE_GAP_S = 3600.0  # a longer one may be a bad timestamp, so it needs confirming
_FROZEN_S = 0.1  # longer than a burst of samples that share one timestamp
_FROZEN_SAMPLES = 20  # more samples than such a burst contains
_SLOW_FROZEN_SAMPLES = 4  # enough repeats once `_FROZEN_S` has passed
_MEAN_STEPS = 100  # the period is averaged over this many steps, to span many bursts
_BRIDGED_STEPS = 5.0  # for a slow IMU, gaps of up to this many periods are integrated
_REPORTED_STEPS = 4.0  # gaps are reported from this many periods, which is more than a burst
_SLOWING_GAIN = 0.02  # how much a gap lengthens the period, so that it follows a lower rate


@kernel_state
class Clock:
    """The history of the timestamps. Differences are computed in integer nanoseconds."""

    constant_step_s: float
    new_run_threshold_s: float
    stamp_ns: int = NO_STAMP
    arrival_ns: int = NO_STAMP  # arrival time of the last sample that advanced the time
    period_s: float = 0.0  # the mean step
    steps: int = 0
    unchecked_below_s: float = 0.0  # shorter steps skip the checks; 0 while a fault is unresolved
    repeats: int = 0
    frozen: bool = False
    time_ns: int = 0  # the timestamp, or its substitute if it is unusable
    suspect_ns: int = NO_STAMP  # the last dropped timestamp
    suspect_s: float = 0.0  # how long the dropped timestamps have agreed with each other
    before_gap_ns: int = NO_STAMP
    lost_s: float = 0.0  # time that passed but was not integrated; the caller clears it
    new_run: bool = True  # the caller clears it


@kernel
def next_step(clock: Clock, events: Events, stamp_ns: int, arrival_ns: int) -> float:
    """Return the time step to integrate for a sample, in s, or `DROP`."""
    step_s = (stamp_ns - clock.stamp_ns) * 1e-9
    if 0.0 < step_s < clock.unchecked_below_s:
        clock.stamp_ns = clock.time_ns = stamp_ns
        clock.arrival_ns = arrival_ns
        clock.period_s += (step_s - clock.period_s) / _MEAN_STEPS
        return step_s
    clock.unchecked_below_s = 0.0
    step_s = _unusual_step(clock, events, stamp_ns, arrival_ns)
    if step_s == DROP:
        return DROP
    if clock.constant_step_s > 0.0:
        step_s = clock.constant_step_s
    clock.stamp_ns = stamp_ns
    clock.suspect_ns = NO_STAMP
    if step_s > 0.0:
        clock.arrival_ns = arrival_ns
    if step_s > 0.0 or clock.steps > 0:
        clock.steps += 1
        clock.period_s += (step_s - clock.period_s) / min(clock.steps, _MEAN_STEPS)
    pending = clock.frozen or clock.repeats > 0
    if clock.steps > _MEAN_STEPS and not pending and clock.constant_step_s == 0.0:
        clock.unchecked_below_s = _REPORTED_GAP_S
    return step_s


@kernel
def _longest_step_s(clock: Clock) -> float:
    if clock.steps == 0:
        return _FIRST_STEP_LIMIT_S
    return max(_BRIDGED_GAP_S, _BRIDGED_STEPS * clock.period_s)


@kernel
def _unusual_step(clock: Clock, events: Events, stamp_ns: int, arrival_ns: int) -> float:
    if stamp_ns == NO_STAMP:
        note(events, STAMP_DROPPED, 0.0)
        return DROP
    if clock.stamp_ns == NO_STAMP:
        clock.time_ns = stamp_ns
        clock.arrival_ns = arrival_ns
        return 0.0
    if stamp_ns == clock.stamp_ns or clock.frozen:
        return _step_from_arrival(clock, events, stamp_ns, arrival_ns)
    step_s = (stamp_ns - clock.stamp_ns) * 1e-9
    if 0.0 < step_s <= _LONGEST_PLAUSIBLE_GAP_S:
        step_s = _long_step(clock, events, step_s)
    elif clock.constant_step_s > 0.0 and step_s > -clock.new_run_threshold_s:
        note(events, STAMP_DROPPED, step_s)  # only the timestamp is dropped, not the sample
        step_s = clock.constant_step_s
    else:
        step_s = _jump(clock, events, stamp_ns, step_s)
    if step_s != DROP:
        clock.time_ns = stamp_ns
        clock.repeats = 0
    return step_s


@kernel
def _long_step(clock: Clock, events: Events, step_s: float) -> float:
    longest_s = _longest_step_s(clock)
    noticeable = clock.steps > 0 and step_s > max(_REPORTED_GAP_S, _REPORTED_STEPS * clock.period_s)
    if step_s > longest_s or noticeable:
        note(events, GAP, step_s)
    if step_s <= longest_s or clock.constant_step_s > 0.0:
        return step_s
    bridged_s = clock.period_s
    clock.lost_s += step_s - bridged_s
    clock.before_gap_ns = clock.stamp_ns
    clock.period_s += _SLOWING_GAIN * (longest_s - clock.period_s)
    return bridged_s


@kernel
def _jump(clock: Clock, events: Events, stamp_ns: int, jump_s: float) -> float:
    """Drop a timestamp that jumps back or far ahead, until later ones confirm the jump."""
    longest_s = _longest_step_s(clock)
    resumed_s = (stamp_ns - clock.before_gap_ns) * 1e-9
    if (
        clock.before_gap_ns != NO_STAMP
        and 0.0 < resumed_s <= longest_s
        and jump_s > -_LONGEST_PLAUSIBLE_GAP_S
    ):
        clock.before_gap_ns = NO_STAMP  # that gap was a single corrupt timestamp
        return max(resumed_s - clock.period_s, 0.0)
    step_s = (stamp_ns - clock.suspect_ns) * 1e-9
    follows = clock.suspect_ns != NO_STAMP and 0.0 <= step_s <= longest_s
    clock.suspect_ns = stamp_ns
    clock.suspect_s = clock.suspect_s + max(step_s, clock.period_s) if follows else 0.0
    small = -clock.new_run_threshold_s <= jump_s < 0.0
    if not follows or (small and clock.suspect_s < _FROZEN_S):
        note(events, STAMP_DROPPED, jump_s)
        return DROP
    clock.before_gap_ns = NO_STAMP
    if jump_s < 0.0 and not small:
        note(events, NEW_RUN, jump_s)
        clock.new_run = True
        return 0.0
    note(events, CLOCK_STEP, jump_s)
    if not small:
        clock.lost_s += jump_s
    return min(clock.suspect_s + clock.period_s, longest_s)


@kernel
def _step_from_arrival(clock: Clock, events: Events, stamp_ns: int, arrival_ns: int) -> float:
    """Treat repeated timestamps as jitter at first, then fall back on the arrival time."""
    known = arrival_ns != NO_STAMP and clock.arrival_ns != NO_STAMP
    waited_s = (arrival_ns - clock.arrival_ns) * 1e-9 if known else 0.0
    repeated = stamp_ns == clock.stamp_ns
    clock.repeats = clock.repeats + 1 if repeated else 0
    lasting = clock.repeats >= (_SLOW_FROZEN_SAMPLES if waited_s > _FROZEN_S else _FROZEN_SAMPLES)
    if not (clock.frozen or lasting or (stamp_ns == 0 and clock.repeats >= 2)):
        return 0.0
    note(events, STAMPS_FROZEN, 1.0 if known else 0.0)
    clock.frozen = repeated
    step_s = max(waited_s, 0.0)
    if clock.constant_step_s > 0.0:
        step_s = clock.constant_step_s
    elif step_s > max(_longest_step_s(clock), min(clock.repeats, _BRIDGED_STEPS) * clock.period_s):
        step_s = _long_step(clock, events, step_s)
        clock.time_ns += int(min(waited_s - step_s, _LONGEST_PLAUSIBLE_GAP_S) * 1e9)
    if known:
        clock.arrival_ns = arrival_ns
    clock.time_ns = clock.time_ns + int(step_s * 1e9 + 0.5) if repeated else stamp_ns
    return step_s
