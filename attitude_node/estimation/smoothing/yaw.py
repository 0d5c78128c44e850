"""The smoothed heading at the end of each interval: by the gyro, the compass or the bearings."""

import math

from attitude_node.estimation.base.matrix import floats, three, write
from attitude_node.estimation.base.units import UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.ekf.backward import SHOWN, forward_variance
from attitude_node.estimation.ekf.states import ERRORS
from attitude_node.estimation.heading.norths import Bearing, blend_bearings
from attitude_node.estimation.pipeline.snapshot import (
    BEARING_FILTERS,
    COMPASS_FILTER,
    SHOWN_ANGLE,
    SHOWN_BIAS,
)
from attitude_node.estimation.smoothing.window import Window
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import rotation_rows
from attitude_node.kinematics.vector import Vector, add, dot, norm, subtract

_GAIN_ERROR = 0.01  # of a turn: what the motion leaves of a low-cost gyro's scale


@kernel
def own_yaw(window: Window, k: int, bias: Vector) -> None:
    """Give a knot the compass's yaw, or else the gyro's, and the bias that goes with it."""
    now, knot = window.snapshots[k], window.knots[k]
    end, heading_rad, variance = window.snapshots[knot["end"]], 0.0, float(now["floor"][2])
    if now["aligned"]:
        result = floats(window.smoothed[k, COMPASS_FILTER])
        shift, last_shift = floats(now["compass_shift"]), floats(end["compass_shift"])
        heading_rad = result[SHOWN][SHOWN_ANGLE] + last_shift[0] - shift[0]
        if not now["north_found"]:
            variance += max(result[SHOWN_ANGLE][SHOWN_ANGLE], 0.0)
            variance += min(last_shift[1] - shift[1], 0.0)
        own = add(three(floats(now["heading_bias"])), three(result[SHOWN][SHOWN_BIAS:]), 1.0)
        up = rotation_rows(floats(now["q_carried"]))[2]
        bias = add(bias, up, dot(up, subtract(own, bias)))
    elif k > 0 and not now["began_run"]:
        before = window.snapshots[k - 1]
        heading_rad = float(window.knots[k - 1]["heading_rad"] + now["rest_turn_rad"])
        wrong_bias = subtract(three(floats(before["carried_bias"])), bias)
        heading_rad += dot(three(floats(now["along_z"])), wrong_bias)
        effect, true = floats(now["yaw_effect"])[0], floats(end["errors"])[0]
        carried = floats(before["errors"])[0]
        for i in range(ERRORS):
            heading_rad += effect[i] * (true[i] - carried[i])
    knot["heading_rad"], knot["shift_rad"] = heading_rad, now["shift_rad"] + heading_rad
    knot["yaw_variance"] = variance
    write(knot["bias"], bias)


@kernel
def face_north(window: Window, k: int, bearings: tuple[Bearing, ...]) -> None:
    """Put the blend of the smoothed bearings in its place. `bearings` is room for them."""
    now, knot = window.snapshots[k], window.knots[k]
    up, any_known = rotation_rows(floats(now["q_carried"]))[2], False
    for i, bearing in enumerate(bearings):
        known, angle_rad, variance, drift_rad_s, offset_rad, doubt = floats(now["bearings"][i])
        bearing.known, bearing.offset_rad, bearing.offset_variance = known > 0.0, offset_rad, doubt
        if bearing.known:
            any_known, number = True, BEARING_FILTERS[i]
            result = floats(window.smoothed[k, number])
            variance -= forward_variance(window.steps, int(now["steps"][number]), SHOWN_ANGLE)
            bearing.variance = variance + max(result[SHOWN_ANGLE][SHOWN_ANGLE], 0.0)
            bearing.angle_rad = angle_rad + result[SHOWN][SHOWN_ANGLE]
            bearing.drift_rad_s = drift_rad_s - dot(three(result[SHOWN][SHOWN_BIAS:]), up)
    angle_rad, variance = float(now["north_rad"]), UNKNOWN_ANGLE_VARIANCE
    if any_known:
        angle_rad, variance, drift_rad_s = blend_bearings(bearings)
        bias = three(floats(knot["bias"]))
        unlike = dot(up, subtract(three(floats(now["carried_bias"])), bias))
        write(knot["bias"], add(bias, up, unlike - drift_rad_s))
    knot["moved_rad"] = now["yaw_shift_rad"] + angle_rad - knot["shift_rad"]
    knot["shift_rad"] += knot["moved_rad"]
    knot["yaw_variance"] += variance


@kernel
def carry_north_back(window: Window) -> None:
    """Give the north that a run finds to its earlier intervals, with the doubt of the way back."""
    moved_rad, sigma_rad = 0.0, math.inf
    for k in range(len(window.knots) - 1, window.first - 1, -1):
        now, knot = window.snapshots[k], window.knots[k]
        if now["north_found"]:
            moved_rad, sigma_rad = float(knot["moved_rad"]), math.sqrt(knot["yaw_variance"])
        elif sigma_rad < math.inf:
            knot["shift_rad"] += moved_rad
            knot["yaw_variance"] = min(sigma_rad**2, UNKNOWN_ANGLE_VARIANCE)
        if now["began_run"]:
            sigma_rad = math.inf
        elif sigma_rad < math.inf and not now["resting"]:
            turn_square = 0.0
            for effect in floats(now["yaw_effect"])[0]:
                turn_square += effect * effect
            sigma_rad += math.sqrt(knot["bias_variance"]) * norm(three(floats(now["along_z"])))
            sigma_rad += _GAIN_ERROR * math.sqrt(turn_square)
