"""What the smoother is shown of the state at the end of each interval."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from attitude_node.estimation.base.matrix import Array, copy, write
from attitude_node.estimation.base.vertical import turn_covariance
from attitude_node.estimation.ekf.backward import keep_step, longest_step
from attitude_node.estimation.ekf.states import AIDED, ERRORS, GYRO_BIAS, NORTH, TILT
from attitude_node.estimation.heading import filter as heading
from attitude_node.estimation.heading import norths
from attitude_node.estimation.heading.vertical_bias import largest_credible
from attitude_node.estimation.models.calibrated import write_adjoints
from attitude_node.estimation.models.table import AIDED_MODEL, TABLE
from attitude_node.estimation.pipeline.output import heading_shift
from attitude_node.estimation.pipeline.state import State
from attitude_node.kernel import kernel

# The filters are the models, of which the aided one is last, and then two of heading.
MODELS = len(TABLE)
COMPASS_FILTER, _OUTSIDE_FILTER, FILTERS = range(MODELS, MODELS + 3)
_FILTER_OF = {
    norths.OUTSIDE: _OUTSIDE_FILTER,
    norths.GNSS: AIDED_MODEL,
    norths.COMPASS: COMPASS_FILTER,
}
BEARING_FILTERS = tuple(_FILTER_OF[bearing] for bearing in sorted(_FILTER_OF))
# Each shows its tilt, its bias and its angle to north. The angle or the tilt may be a mere filler.
SHOWN_TILT, SHOWN_BIAS, SHOWN_ANGLE = 0, 2, 5
_HEADING_SHOWN = (heading.ANGLE,) * 2 + (*range(heading.BIAS, heading.OWN), heading.ANGLE)
IDLE = -1  # in place of the step of a filter that is not running

# One entry for each interval. numba writes it in place, and numpy can cut and copy it.
SNAPSHOT = np.dtype(
    [
        ("row", np.int64),
        ("breaks", np.int64),
        ("steps", np.int64, FILTERS),  # where each filter's step begins
        ("estimates", float, (MODELS, 8)),  # each model's turn, bias and cost
        ("q_carried", float, 4),
        ("q_before", float, 4),  # as published on each side of the correction
        ("q_after", float, 4),
        ("shift_rad", float),  # by the compass or the gyro
        ("yaw_shift_rad", float),  # the part of that which the user has set
        ("north_rad", float),  # the blend of the bearings
        # Of each: whether it is known; its angle, variance and drift; its offset and that variance.
        ("bearings", float, (len(BEARING_FILTERS), 6)),
        ("floor", float, 3),  # the published xx, yy and zz, less what the filters gave
        ("heading_bias", float, 3),
        ("compass_shift", float, 2),  # how far its north has been shifted, and that variance
        ("along_z", float, 3),
        ("carried_bias", float, 3),  # for the next interval
        ("rested_bias", float, 3),
        # For the fit alone: a rest's mean rate and that mean's variance, and the samples' faults.
        ("rest_rate", float, 4),
        ("faults", float, 3),
        ("rest_turn_rad", float),
        ("most_vertical", float),
        ("calibrated", float, (MODELS, ERRORS + 1, ERRORS)),  # by `write_adjoints`
        ("errors", float, (1, ERRORS)),  # of the sensor, blended, for the next interval
        ("yaw_effect", float, (1, ERRORS)),  # the yaw that each added in this one
        ("to_raw_axes", float, 9),
        ("began_run", bool),
        ("z_down", bool),
        ("north_found", bool),  # the blend of the bearings is what was published
        ("aligned", bool),  # the compass's filter is
        ("resting", bool),
    ],
    align=True,
)
COUNT, STEPS_END, FIRST_ROW = range(3)


class Tape(NamedTuple):
    """Room for snapshots, and for the filters' steps that go with them."""

    snapshots: NDArray[Any]
    steps: Array
    marks: NDArray[np.int64]  # how much of each is used, and the number of the batch's first row

    @classmethod
    def of(cls, state: State, intervals: int) -> "Tape":
        """Return room for that many intervals. The pages that stay unused cost no memory."""
        size = sum(longest_step(model.ekf.kalman) for model in state.bank.models if model.in_use)
        size += longest_step(state.heading.kalman) + longest_step(state.outside.heading.kalman)
        return cls(np.zeros(intervals, SNAPSHOT), np.empty(intervals * size), np.zeros(3, np.int64))

    def drop(self, count: int) -> None:
        """Forget the oldest snapshots."""
        kept, end = self.snapshots[count : self.marks[COUNT]].copy(), self.marks[STEPS_END]
        start = kept["steps"][0, 0] if len(kept) else end
        kept["steps"][kept["steps"] != IDLE] -= start
        self.snapshots[: len(kept)], self.steps[: end - start] = kept, self.steps[start:end]
        self.marks[COUNT], self.marks[STEPS_END] = len(kept), end - start


# What a run that is not smoothed is given.
NO_TAPE = Tape(np.zeros(0, SNAPSHOT), np.empty(0), np.zeros(3, np.int64))


@kernel
def take_snapshot(state: State, tape: Tape, row: int) -> None:
    """Copy what the backward pass needs onto the tape."""
    bank, compass, output = state.bank, state.heading, state.output
    now = tape.snapshots[tape.marks[COUNT]]
    tape.marks[COUNT] += 1
    _keep_filters(state, tape, now)
    before_gap = state.interval.samples > 0
    now["row"], now["breaks"] = tape.marks[FIRST_ROW] + row - before_gap, state.totals.breaks
    now["began_run"], now["z_down"] = state.run.lasted_s == 0.0, output.z_down
    now["aligned"], now["resting"] = compass.aligned, state.scene.resting
    now["north_found"], now["north_rad"] = state.norths.found, state.norths.angle_rad
    now["shift_rad"] = output.yaw_shift_rad + compass.angle_rad
    now["yaw_shift_rad"] = output.yaw_shift_rad
    now["rest_turn_rad"] = -state.rest.shift_rad if state.rest.arrived else 0.0
    now["most_vertical"] = largest_credible(state.fit, bank)
    write(now["rest_rate"], (*state.rest.accounts.rate, state.rest.rate_variance))
    found = bank.increments
    write(now["faults"], (found.turn_variance, found.velocity_variance, found.vertical_fault))
    write(now["q_carried"], state.carried.q)
    write(now["q_before"], output.q_uncorrected)
    write(now["q_after"], output.quat)
    write(now["heading_bias"], compass.bias)
    write(now["compass_shift"], (compass.shifted_rad, compass.north_variance))
    write(now["along_z"], state.interval.along_z)
    write(now["carried_bias"], state.carried.bias)
    write(now["rested_bias"], state.scene.rested_bias)
    write(now["to_raw_axes"], output.to_raw_axes[0] + output.to_raw_axes[1] + output.to_raw_axes[2])
    copy(now["errors"], bank.errors[None, :])
    copy(now["yaw_effect"], bank.increments.by_errors[2:3])

    xx, _, yy = turn_covariance(bank.tilt_covariance, heading_shift(state))
    zz = compass.aligned * float(compass.kalman.P[heading.ANGLE, heading.ANGLE])
    if state.norths.found:
        zz = state.norths.variance
        for i, b in enumerate(state.norths.bearings):
            own = (1.0 * b.known, b.angle_rad, b.variance, b.drift_rad_s)
            write(now["bearings"][i], (*own, b.offset_rad, b.offset_variance))
    published = output.covariance
    write(now["floor"], (published[0] - xx, published[2] - yy, published[3] - zz))


@kernel
def _keep_filters(state: State, tape: Tape, now: Any) -> None:
    at, starts = int(tape.marks[STEPS_END]), now["steps"]
    for i, model in enumerate(state.bank.models):
        ekf, starts[i] = model.ekf, at if model.in_use else IDLE
        if model.in_use:
            write(now["estimates"][i], ekf.q_correction + ekf.gyro_bias + (model.cost,))
            write_adjoints(model.calibrated, now["calibrated"][i])
            angle = NORTH if ekf.kind == AIDED else TILT
            shown = (TILT, TILT + 1, GYRO_BIAS, GYRO_BIAS + 1, GYRO_BIAS + 2, angle)
            at = keep_step(tape.steps, at, ekf.resets, shown, ekf.kalman)
    for i, item in ((COMPASS_FILTER, state.heading), (_OUTSIDE_FILTER, state.outside.heading)):
        starts[i] = at if item.aligned else IDLE
        if item.aligned:
            at = keep_step(tape.steps, at, item.breaks, _HEADING_SHOWN, item.kalman)
    tape.marks[STEPS_END] = at
