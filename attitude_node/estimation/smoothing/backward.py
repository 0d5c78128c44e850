"""The backward pass over a window of intervals: smooths each filter, then blends the results."""

import math
from typing import Any

from attitude_node.estimation.base.matrix import copy, floats, four, rows_of, three, times, write
from attitude_node.estimation.base.vertical import (
    heading_of,
    rotate_covariance,
    rotation_to_vertical,
)
from attitude_node.estimation.ekf.backward import (
    OUTPUTS,
    begin_backward,
    has_no_reset_between,
    propagate_adjoints,
    smooth_step,
)
from attitude_node.estimation.ekf.states import SENSOR
from attitude_node.estimation.heading.states import INITIAL_BIAS
from attitude_node.estimation.pipeline.output import to_published_world
from attitude_node.estimation.pipeline.snapshot import (
    FILTERS,
    HEADING_FILTER,
    IDLE,
    MODELS,
    OUTPUT_BIAS,
    OUTPUT_TILT,
)
from attitude_node.estimation.smoothing.window import Backward, Window
from attitude_node.estimation.smoothing.yaw import smooth_yaw
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    conjugate,
    from_rotation_vector,
    multiply,
    rotation_rows,
)
from attitude_node.kinematics.vector import ZERO, add, subtract

_COST_TAU_INTERVALS = 40  # about 10 s: the time that a wrong tilt takes to affect the velocity
_MAX_COST = 30.0  # already gives no weight; a larger cost would affect too many earlier intervals
_BIAS, _COST = 4, 7  # columns of a snapshot's `estimates`


@kernel
def smooth_window(_backward: Backward, window: Window) -> None:
    """Compute the window's epochs."""
    for number in range(FILTERS):
        _smooth_filter(window, number)
    _look_ahead(window)
    for k in range(window.first, len(window.epochs)):
        _blend(window.snapshots[k], window.smoothed[k], window.epochs[k])
    smooth_yaw(window)
    for k in range(window.first, len(window.epochs)):
        _finish_epoch(window, k)


@kernel
def _smooth_filter(window: Window, number: int) -> None:
    steps, next_at = window.steps, IDLE
    for k in range(len(window.epochs) - 1, -1, -1):
        now = window.snapshots[k]
        at = int(now["steps"][number])
        if at != IDLE:
            if next_at != IDLE and has_no_reset_between(steps, at, next_at):
                propagate_adjoints(steps, next_at, window.adjoints)
            elif number == HEADING_FILTER:
                begin_backward(steps, at, window.adjoints, INITIAL_BIAS, now["bias_prior"])
            else:
                begin_backward(steps, at, window.adjoints, SENSOR, now["calibrated"][number])
            smooth_step(steps, at, window.adjoints, window.smoothed[k, number])
        next_at = IDLE if now["began_run"] else at


@kernel
def _look_ahead(window: Window) -> None:
    """Set each epoch's `end` and the models' `costs`.

    Each model is scored on the following seconds, because the cost of a wrong model rises only
    after a delay.
    """
    snapshots, epochs = window.snapshots, window.epochs
    for k in range(len(epochs) - 1, window.first - 1, -1):
        now, epoch = snapshots[k], epochs[k]
        continues = k + 1 < len(epochs) and not snapshots[k + 1]["began_run"]
        epoch["end"] = epochs[k + 1]["end"] if continues else k
        estimates, min_cost = floats(now["estimates"]), math.inf
        for i in range(MODELS):
            if now["steps"][i] != IDLE:
                min_cost = min(min_cost, estimates[i][_COST])
        for i in range(MODELS):
            cost = min(estimates[i][_COST] - min_cost, _MAX_COST)
            if continues:
                cost += (1.0 - 1.0 / _COST_TAU_INTERVALS) * (epochs[k + 1]["costs"][i] - cost)
            epoch["costs"][i] = cost


@kernel
def _blend(now: Any, smoothed: Any, epoch: Any) -> None:
    """Blend the models' vertical, bias and tilt covariance, including their disagreement."""
    estimates, results, costs = floats(now["estimates"]), floats(smoothed), floats(epoch["costs"])
    up, bias, tilt, total = ZERO, ZERO, ZERO, 0.0
    for i in range(MODELS):
        if now["steps"][i] == IDLE:
            continue
        q_correction, matrix, change = four(estimates[i]), results[i], results[i][OUTPUTS]
        weight = math.exp(-costs[i])
        total += weight
        fraction = weight / total
        turn = from_rotation_vector((change[OUTPUT_TILT], change[OUTPUT_TILT + 1], 0.0))
        x, y, _ = up_difference = subtract(rotation_rows(multiply(turn, q_correction))[2], up)
        off = subtract(add(three(estimates[i][_BIAS:]), three(change[OUTPUT_BIAS:]), 1.0), bias)
        up, bias = add(up, up_difference, fraction), add(bias, off, fraction)

        a, b = matrix[OUTPUT_TILT][OUTPUT_TILT:], matrix[OUTPUT_TILT + 1][OUTPUT_TILT:]
        own = rotate_covariance((a[0], a[1], b[1]), -heading_of(q_correction))
        own = add(own, (y * y, -x * y, x * x), 1.0 - fraction)
        tilt = add(tilt, subtract(own, tilt), fraction)
    write(epoch["up"], up)
    write(epoch["tilt_covariance"], tilt)
    write(epoch["bias"], bias)


@kernel
def _finish_epoch(window: Window, k: int) -> None:
    now, epoch = window.snapshots[k], window.epochs[k]
    end, shift_rad = window.snapshots[epoch["end"]], float(epoch["shift_rad"])
    level = multiply(
        rotation_to_vertical(three(floats(epoch["up"]))), four(floats(now["q_nominal"]))
    )
    smoothed = to_published_world(level, shift_rad, now["z_down"])
    xx, xy, yy = rotate_covariance(three(floats(epoch["tilt_covariance"])), shift_rad)
    xx, yy = xx + now["floor"][0], yy + now["floor"][1]
    bias = times(rows_of(floats(now["to_raw_axes"])), three(floats(epoch["bias"])))
    values = (xx, -xy if now["z_down"] else xy, yy, epoch["yaw_variance"], *bias)
    q_incoming = multiply(smoothed, conjugate(four(floats(now["q_before"]))))
    epoch["row"], epoch["began_run"] = now["row"], now["began_run"]
    epoch["tilt_was_reset"] = k > 0 and window.snapshots[k - 1]["tilt_resets"] != now["tilt_resets"]
    write(epoch["q_incoming"], q_incoming)
    write(epoch["q_outgoing"], multiply(smoothed, conjugate(four(floats(now["q_after"])))))
    write(epoch["incoming_values"], values)
    write(epoch["outgoing_values"], values)
    copy(epoch["errors"], end["errors"])
    if k > window.first and window.epochs[k - 1]["began_run"] and not now["began_run"]:
        write(window.epochs[k - 1]["q_outgoing"], q_incoming)  # one sample gives a poor attitude
        write(window.epochs[k - 1]["outgoing_values"], values)
