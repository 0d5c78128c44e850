"""The loop over a batch of rows."""

from typing import Any

import numpy as np

from attitude_node.estimation.aiding.source import take_aid
from attitude_node.estimation.base.matrix import Array, copy, floats, four, set_row, three
from attitude_node.estimation.filter.hypothesis import ERRORS
from attitude_node.estimation.health.events import HOLD_S
from attitude_node.estimation.intake.aids import KIND, ROW, STAMP
from attitude_node.estimation.intake.apart import keep_force
from attitude_node.estimation.intake.clock import NO_STAMP
from attitude_node.estimation.pipeline.each_block import finish_block
from attitude_node.estimation.pipeline.each_sample import take_sample
from attitude_node.estimation.pipeline.output import keep_sign, refresh
from attitude_node.estimation.pipeline.snapshot import COUNT, Tape, take_snapshot
from attitude_node.estimation.pipeline.state import State
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import ZERO, Vector

# The columns of a result row.
QUAT, COVARIANCE, BIAS = slice(0, 4), slice(4, 8), slice(8, 11)
RATE, FORCE = slice(11, 14), slice(14, 17)
STEP, TIME, ACCEPTED, LOCK, WARNED = range(17, 22)
WIDTH = 22

# The rows, and a log of the sensor's errors: the row from which they hold, and then their values.
Results = tuple[Array, Array]


def new_results(state: State, count: int) -> Results:
    """Return room for `count` rows. The pages of the log that stay unused cost no memory."""
    log = np.empty((count + 1, 1 + ERRORS))
    state.run.logged = state.run.aids_taken = 0
    _log_errors(state, log, 0)
    return np.empty((count, WIDTH)), log


@kernel
def _log_errors(state: State, log: Array, row: int) -> None:
    log[state.run.logged, 0] = row
    copy(log[state.run.logged : state.run.logged + 1, 1:], state.bank.errors[None, :])
    state.run.logged += 1


@kernel
def run_rows(
    state: State, columns: tuple[Any, ...], results: Results, tape: Tape, first: int
) -> int:
    """Take the rows from `first` on, and return the index after the last one taken.

    A tape with any room gets a snapshot after each row that finishes a block or begins a run, and
    the loop stops when it is full.
    """
    stamps, gyro, accel, mag, mag_stamps, arrivals, flags, accel_stamps, aids, aid_values = columns
    logged, taped, sensor = milestones(state), milestones(state), state.magnetometer
    for i in range(first, len(stamps)):
        if len(mag) and mag_stamps[i] != NO_STAMP:
            sensor.reading, sensor.reading_ns = _row(mag, i), int(mag_stamps[i])
            sensor.waiting = True
        if len(aids):
            take_aids(state, aids, aid_values, i)
        force = _row(accel, i) if len(accel) else ZERO
        if len(accel_stamps):
            if accel_stamps[i] != NO_STAMP:
                keep_force(state.apart, int(accel_stamps[i]), force)
            force = ZERO
        accepted = take_sample(
            state,
            int(stamps[i]),
            _row(gyro, i),
            force,
            int(arrivals[i]) if len(arrivals) else NO_STAMP,
            int(flags[i]) if len(flags) else 0,
        )
        if accepted and milestones(state) != logged:
            logged = milestones(state)
            _log_errors(state, results[1], i)
        write_row(state, results[0], i, accepted)
        if state.block.full:
            finish_block(state)
        if len(tape.snapshots) and milestones(state) != taped:
            taped, q_before = milestones(state), state.output.quat
            if state.output.behind:
                refresh(state)
                keep_sign(state, q_before)
            write_row(state, results[0], i, accepted)  # again: a knot has the corrected side
            take_snapshot(state, tape, i)
            if tape.marks[COUNT] == len(tape.snapshots):
                return i + 1
    return len(stamps)


@kernel
def take_aids(state: State, index: Any, values: Array, row: int) -> None:
    """Take the readings of `Aids` that came before a row."""
    run = state.run
    while run.aids_taken < len(index) and index[run.aids_taken, ROW] <= row:
        kind, stamp_ns = int(index[run.aids_taken, KIND]), int(index[run.aids_taken, STAMP])
        v = floats(values[run.aids_taken])
        reading, sigmas = four(v), three(v[4:])
        take_aid(state.sources, state.scene, state.clock, kind, stamp_ns, reading, sigmas)
        run.aids_taken += 1


@kernel
def milestones(state: State) -> int:
    """Return a count that goes up when a block is finished or a run begins."""
    return state.run.blocks + state.run.breaks


@kernel
def write_row(state: State, results: Array, i: int, accepted: bool) -> None:
    """Write the published state as row `i`."""
    time_s = float(state.clock.time_ns) / 1e9
    output, step_s = state.output, state.carried.step_s if accepted else 0.0
    warned = state.events.now_s - state.events.warned_s <= HOLD_S
    tail = (step_s, time_s, 1.0 * accepted, float(state.gimbal.level), 1.0 * warned)
    measured = state.readings.raw_rate + state.readings.raw_force
    set_row(results, i, output.quat + output.covariance + output.bias + measured + tail)


@kernel
def _row(values: Array, i: int) -> Vector:
    return three(floats(values[i]))
