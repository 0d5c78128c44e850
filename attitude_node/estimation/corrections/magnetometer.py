"""Heading from the magnetic field.

A filter of its own finds the angle between the carried world and north, and how gyro bias makes
that angle drift. Nothing flows back from it, so it cannot touch tilt. The error of the field's
bearing is a state too, since it lingers, and longest where the body stands still.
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

ANGLE, _BIAS, _ANOMALY = 0, 1, 4
UNKNOWN_ANGLE_VARIANCE = math.pi**2 / 3.0

_GYRO_NOISE = 0.04 * DEGREE  # densities, as in `models`
_TURN_NOISE = 0.0015
_BIAS_WALK = 0.008 * DEGREE
_BIAS_TURN_WALK = 0.0025 * DEGREE
_BIAS_NEWS_S = 80.0  # how long the tilt filters take to say something new of the bias
_FIELD_NOISE = 5e-5
_DEVIATION_NOISE = 0.015
_TURNING_NOISE = 1e-4  # per (rad/s)^2: a field reading lags the gyro's
_ANOMALY_SIGMA_RAD = 0.13
_ANOMALY_S = 0.3
_RESTING_ANOMALY_S = 3.0
_JUMP_SHARE = 0.12
_GATE = 14.0
_UNREST_GATE = 8.0  # where the field is often disturbed, the heading itself may be what is wrong
_SCATTER_MEMORY_S = 8.0
_ALWAYS_AGREES_RAD = 8.0 * DEGREE
_USABLE = 0.05  # a field this near the believed one is always used,
_NEED = 10.0  # and a worse one as the heading's variance grows
_DISTURBED_SAY = 0.25
_LOST_S = 20.0
_SILENCE_S = 2.0
_FIRST_SIGMA_RAD = 15.0 * DEGREE
_LEAST_LEVEL_SHARE = 0.03  # a steeper field has no direction to speak of


@dataclass(slots=True)
class Compass:
    """The heading filter. `angle_rad` turns the carried world so that north is where it belongs."""

    north_rad: float  # the direction of magnetic north, counter-clockwise from the world's x axis
    kalman: Kalman = field(default_factory=lambda: Kalman.of_size(5, 4))
    aligned: bool = False
    angle_rad: float = 0.0
    drift_rad_s: float = 0.0
    bias: Vector = ZERO
    anomaly_rad: float = 0.0
    scatter: float = 0.0  # the recent mean square of the innovation
    silent_s: float = 0.0
    rejected_s: float = 0.0
    doubted_s: float = 0.0
    innovation_rad: float = 0.0
    breaks: int = 0


@kernel
def reset_compass(compass: Compass, bias: Vector, bias_sigma: float) -> None:
    """Forget the heading and all that was learned."""
    compass.aligned = False
    compass.bias = bias
    compass.angle_rad = compass.drift_rad_s = compass.silent_s = compass.rejected_s = 0.0
    compass.kalman.rows = 0
    forget(compass.kalman, _BIAS, 3, bias_sigma * bias_sigma)


@kernel
def align(compass: Compass, field_world: Vector) -> None:
    """Take the heading from one reading."""
    if _level_share(field_world) > _LEAST_LEVEL_SHARE:
        compass.angle_rad += _wrap(_bearing(compass, field_world))
        compass.anomaly_rad = compass.doubted_s = 0.0
        compass.scatter = _ANOMALY_SIGMA_RAD**2
        forget(compass.kalman, ANGLE, 1, _FIRST_SIGMA_RAD**2)
        forget(compass.kalman, _ANOMALY, 1, _ANOMALY_SIGMA_RAD**2)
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
    h, kalman = block.duration_s, compass.kalman
    drift = dot(block.along_z, add(carried_bias, compass.bias, -1.0))
    compass.angle_rad += drift - compass.drift_rad_s * h  # the samples have added the rest
    kept = math.exp(-h / (_RESTING_ANOMALY_S if resting else _ANOMALY_S))
    compass.anomaly_rad *= kept
    put(kalman.transition, ANGLE, _BIAS, scale(block.along_z, -1.0))
    kalman.transition[_ANOMALY, _ANOMALY] = kept
    predict(kalman)
    covariance = kalman.covariance
    rate = add(block.rate, compass.bias, -1.0)
    square = dot(rate, rate) + block.rate_variance
    covariance[ANGLE, ANGLE] += (_GYRO_NOISE**2 + _TURN_NOISE**2 * square) * h + doubt
    anomaly = _ANOMALY_SIGMA_RAD**2 + sensed.deviation / max(math.cos(sensed.dip_rad) ** 2, 0.01)
    covariance[_ANOMALY, _ANOMALY] += (1.0 - kept * kept) * anomaly
    for i in range(3):
        covariance[_BIAS + i, _BIAS + i] += (_BIAS_WALK**2 + _BIAS_TURN_WALK**2 * square) * h
    if covariance[ANGLE, ANGLE] > UNKNOWN_ANGLE_VARIANCE:
        forget(kalman, ANGLE, 1, UNKNOWN_ANGLE_VARIANCE)


@kernel
def observe_bias(compass: Compass, axis: Vector, bias: Vector, variance: float, h: float) -> None:
    """Take in what the tilt filters know of the bias along one axis."""
    residual = dot(axis, add(bias, compass.bias, -1.0))
    row = observe(compass.kalman, residual, (variance + 1e-14) * _BIAS_NEWS_S / h)
    put(compass.kalman.jacobian, row, _BIAS, axis)


@kernel
def observe_field(
    compass: Compass, sensed: Field, events: Events, block: Block, tilt_variance: float
) -> None:
    """Observe the heading, unless the field is missing or the gyro is plainly the better guide."""
    covariance = compass.kalman.covariance
    compass.silent_s += block.duration_s
    if sensed.readings == 0:
        if compass.silent_s > _SILENCE_S:
            note(events, MAG_MISSING, compass.silent_s)
        return
    span_s = min(compass.silent_s, 1.0)
    compass.silent_s = 0.0
    speed = norm(add(block.rate, compass.bias, -1.0))
    mean, clean, doubt = judge_field(sensed, events, span_s, speed * span_s, tilt_variance)
    share = _level_share(mean)
    if not compass.aligned or share <= _LEAST_LEVEL_SHARE:
        _reject(compass, events, span_s)
        return
    innovation = _wrap(_bearing(compass, mean) - compass.anomaly_rad)
    compass.innovation_rad = innovation
    noise = (_FIELD_NOISE + _DEVIATION_NOISE * sensed.deviation + _TURNING_NOISE * speed**2) / (
        share * share * span_s
    )
    covariance[_ANOMALY, _ANOMALY] += _JUMP_SHARE * sensed.jump / (share * share)
    covariance[ANGLE, ANGLE] += (doubt * innovation) ** 2
    # A field can be turned without a change in strength or dip; then only the gyro can tell.
    expected = (
        covariance[ANGLE, ANGLE] + compass.scatter + sensed.deviation + _UNREST_GATE * sensed.unrest
    )
    agrees = innovation * innovation < _GATE * expected + _ALWAYS_AGREES_RAD**2
    if agrees:
        compass.scatter += (
            span_s
            / _SCATTER_MEMORY_S
            * (min(innovation**2, 4.0 * compass.scatter + _ALWAYS_AGREES_RAD**2) - compass.scatter)
        )
    weight = 1.0 if clean else _DISTURBED_SAY
    compass.doubted_s = max(compass.doubted_s + weight * (-span_s if agrees else span_s), 0.0)
    if compass.doubted_s > _LOST_S:
        align(compass, mean)
        for i in range(_BIAS, _BIAS + 3):
            covariance[i, i] += (0.3 * innovation / _LOST_S) ** 2
    elif agrees and sensed.deviation < _USABLE**2 + _NEED * covariance[ANGLE, ANGLE]:
        row = observe(compass.kalman, innovation, noise)
        compass.kalman.jacobian[row, ANGLE] = compass.kalman.jacobian[row, _ANOMALY] = 1.0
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
    compass.drift_rad_s = dot(up, add(carried_bias, compass.bias, -1.0))
