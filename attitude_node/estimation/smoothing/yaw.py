"""The smoothed heading at the end of each block: by the gyro, the compass, GNSS or from outside."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from attitude_node.estimation.base.matrix import Array
from attitude_node.estimation.base.units import UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.filter import heading, hypothesis
from attitude_node.estimation.filter.norths import Bearing, blend_bearings
from attitude_node.estimation.pipeline.snapshot import SHOWN, Snapshot
from attitude_node.kinematics.quaternion import rotation_rows
from attitude_node.kinematics.vector import Vector, add, dot, norm

Smoothed = tuple[Array, Array]  # a filter's correction, and its covariance

_GAIN_ERROR = 0.01  # of a turn: what the motion leaves of a low-cost gyro's scale


class Chain(NamedTuple):
    """What the heading of the next block follows from, where nothing observes it."""

    heading_rad: float  # added to the forward heading
    carried_bias: Vector
    carried_errors: Array


@dataclass(slots=True)
class Yaw:
    """The turn from the carried world to the published one, its variance, and the bias with it."""

    shift_rad: float
    variance: float
    bias: Vector
    chain: Chain
    moved_rad: float = 0.0  # what GNSS or an outside heading has added to the turn


def own_yaw(
    now: Snapshot, end: Snapshot, bias: Vector, compass: Smoothed, before: Chain | None
) -> Yaw:
    """Return the compass's yaw, or else the gyro's. `end` is the last snapshot of the run."""
    heading_rad, variance = 0.0, now.floor[3]
    if now.aligned:
        (change, matrix), up = compass, rotation_rows(now.q_carried)[2]
        heading_rad = float(change[heading.ANGLE]) + end.north[0] - now.north[0]
        if now.bearings is None:
            variance += max(float(matrix[0, 0]), 0.0) + min(end.north[1] - now.north[1], 0.0)
        own = add(now.heading_bias, change[heading.BIAS : heading.OWN].tolist())
        bias = add(bias, up, dot(up, add(own, bias, -1.0)))
    elif before is not None and not now.began_run:
        heading_rad = before.heading_rad + now.rest_turn_rad
        heading_rad += dot(now.along_z, add(before.carried_bias, bias, -1.0))
        heading_rad += float(now.yaw_effect @ (end.errors - before.carried_errors))
    chain = Chain(heading_rad, now.carried_bias, now.errors)
    return Yaw(now.shift_rad + heading_rad, variance, bias, chain)


def face_north(
    yaw: Yaw, now: Snapshot, outside: Smoothed, aided: Smoothed, compass: Smoothed
) -> None:
    """Put the blend of the three smoothed bearings in its place, if that is what was published."""
    if now.bearings is None:
        return
    up = rotation_rows(now.q_carried)[2]
    results = (
        (outside, heading.ANGLE, heading.BIAS),
        (aided, SHOWN, hypothesis.BIAS),
        (compass, heading.ANGLE, heading.BIAS),
    )
    bearings = tuple(
        _corrected(bearing, forward, up, *result)
        for bearing, forward, result in zip(
            now.bearings, now.bearing_variances, results, strict=True
        )
    )
    angle_rad, variance = now.north_rad, UNKNOWN_ANGLE_VARIANCE
    if any(bearing.known for bearing in bearings):
        angle_rad, variance, drift_rad_s = blend_bearings(bearings)
        yaw.bias = add(yaw.bias, up, dot(up, add(now.carried_bias, yaw.bias, -1.0)) - drift_rad_s)
    yaw.moved_rad = now.yaw_shift_rad + angle_rad - yaw.shift_rad
    yaw.shift_rad, yaw.variance = yaw.shift_rad + yaw.moved_rad, yaw.variance + variance


def _corrected(
    bearing: Bearing, forward_variance: float, up: Vector, result: Smoothed, angle: int, bias: int
) -> Bearing:
    if not bearing.known:
        return bearing
    change, matrix = result
    return replace(
        bearing,
        angle_rad=bearing.angle_rad + float(change[angle]),
        variance=bearing.variance - forward_variance + max(float(matrix[angle, angle]), 0.0),
        drift_rad_s=bearing.drift_rad_s - float(change[bias : bias + 3] @ up),
    )


def carry_north_back(
    yaws: list[Yaw], snapshots: list[Snapshot], bias_variances: list[float]
) -> None:
    """Give the north that a run finds to its earlier blocks, with the doubt of the way back."""
    moved_rad, sigma_rad = 0.0, math.inf
    for k in range(len(yaws) - 1, -1, -1):
        yaw, now = yaws[k], snapshots[k]
        if now.bearings is not None:
            moved_rad, sigma_rad = yaw.moved_rad, math.sqrt(yaw.variance)
        elif sigma_rad < math.inf:
            yaw.shift_rad += moved_rad
            yaw.variance = min(sigma_rad**2, UNKNOWN_ANGLE_VARIANCE)
        if now.began_run:
            sigma_rad = math.inf
        elif not now.resting:
            sigma_rad += math.sqrt(bias_variances[k]) * norm(now.along_z)
            sigma_rad += _GAIN_ERROR * float(np.linalg.norm(now.yaw_effect))
