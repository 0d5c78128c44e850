"""The forward log for the smoother: a snapshot of the state at the end of each interval."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from attitude_node.estimation.base.matrix import Array, copy, write
from attitude_node.estimation.base.vertical import rotate_covariance
from attitude_node.estimation.ekf.backward import log_step, max_step_size
from attitude_node.estimation.ekf.states import ERRORS, GYRO_BIAS, TILT
from attitude_node.estimation.heading import states as heading
from attitude_node.estimation.heading.north import NO_SOURCE
from attitude_node.estimation.models.calibrated import write_adjoints
from attitude_node.estimation.models.table import TABLE
from attitude_node.estimation.pipeline.output import heading_shift
from attitude_node.estimation.pipeline.state import State, published_heading
from attitude_node.kernel import kernel

# The filters are the motion models, followed by the published heading filter.
MODELS = HEADING_FILTER = len(TABLE)
FILTERS = MODELS + 1
# Indices into the six states that each filter outputs. The heading filter has yaw and offset in
# place of tilt. The sixth state is only padding.
OUTPUT_TILT, OUTPUT_BIAS = 0, 2
OUTPUT_YAW, OUTPUT_OFFSET = 0, 1
_MODEL_OUTPUTS = (TILT, TILT + 1, GYRO_BIAS, GYRO_BIAS + 1, GYRO_BIAS + 2, TILT)
IDLE = -1  # marks the step of a filter that is not running

# One entry per interval. numba writes it in place, and numpy can slice and copy it.
SNAPSHOT = np.dtype(
    [
        ("row", np.int64),
        ("tilt_resets", np.int64),
        ("steps", np.int64, FILTERS),  # where each filter's step begins in `ForwardLog.steps`
        ("estimates", float, (MODELS, 8)),  # each model's attitude correction, bias and cost
        ("q_nominal", float, 4),
        ("q_before", float, 4),  # the published attitude before and after the correction
        ("q_after", float, 4),
        ("yaw_shift_rad", float),  # what the user has added to yaw
        # The heading filter's states: YAW, the leading source's OFFSET and the bias.
        ("yaw_rad", float),
        ("offset_rad", float),
        ("heading_bias", float, 3),
        ("bias_prior", float, (2, 1)),  # the bias prior, as the adjoints of `ekf/backward.py`
        ("north_rad", float),  # the offset and the variance that were published
        ("yaw_variance", float),
        ("floor", float, 3),  # the published xx, yy and zz, minus the filters' part
        # Used only to fit the constants: the mean rate at rest with its variance, and the
        # uncertainty added for faulty samples.
        ("rest_rate", float, 4),
        ("faults", float, 3),
        ("calibrated", float, (MODELS, ERRORS + 1, ERRORS)),  # see `write_adjoints`
        ("errors", float, (1, ERRORS)),  # the blended sensor errors, used for the next interval
        ("yaw_effect", float, (1, ERRORS)),  # the yaw that each error added in this interval
        ("to_raw_axes", float, 9),
        ("began_run", bool),
        ("z_down", bool),
        ("north_wanted", bool),
        ("north_found", bool),
        ("resting", bool),
    ],
    align=True,
)
COUNT, STEPS_END, FIRST_ROW = range(3)


class ForwardLog(NamedTuple):
    """Storage for the snapshots, and for the filters' steps that belong to them."""

    snapshots: NDArray[Any]
    steps: Array
    marks: NDArray[np.int64]  # the used length of each, and the number of the batch's first row

    @classmethod
    def of(cls, state: State, intervals: int) -> "ForwardLog":
        """Allocate a log for that many intervals. Unused pages take no memory."""
        size = sum(max_step_size(model.ekf.kalman) for model in state.bank.models if model.in_use)
        size += max_step_size(state.north_heading.filter.kalman)
        return cls(np.zeros(intervals, SNAPSHOT), np.empty(intervals * size), np.zeros(3, np.int64))

    def drop(self, count: int) -> None:
        """Discard the oldest `count` snapshots."""
        remaining, end = self.snapshots[count : self.marks[COUNT]].copy(), self.marks[STEPS_END]
        start = remaining["steps"][0, 0] if len(remaining) else end
        remaining["steps"][remaining["steps"] != IDLE] -= start
        self.snapshots[: len(remaining)], self.steps[: end - start] = (
            remaining,
            self.steps[start:end],
        )
        self.marks[COUNT], self.marks[STEPS_END] = len(remaining), end - start


# The empty log, used when a run is not smoothed.
NO_LOG = ForwardLog(np.zeros(0, SNAPSHOT), np.empty(0), np.zeros(3, np.int64))


@kernel
def take_snapshot(state: State, forward_log: ForwardLog, row: int) -> None:
    """Copy what the backward pass needs into the forward log."""
    bank, output = state.bank, state.output
    now = forward_log.snapshots[forward_log.marks[COUNT]]
    forward_log.marks[COUNT] += 1
    _log_filters(state, forward_log, now)
    _log_heading(state, forward_log, now)
    before_gap = state.interval.samples > 0
    now["row"], now["tilt_resets"] = (
        forward_log.marks[FIRST_ROW] + row - before_gap,
        state.totals.tilt_resets,
    )
    now["began_run"], now["z_down"] = state.run.elapsed_s == 0.0, output.z_down
    now["resting"], now["yaw_shift_rad"] = state.context.tilt_resting, output.yaw_shift_rad
    write(now["rest_rate"], (*state.window.rate, state.window.rate_variance))
    found = bank.increments
    write(now["faults"], (found.turn_variance, found.velocity_variance, found.vertical_fault))
    write(now["q_nominal"], state.nominal.q)
    write(now["q_before"], output.q_uncorrected)
    write(now["q_after"], output.quat)
    write(now["to_raw_axes"], output.to_raw_axes[0] + output.to_raw_axes[1] + output.to_raw_axes[2])
    copy(now["errors"], bank.errors[None, :])
    copy(now["yaw_effect"], bank.increments.exact_jacobian[2:3])

    xx, _, yy = rotate_covariance(bank.tilt_covariance, heading_shift(state))
    published = output.covariance
    zz = now["yaw_variance"] = published[3]
    zz = max(zz - output.yaw_variance, 1e-9)
    write(now["floor"], (published[0] - xx, published[2] - yy, zz))


@kernel
def _log_filters(state: State, forward_log: ForwardLog, now: Any) -> None:
    at, starts = int(forward_log.marks[STEPS_END]), now["steps"]
    for i, model in enumerate(state.bank.models):
        ekf, starts[i] = model.ekf, at if model.in_use else IDLE
        if model.in_use:
            write(now["estimates"][i], ekf.q_correction + ekf.gyro_bias + (model.cost,))
            write_adjoints(model.calibrated, now["calibrated"][i])
            at = log_step(forward_log.steps, at, ekf.resets, _MODEL_OUTPUTS, ekf.kalman)
    forward_log.marks[STEPS_END] = at


@kernel
def _log_heading(state: State, forward_log: ForwardLog, now: Any) -> None:
    f, north, at = published_heading(state).filter, state.north, int(forward_log.marks[STEPS_END])
    offset = heading.YAW if north.leader == NO_SOURCE else heading.OFFSET + north.leader
    outputs = (heading.YAW, offset, heading.BIAS, heading.BIAS + 1, heading.BIAS + 2, heading.YAW)
    now["steps"][HEADING_FILTER] = at
    forward_log.marks[STEPS_END] = log_step(forward_log.steps, at, f.resets, outputs, f.kalman)
    now["yaw_rad"], now["offset_rad"] = f.x[heading.YAW], f.x[offset]
    now["north_wanted"], now["north_found"] = north.wanted, north.found
    now["north_rad"] = north.offset_rad
    write(now["heading_bias"], heading.filter_bias(f))
    now["bias_prior"][0, 0], now["bias_prior"][1, 0] = f.prior_information, f.prior_gain
