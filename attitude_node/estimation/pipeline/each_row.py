"""The loop over a batch of rows."""

from typing import Any

import numpy as np

from attitude_node.estimation.base.matrix import Array, copy, floats, four, set_row, three
from attitude_node.estimation.ekf.states import ERRORS
from attitude_node.estimation.health.events import HOLD_S
from attitude_node.estimation.intake.aids import KIND, ROW, STAMP
from attitude_node.estimation.intake.clock import NO_STAMP
from attitude_node.estimation.intake.separate_accel import store_force
from attitude_node.estimation.pipeline.aids import take_aid
from attitude_node.estimation.pipeline.each_interval import finish_interval
from attitude_node.estimation.pipeline.each_sample import take_sample
from attitude_node.estimation.pipeline.output import keep_sign, refresh
from attitude_node.estimation.pipeline.snapshot import COUNT, ForwardLog, take_snapshot
from attitude_node.estimation.pipeline.state import State, segment_is_over
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import ZERO, Vector

# The columns of a result row.
QUAT, COVARIANCE, BIAS = slice(0, 4), slice(4, 8), slice(8, 11)
RATE, FORCE = slice(11, 14), slice(14, 17)
STEP, TIME, ACCEPTED, LOCK, WARNED = range(17, 22)
HEADING_VALID, WIDTH = 22, 23  # HEADING_VALID is 1 or 0, or -1 until the heading is first valid

# The result rows, and a log of the sensor's estimated errors. Each log entry has the first row that
# it applies to, followed by the values.
Results = tuple[Array, Array]


def new_results(state: State, count: int) -> Results:
    """Allocate the results for `count` rows. Unused pages of the log take no memory."""
    log = np.empty((count + 1, 1 + ERRORS))
    state.totals.logged = state.totals.aids_taken = 0
    state.totals.snapshot_at = update_count(state)
    _log_errors(state, log, 0)
    return np.empty((count, WIDTH)), log


@kernel
def _log_errors(state: State, log: Array, row: int) -> None:
    log[state.totals.logged, 0] = row
    copy(log[state.totals.logged : state.totals.logged + 1, 1:], state.bank.errors[None, :])
    state.totals.logged, state.totals.logged_at = state.totals.logged + 1, update_count(state)


@kernel
def run_rows(
    state: State, columns: tuple[Any, ...], results: Results, forward_log: ForwardLog, first: int
) -> int:
    """Process the rows from `first` on, and return the index after the last one processed.

    The loop stops early if the log is full or `segment_is_over`. It also stops at a row that ends
    the run, and then returns that row's own index. The caller must then call `finish_row` with the
    next run's state.
    """
    stamps, gyro, accel, mag, mag_stamps, arrivals, flags, accel_stamps, aids, aid_values = columns
    sensor = state.magnetometer
    for i in range(first, len(stamps)):
        if len(mag) and mag_stamps[i] != NO_STAMP:
            sensor.reading, sensor.reading_ns = _row(mag, i), int(mag_stamps[i])
            sensor.waiting = True
        if len(aids):
            take_aids(state, aids, aid_values, i)
        force = _row(accel, i) if len(accel) else ZERO
        if len(accel_stamps):
            if accel_stamps[i] != NO_STAMP:
                store_force(state.separate_accel, int(accel_stamps[i]), force)
            force = ZERO
        accepted = take_sample(
            state,
            int(stamps[i]),
            _row(gyro, i),
            force,
            int(arrivals[i]) if len(arrivals) else NO_STAMP,
            int(flags[i]) if len(flags) else 0,
        )
        if state.run.over:
            return i
        if finish_row(state, results, forward_log, i, accepted) or segment_is_over(state):
            return i + 1
    return len(stamps)


@kernel
def finish_row(
    state: State, results: Results, forward_log: ForwardLog, i: int, accepted: bool
) -> bool:
    """Write row `i`, run any correction that is due, and return whether the forward log is full.

    Unless that log is `NO_LOG`, it gets a snapshot after each row that ends an interval or starts
    a run.
    """
    if accepted and update_count(state) != state.totals.logged_at:
        _log_errors(state, results[1], i)
    write_row(state, results[0], i, accepted)
    if state.interval.full:
        finish_interval(state)
    if len(forward_log.snapshots) == 0 or update_count(state) == state.totals.snapshot_at:
        return False
    state.totals.snapshot_at, q_before = update_count(state), state.output.quat
    if state.output.stale:
        refresh(state)
        keep_sign(state, q_before)
    write_row(state, results[0], i, accepted)  # again: the smoother needs the corrected row
    take_snapshot(state, forward_log, i)
    return bool(forward_log.marks[COUNT] == len(forward_log.snapshots))


@kernel
def take_aids(state: State, index: Any, values: Array, row: int) -> None:
    """Buffer the readings of `Aids` that arrived before a row."""
    totals = state.totals
    while totals.aids_taken < len(index) and index[totals.aids_taken, ROW] <= row:
        kind, stamp_ns = int(index[totals.aids_taken, KIND]), int(index[totals.aids_taken, STAMP])
        v = floats(values[totals.aids_taken])
        reading, sigmas = four(v), three(v[4:])
        take_aid(state, kind, stamp_ns, reading, sigmas)
        totals.aids_taken += 1


@kernel
def update_count(state: State) -> int:
    """Return a counter that increases when an interval ends or the tilt is reset."""
    return state.totals.intervals + state.totals.tilt_resets


@kernel
def write_row(state: State, results: Array, i: int, accepted: bool) -> None:
    """Write the published state as row `i`."""
    time_s = float(state.clock.time_ns) / 1e9
    output, step_s = state.output, state.nominal.step_s if accepted else 0.0
    warned = state.events.now_s - state.events.warned_s <= HOLD_S
    valid = 1.0 * state.north.valid if state.totals.had_heading else -1.0
    tail = (step_s, time_s, 1.0 * accepted, float(state.gimbal.level), 1.0 * warned, valid)
    measured = state.readings.raw_rate + state.readings.raw_force
    set_row(results, i, output.quat + output.covariance + output.bias + measured + tail)


@kernel
def _row(values: Array, i: int) -> Vector:
    return three(floats(values[i]))
