"""Heading from the magnetic field.

A filter of its own finds the angle between the carried world and north, and how gyro bias makes
that angle drift. Nothing flows back from it, so it cannot touch tilt. Two errors of the field do
not average out, and so are states too: iron that turns with the sensor, and the local anomaly.
"""

import math
from dataclasses import dataclass, field

from attitude_node.estimation.block import Block
from attitude_node.estimation.corrections.field import Field, judge_field
from attitude_node.estimation.events import MAG_DISTURBED, MAG_MISSING, Events, note
from attitude_node.estimation.kalman import Kalman, forget, observe, predict, put, update
from attitude_node.estimation.linear import floats
from attitude_node.estimation.models import DEGREE
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale

ANGLE, _BIAS, _IRON, _ANOMALY = 0, 1, 4, 7
UNKNOWN_ANGLE_VARIANCE = math.pi**2 / 3.0

_SILENCE_S = 2.0
_FIRST_SIGMA_RAD = 15.0 * DEGREE
_LEAST_LEVEL_SHARE = 0.03  # a steeper field has no direction to speak of


@dataclass(slots=True)
class Compass:
    """The heading filter. `angle_rad` turns the carried world so that north is where it belongs."""

    north_rad: float  # the direction of magnetic north, counter-clockwise from the world's x axis
    kalman: Kalman = field(default_factory=lambda: Kalman.of_size(8, 4))
    aligned: bool = False
    angle_rad: float = 0.0
    drift_rad_s: float = 0.0
    bias: Vector = ZERO
    iron: Vector = ZERO  # as a share of the field's strength
    anomaly_rad: float = 0.0
    silent_s: float = 0.0
    rejected_s: float = 0.0
    doubted_s: float = 0.0
    innovation_rad: float = 0.0
    breaks: int = 0
    tune: tuple[float, ...] = (
        0.055,
        0.0028,
        0.012,
        0.0062,
        28.0,
        4.8e-05,
        0.19,
        0.0001,
        16.0,
        10.0,
        0.004,
        0.054,
        0.43,
        1.1,
        0.39,
        0.21,
        0.00017,
        0.23,
        0.07,
    )


@kernel
def reset_compass(compass: Compass, bias: Vector, bias_sigma: float) -> None:
    """Forget the heading and all that was learned."""
    compass.aligned = False
    compass.bias, compass.iron = bias, ZERO
    compass.angle_rad = compass.drift_rad_s = compass.silent_s = compass.rejected_s = 0.0
    compass.kalman.rows = 0
    forget(compass.kalman, _BIAS, 3, bias_sigma * bias_sigma)


@kernel
def align(compass: Compass, field_world: Vector) -> None:
    """Take the heading from one reading."""
    if _level_share(field_world) > _LEAST_LEVEL_SHARE:
        compass.angle_rad += _wrap(_bearing(compass, field_world))
        compass.iron, compass.anomaly_rad, compass.doubted_s = ZERO, 0.0, 0.0
        forget(compass.kalman, ANGLE, 1, _FIRST_SIGMA_RAD**2)
        forget(compass.kalman, _IRON, 3, compass.tune[10] ** 2)
        forget(compass.kalman, _ANOMALY, 1, compass.tune[11] ** 2)
        compass.aligned = True
        compass.breaks += 1


@kernel
def _level_share(field_world: Vector) -> float:
    return math.hypot(field_world[0], field_world[1]) / max(norm(field_world), 1e-300)


@kernel
def _bearing(compass: Compass, field_world: Vector) -> float:
    return compass.north_rad - math.atan2(field_world[1], field_world[0]) - compass.angle_rad


@kernel
def _wrap(angle_rad: float) -> float:
    return (angle_rad + math.pi) % (2.0 * math.pi) - math.pi


@kernel
def propagate_heading(
    compass: Compass, sensed: Field, block: Block, carried_bias: Vector, doubt: float, resting: bool
) -> None:
    """Carry the filter over a block. `doubt` is the variance of the heading missed in it."""
    h, kalman, t = block.duration_s, compass.kalman, compass.tune
    drift = dot(block.along_z, add(carried_bias, compass.bias, -1.0))
    compass.angle_rad += drift - compass.drift_rad_s * h  # the samples have added the rest
    kept = math.exp(-h / t[12] * (t[17] if resting else 1.0))
    compass.anomaly_rad *= kept
    put(kalman.transition, ANGLE, _BIAS, scale(block.along_z, -1.0))
    kalman.transition[_ANOMALY, _ANOMALY] = kept
    predict(kalman)
    covariance = kalman.covariance
    rate = add(block.rate, compass.bias, -1.0)
    square = dot(rate, rate) + block.rate_variance
    covariance[ANGLE, ANGLE] += ((t[0] * DEGREE) ** 2 + t[1] ** 2 * square) * h + doubt
    anomaly = t[11] ** 2 + t[13] * sensed.deviation / max(math.cos(sensed.dip_rad) ** 2, 0.01)
    covariance[_ANOMALY, _ANOMALY] += (1.0 - kept * kept) * anomaly
    for i in range(3):
        covariance[_BIAS + i, _BIAS + i] += (
            (t[2] * DEGREE) ** 2 + (t[3] * DEGREE) ** 2 * square
        ) * h
        if covariance[_IRON + i, _IRON + i] < t[10] ** 2:
            covariance[_IRON + i, _IRON + i] += t[16] ** 2 * h
    if covariance[ANGLE, ANGLE] > UNKNOWN_ANGLE_VARIANCE:
        forget(kalman, ANGLE, 1, UNKNOWN_ANGLE_VARIANCE)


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
    """Observe the heading, unless the field is missing or the gyro is plainly the better guide."""
    t, covariance = compass.tune, compass.kalman.covariance
    compass.silent_s += block.duration_s
    if sensed.readings == 0:
        if compass.silent_s > _SILENCE_S:
            note(events, MAG_MISSING, compass.silent_s)
        return
    span_s = min(compass.silent_s, 1.0)
    compass.silent_s = 0.0
    speed = norm(add(block.rate, compass.bias, -1.0))
    mean, clean = judge_field(sensed, events, span_s, speed * span_s, tilt_variance)
    share = _level_share(mean)
    if not compass.aligned or share <= _LEAST_LEVEL_SHARE:
        _reject(compass, events, span_s)
        return
    # Iron moves the bearing by its part across the field.
    across = scale(
        add(scale(block.along_x, mean[1]), block.along_y, -mean[0]), 1.0 / block.duration_s
    )
    slopes = scale(across, 1.0 / (share * share * norm(mean)))
    innovation = _wrap(_bearing(compass, mean) - compass.anomaly_rad - dot(slopes, compass.iron))
    compass.innovation_rad = innovation
    noise = (t[5] + t[6] * sensed.deviation * 0.1 + t[7] * speed * speed) / (share * share * span_s)
    covariance[_ANOMALY, _ANOMALY] += t[14] * sensed.jump / (share * share)
    # A field can be turned without a change in strength or dip; then only the gyro can tell.
    expected = covariance[ANGLE, ANGLE] + covariance[_ANOMALY, _ANOMALY] + noise
    agrees = innovation * innovation < t[8] * expected + (3.0 * DEGREE) ** 2
    if clean:
        compass.doubted_s = max(compass.doubted_s + (-span_s if agrees else span_s), 0.0)
    if compass.doubted_s > t[9]:
        align(compass, mean)
        for i in range(_BIAS, _BIAS + 3):
            covariance[i, i] += (0.3 * innovation / t[9]) ** 2
    elif agrees and sensed.deviation < t[18] ** 2 + covariance[ANGLE, ANGLE] / t[15]:
        row = observe(compass.kalman, innovation, noise)
        compass.kalman.jacobian[row, ANGLE] = compass.kalman.jacobian[row, _ANOMALY] = 1.0
        put(compass.kalman.jacobian, row, _IRON, slopes)
    if clean and agrees:
        compass.rejected_s = 0.0
    else:
        _reject(compass, events, span_s)


@kernel
def _reject(compass: Compass, events: Events, span_s: float) -> None:
    compass.rejected_s += span_s
    if compass.rejected_s > _SILENCE_S:
        note(events, MAG_DISTURBED, compass.rejected_s)


@kernel
def correct_heading(compass: Compass, up: Vector, carried_bias: Vector) -> None:
    """Take in the observations, and set the drift that the next block's samples add."""
    update(compass.kalman)
    change = floats(compass.kalman.correction[0])
    compass.angle_rad += change[ANGLE]
    compass.anomaly_rad += change[_ANOMALY]
    compass.bias = add(compass.bias, change[_BIAS : _BIAS + 3], 1.0)
    compass.iron = add(compass.iron, change[_IRON : _IRON + 3], 1.0)
    compass.drift_rad_s = dot(up, add(carried_bias, compass.bias, -1.0))
