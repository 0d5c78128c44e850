"""The smoothed yaw at the end of each interval, from the heading filter's backward pass."""

import math

from attitude_node.estimation.base.matrix import floats, three, write
from attitude_node.estimation.base.units import UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.ekf.backward import OUTPUTS
from attitude_node.estimation.ekf.states import ERRORS
from attitude_node.estimation.heading.leader import VALID_RAD
from attitude_node.estimation.pipeline.snapshot import (
    HEADING_FILTER,
    OUTPUT_BIAS,
    OUTPUT_OFFSET,
    OUTPUT_YAW,
)
from attitude_node.estimation.smoothing.window import Window
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import rotation_rows
from attitude_node.kinematics.vector import add, dot, subtract


@kernel
def smooth_yaw(window: Window) -> None:
    """Set each epoch's yaw, the yaw's variance, and the gyro bias about the vertical."""
    added_rad = 0.0
    if window.first:  # the first epoch is already final, so continue from its yaw without a jump
        added_rad = float(window.epochs[0]["yaw_rad"]) - _yaw_of(window, 0)
    for k in range(window.first, len(window.epochs)):
        now, epoch = window.snapshots[k], window.epochs[k]
        if now["began_run"] or now["north_wanted"] or k == 0:
            added_rad = 0.0
        else:
            added_rad += _yaw_change_from_final_calibration(window, k)
        epoch["yaw_rad"] = _yaw_of(window, k) + added_rad
        change = floats(window.smoothed[k, HEADING_FILTER, OUTPUTS])
        own = add(three(floats(now["heading_bias"])), three(change[OUTPUT_BIAS:]), 1.0)
        up, bias = rotation_rows(floats(now["q_nominal"]))[2], three(floats(epoch["bias"]))
        write(epoch["bias"], add(bias, up, dot(up, subtract(own, bias))))
    _add_north(window)


@kernel
def _yaw_of(window: Window, k: int) -> float:
    change = window.smoothed[k, HEADING_FILTER, OUTPUTS, OUTPUT_YAW]
    return float(window.snapshots[k]["yaw_rad"] + change)


@kernel
def _yaw_change_from_final_calibration(window: Window, k: int) -> float:
    """Return how much an interval's yaw changes if the run's final gyro matrix is used."""
    effect = floats(window.snapshots[k]["yaw_effect"])[0]
    true = floats(window.snapshots[window.epochs[k]["end"]]["errors"])[0]
    applied, total = floats(window.snapshots[k - 1]["errors"])[0], 0.0
    for i in range(ERRORS):
        total += effect[i] * (true[i] - applied[i])
    return float(total)


@kernel
def _add_north(window: Window) -> None:
    """Add the leading heading reference's offset. Rows before north was found use the first."""
    offset_rad, found_variance, found_sigma = 0.0, math.inf, 0.0
    for k in range(len(window.epochs) - 1, window.first - 1, -1):
        now, epoch = window.snapshots[k], window.epochs[k]
        result = floats(window.smoothed[k, HEADING_FILTER])
        variance, margin = max(result[OUTPUT_YAW][OUTPUT_YAW], 0.0), float(now["floor"][2])
        sigma = math.sqrt(variance)
        if now["north_found"]:
            offset_rad = now["offset_rad"] + result[OUTPUTS][OUTPUT_OFFSET]
            variance += (
                result[OUTPUT_OFFSET][OUTPUT_OFFSET] + 2.0 * result[OUTPUT_YAW][OUTPUT_OFFSET]
            )
            variance = found_variance = max(variance, 0.0) + margin
            found_sigma = sigma
        elif found_variance < math.inf:
            variance = found_variance + (found_sigma - sigma) ** 2
        else:
            offset_rad = float(now["north_rad"])
            variance = float(now["yaw_variance"]) if now["north_wanted"] else variance + margin
        epoch["shift_rad"] = now["yaw_shift_rad"] + epoch["yaw_rad"] + offset_rad
        epoch["yaw_variance"] = min(variance, UNKNOWN_ANGLE_VARIANCE)
        epoch["heading_valid"] = found_variance < math.inf and variance < VALID_RAD**2
        if now["began_run"]:
            found_variance = math.inf
