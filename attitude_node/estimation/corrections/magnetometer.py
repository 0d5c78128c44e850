"""Heading from the magnetic field.

A filter of its own finds the angle between the carried world and north, and how gyro bias makes
that angle drift. Nothing flows back from it, so it cannot touch tilt.
"""

import math
from dataclasses import dataclass, field

from attitude_node.estimation.block import Block
from attitude_node.estimation.corrections.field import Field, judge_field
from attitude_node.estimation.events import MAG_DISTURBED, MAG_MISSING, Events, note
from attitude_node.estimation.linear import Kalman, floats, forget, observe, predict, put, update
from attitude_node.estimation.models import DEGREE
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale

_ANGLE, _BIAS = 0, 1
_SILENCE_S = 2.0
_LOST_S = 20.0
_FIRST_SIGMA_RAD = 5.0 * DEGREE


@dataclass(slots=True)
class Compass:
    """The heading filter. `angle_rad` turns the carried world so that north is where it belongs."""

    north_rad: float  # the direction of magnetic north, counter-clockwise from the world's x axis
    kalman: Kalman = field(default_factory=lambda: Kalman.of_size(4))
    aligned: bool = False
    angle_rad: float = 0.0
    drift_rad_s: float = 0.0
    bias: Vector = ZERO
    silent_s: float = 0.0
    rejected_s: float = 0.0
    doubted_s: float = 0.0
    innovation_rad: float = 0.0
    breaks: int = 0
    tune: tuple[float, ...] = (
        0.03,
        0.002,
        0.003,
        0.01,
        10.0,
        0.0004,
        1.0,
        1e-4,
        9.0,
        0.0,
        0.0,
        0.0,
    )


@kernel
def align(compass: Compass, field_world: Vector) -> None:
    """Take the heading from one reading."""
    if math.hypot(field_world[0], field_world[1]) > 0.02 * norm(field_world):
        compass.angle_rad += _misalignment(compass, field_world)
        forget(compass.kalman, _ANGLE, 1, _FIRST_SIGMA_RAD**2)
        compass.aligned = True
        compass.doubted_s = 0.0
        compass.breaks += 1


@kernel
def _misalignment(compass: Compass, field_world: Vector) -> float:
    angle = compass.north_rad - math.atan2(field_world[1], field_world[0]) - compass.angle_rad
    return (angle + math.pi) % (2.0 * math.pi) - math.pi


@kernel
def propagate_heading(compass: Compass, block: Block, carried_bias: Vector, doubt: float) -> None:
    """Carry the filter over a block. `doubt` is the variance of the heading missed in it."""
    h, kalman, t = block.duration_s, compass.kalman, compass.tune
    drift = dot(block.along_z, add(carried_bias, compass.bias, -1.0))
    compass.angle_rad += drift - compass.drift_rad_s * h  # the samples have added the rest
    put(kalman.transition, _ANGLE, _BIAS, scale(block.along_z, -1.0))
    predict(kalman)
    rate = add(block.rate, compass.bias, -1.0)
    square = dot(rate, rate) + block.rate_variance
    kalman.covariance[_ANGLE, _ANGLE] += ((t[0] * DEGREE) ** 2 + t[1] ** 2 * square) * h + doubt
    for i in range(_BIAS, _BIAS + 3):
        kalman.covariance[i, i] += ((t[2] * DEGREE) ** 2 + (t[3] * DEGREE) ** 2 * square) * h
    if kalman.covariance[_ANGLE, _ANGLE] > 3.3:
        forget(kalman, _ANGLE, 1, 3.3)


@kernel
def observe_bias(compass: Compass, axis: Vector, bias: Vector, variance: float, h: float) -> None:
    """Take in what the tilt filters know of the bias along one axis."""
    residual = dot(axis, add(bias, compass.bias, -1.0))
    row = observe(compass.kalman, residual, (variance + 1e-14) * compass.tune[4] / h)
    put(compass.kalman.jacobian, row, _BIAS, axis)


@kernel
def observe_field(
    compass: Compass, sensed: Field, events: Events, block: Block, tilt_variance: float
) -> None:
    """Observe the heading, unless the field is missing or disturbed."""
    h, t = block.duration_s, compass.tune
    compass.silent_s += h
    if sensed.readings == 0:
        if compass.silent_s > _SILENCE_S:
            note(events, MAG_MISSING, compass.silent_s)
        return
    span_s = min(compass.silent_s, 1.0)
    compass.silent_s = 0.0
    turned_rad = norm(add(block.rate, compass.bias, -1.0)) * span_s
    mean, clean, renewed = judge_field(sensed, events, span_s, turned_rad, tilt_variance)
    if renewed:
        align(compass, mean)
    if not compass.aligned:
        return
    level_share = (mean[0] ** 2 + mean[1] ** 2) / max(dot(mean, mean), 1e-300)
    compass.innovation_rad = _misalignment(compass, mean)
    square = compass.innovation_rad**2
    noise = t[5] * 0.1 + t[6] * sensed.deviation + t[9] * tilt_variance
    noise = (noise + t[7] * (turned_rad / span_s) ** 2) / max(level_share, 1e-6)
    expected = compass.kalman.covariance[_ANGLE, _ANGLE] + noise
    # A field can be turned without a change in strength or dip; then only the gyro can tell.
    agrees = square < t[8] * expected + (3.0 * DEGREE) ** 2
    if clean:
        compass.doubted_s = max(compass.doubted_s + (-span_s if agrees else span_s), 0.0)
        if compass.doubted_s > _LOST_S:
            align(compass, mean)
            for i in range(_BIAS, _BIAS + 3):
                compass.kalman.covariance[i, i] += square / _LOST_S**2
            return
    if clean and agrees:
        compass.rejected_s = 0.0
        row = observe(compass.kalman, compass.innovation_rad, noise / span_s)
        compass.kalman.jacobian[row, _ANGLE] = 1.0
    else:
        compass.rejected_s += span_s
        if compass.rejected_s > _SILENCE_S:
            note(events, MAG_DISTURBED, compass.rejected_s)


@kernel
def correct_heading(compass: Compass, up: Vector, carried_bias: Vector) -> None:
    """Take in the observations, and set the drift that the next block's samples add."""
    change = floats(update(compass.kalman))
    compass.angle_rad += change[_ANGLE]
    compass.bias = add(compass.bias, change[_BIAS : _BIAS + 3], 1.0)
    compass.drift_rad_s = dot(up, add(carried_bias, compass.bias, -1.0))
