"""The hypotheses side by side: how much each is believed, and what they say together."""

import math
from dataclasses import dataclass

from attitude_node.estimation.hypothesis import Hypothesis, begin
from attitude_node.estimation.kalman import forget, variance_along
from attitude_node.estimation.linear import floats
from attitude_node.estimation.models import ACCEL_BIAS, BIAS, DEGREE, TILT, TRAVELLING
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import Quaternion, rotation_rows
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale

UNKNOWN_TILT_RAD = 20.0 * DEGREE

_ASTRAY_COSINE = math.cos(45.0 * DEGREE)
_BIAS_COST = 1.7
_ORDINARY_BIAS = 2.4 * DEGREE
_ACCEL_BIAS_COST = 250.0  # per (m/s^2)^2
_UNFIT_COST = 1.0  # per second
_PROBATION_COST = 14.0  # a fresh start fits anything for a while
_PROBATION_S = 20.0
_COST_MEMORY_S = 0.5
_TRAVELLING_DOUBT = 7.5
_SIGNIFICANCE = 8.0
_LEAST_SIGNIFICANT_BIAS = 0.012 * DEGREE
_RETRY_TILT_RAD = 6.0 * DEGREE
_RESTED_BIAS_SIGMA = 0.05 * DEGREE
_MOST_BIAS = 60.0 * DEGREE


@dataclass(slots=True)
class Bank:
    """The first `size` hypotheses are in use."""

    hypotheses: tuple[Hypothesis, Hypothesis, Hypothesis]
    size: int
    known_bias: Vector
    rested_bias: Vector  # as last measured at rest, or else the known one
    bias: Vector
    rested: bool = False
    up: Vector = (0.0, 0.0, 1.0)  # the true vertical, in the carried world
    tilt_covariance: Vector = ZERO  # xx, xy, yy


@kernel
def weigh(bank: Bank, duration_s: float) -> None:
    """Believe each hypothesis by how ordinary a sensor and a motion it has to assume.

    The likelihood of the residuals will not do: it is ruled by fast motion, which all models get
    equally wrong, while tilt errors come from slow motion.
    """
    least = math.inf
    for i in range(bank.size):
        own = bank.hypotheses[i]
        bias = add(own.bias, bank.rested_bias, -1.0)
        accel_bias = floats(own.values[ACCEL_BIAS : ACCEL_BIAS + 3])
        cost = own.model.base_cost + own.model.misfit_cost * own.misfit + _UNFIT_COST * own.unfit_s
        own.probation *= math.exp(-duration_s / _PROBATION_S)
        cost += own.probation
        cost += _BIAS_COST * math.log1p(dot(bias, bias) / _ORDINARY_BIAS**2)
        cost += _ACCEL_BIAS_COST * dot(accel_bias, accel_bias)
        own.cost += min(duration_s / _COST_MEMORY_S, 1.0) * (cost - own.cost)
        least = min(least, own.cost)
    total = 0.0
    for i in range(bank.size):
        own = bank.hypotheses[i]
        own.weight = math.exp(max(least - own.cost, -50.0))
        total += own.weight
    for i in range(bank.size):
        bank.hypotheses[i].weight /= total


@kernel
def blend(bank: Bank) -> None:
    """Set the weighted vertical and bias, and a covariance that includes their disagreement."""
    up, bias = ZERO, ZERO
    for i in range(bank.size):
        own = bank.hypotheses[i]
        up = add(up, rotation_rows(own.q_own_world)[2], own.weight)
        bias = add(bias, add(own.bias, bank.rested_bias, -1.0), own.weight)
    bank.up = scale(up, 1.0 / max(norm(up), 1e-9))
    bank.bias = add(bank.rested_bias, bias, 1.0)
    covariance = ZERO
    for i in range(bank.size):
        own = bank.hypotheses[i]
        x, y, _ = add(rotation_rows(own.q_own_world)[2], bank.up, -1.0)
        covariance = add(covariance, (y * y, -x * y, x * x), own.weight)
        covariance = add(covariance, _tilt_covariance(own), own.weight)
    bank.tilt_covariance = covariance


@kernel
def _tilt_covariance(own: Hypothesis) -> Vector:
    matrix = own.kalman.covariance
    own_axes = (
        float(matrix[TILT, TILT]),
        float(matrix[TILT, TILT + 1]),
        float(matrix[TILT + 1, TILT + 1]),
    )
    return turn_covariance(own_axes, -heading_of(own.q_own_world))


@kernel
def heading_of(q: Quaternion) -> float:
    """Return the part of a rotation that is about the z axis, rad."""
    return 2.0 * math.atan2(q[3], q[0])


@kernel
def turn_covariance(covariance: Vector, angle_rad: float) -> Vector:
    """Return xx, xy and yy of a horizontal covariance after a turn about z."""
    xx, xy, yy = covariance
    mean, half = 0.5 * (xx + yy), 0.5 * (xx - yy)
    cosine, sine = math.cos(2.0 * angle_rad), math.sin(2.0 * angle_rad)
    half, xy = cosine * half - sine * xy, sine * half + cosine * xy
    return mean + half, xy, mean - half


@kernel
def bias_variance(bank: Bank, direction: Vector) -> float:
    """Return the variance of the blended bias along a unit vector in the sensor's frame."""
    variance = 0.0
    for i in range(bank.size):
        own = bank.hypotheses[i]
        # A travelling body's slow velocity is far from white noise, and flatters its filter.
        factor = _TRAVELLING_DOUBT if own.model.kind == TRAVELLING else 1.0
        apart = dot(direction, add(own.bias, bank.bias, -1.0))
        variance += own.weight * (factor * variance_along(own.kalman, BIAS, direction) + apart**2)
    return variance


@kernel
def significant_bias(bias: Vector, rested_bias: Vector, up: Vector, variance: float) -> Vector:
    """Return `bias` less the doubtful share of what was learned about the vertical since rest.

    Gravity hardly sees this part, so its estimate is often noise. It counts only as far as it
    stands out from that noise, or the other two axes show that the bias is that large.
    """
    change = add(bias, rested_bias, -1.0)
    learned = dot(up, change)
    evidence = 0.5 * (learned * learned + dot(change, change))
    evidence /= _SIGNIFICANCE * variance + _LEAST_SIGNIFICANT_BIAS**2
    return add(bias, up, -learned / (1.0 + evidence * evidence))


@kernel
def rescue(bank: Bank) -> None:
    """Restart any hypothesis that has left the range where it is linear."""
    for i in range(bank.size):
        own = bank.hypotheses[i]
        near = rotation_rows(own.q_own_world)[2][2] > _ASTRAY_COSINE
        sane = norm(add(own.bias, bank.known_bias, -1.0)) < _MOST_BIAS and own.misfit < 1e5
        if not (near and sane):
            cost = own.cost
            begin(own, bank.bias if sane else bank.rested_bias, UNKNOWN_TILT_RAD)
            own.cost = min(cost, 100.0)


@kernel
def retry(bank: Bank, own: Hypothesis) -> None:
    """Give a hypothesis that does not fit a fresh start. It has to earn its weight back."""
    cost, misfit = own.cost, own.misfit
    begin(own, bank.rested_bias if bank.rested else bank.bias, _RETRY_TILT_RAD)
    if bank.rested:
        forget(own.kalman, BIAS, 3, min(own.bias_sigma, _RESTED_BIAS_SIGMA) ** 2)
    own.cost, own.misfit = min(cost, 100.0), min(misfit, 0.3)
    own.probation = _PROBATION_COST
