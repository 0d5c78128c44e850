"""At rest the gyro reads its own bias. A steady turn reads the same, so rest must be plausible."""

from dataclasses import dataclass

from attitude_node.estimation.block import Block
from attitude_node.estimation.hypothesis import Hypothesis
from attitude_node.estimation.kalman import observe, variance_along
from attitude_node.estimation.models import BIAS, DEGREE
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import ZERO, Vector, add, cross, dot, norm, scale

_MOST_RATE_VARIANCE = (2.6 * DEGREE) ** 2
_MOST_FORCE_VARIANCE = 0.5**2
_MOST_DOUBT_RAD = 0.01
_RATE_WANDER = 0.15 * DEGREE
_RATE_TREND = 0.03 * DEGREE
_FORCE_WANDER = 0.05
_MEAN_MEMORY_S = 5.0
STEADY_S = 1.39
_LIKELY_STEADY_S = 3.0  # the more a rest would change the bias, the longer it must last
_DOUBTFUL_STEADY_S = 5.0
_DRIFT_STEADY_S = 20.0
_DOUBTFUL_RATE = 1.5 * DEGREE
_DRIFT_RATE = 0.6 * DEGREE
_BIAS_NOISE = (0.02 * DEGREE) ** 2


@dataclass(slots=True)
class Rest:
    """How long the readings have been steady, and whether that is taken for rest."""

    steady_s: float = 0.0
    mean_rate: Vector = ZERO
    early_rate: Vector = ZERO
    mean_force: Vector = ZERO
    force_before: Vector = ZERO
    rate_scatter: float = _RATE_WANDER**2  # the variance of a block's mean
    force_scatter: float = _FORCE_WANDER**2
    turned_rad: float = 0.0  # the heading carried since the readings became steady
    last_turn_rad: float = 0.0
    crept_rad: float = 0.0  # that of the block before, which is sure to hold no motion at rest
    moved: bool = False
    resting: bool = False
    arrived: bool = False  # rest began with this block


@kernel
def follow_steadiness(rest: Rest, block: Block, carried_bias: Vector, has_gravity: bool) -> None:
    """Extend the steady stretch by a block, or begin a new one."""
    rate_change = add(block.rate, rest.mean_rate, -1.0)
    force_change = add(block.force, rest.mean_force, -1.0)
    rate_limit, rest.rate_scatter = _limit(
        rest.rate_scatter,
        block.rate_variance / block.samples,
        add(block.rate, block.rate_before, -1.0),
        _RATE_WANDER,
    )
    force_limit, rest.force_scatter = _limit(
        rest.force_scatter,
        block.force_variance / block.samples,
        add(block.force, rest.force_before, -1.0),
        _FORCE_WANDER,
    )
    rest.force_before = block.force
    turned_rad = dot(block.along_z, add(block.rate, carried_bias, -1.0))
    rest.crept_rad, rest.last_turn_rad = rest.last_turn_rad * (not rest.arrived), turned_rad
    if (
        has_gravity
        and block.loose_turn_rad < _MOST_DOUBT_RAD
        and block.rate_variance < _MOST_RATE_VARIANCE
        and block.force_variance < _MOST_FORCE_VARIANCE
        and dot(rate_change, rate_change) < rate_limit
        and dot(force_change, force_change) < force_limit
    ):
        rest.steady_s += block.duration_s
        weight = min(block.duration_s / min(rest.steady_s, _MEAN_MEMORY_S), 1.0)
        rest.mean_rate = add(rest.mean_rate, rate_change, weight)
        rest.mean_force = add(rest.mean_force, force_change, weight)
        rest.turned_rad += turned_rad
        if rest.steady_s < 0.5 * STEADY_S:
            rest.early_rate = rest.mean_rate
    else:
        rest.moved = rest.steady_s > 0.0
        rest.steady_s = block.duration_s
        rest.mean_rate, rest.mean_force = block.rate, block.force
        rest.turned_rad, rest.early_rate = turned_rad, block.rate
        rest.resting = False


@kernel
def _limit(scatter: float, within: float, change: Vector, wander: float) -> tuple[float, float]:
    """Return how far a steady block's mean may stray, squared, and the new scatter.

    At a low rate a block has too few samples to show the noise, so that between blocks counts too.
    """
    seen = min(0.5 * dot(change, change), 3.0 * wander * wander)
    return wander * wander + 6.0 * max(scatter, within), scatter + 0.2 * (seen - scatter)


@kernel
def judge_rest(rest: Rest, widest: Hypothesis, bias: Vector, known_bias: Vector) -> None:
    """Decide whether steady readings are rest. `widest` has the widest prior of the bias."""
    rest.arrived = False
    if rest.resting or rest.steady_s < STEADY_S:
        return
    trend = add(rest.mean_rate, rest.early_rate, -1.0)
    if (
        dot(trend, trend) > _RATE_TREND**2 + rest.rate_scatter
        and rest.steady_s < _DOUBTFUL_STEADY_S
    ):
        return  # a slow, smooth motion, or else it will prove steady in time
    # Steady gravity rules out a turn about any other axis, so only the vertical is in doubt.
    up = scale(rest.mean_force, 1.0 / max(norm(rest.mean_force), 1e-9))
    surprise = abs(dot(up, add(rest.mean_rate, bias, -1.0)))
    sigma = variance_along(widest.kalman, BIAS, up) ** 0.5
    offset = add(rest.mean_rate, known_bias, -1.0)
    if max(abs(offset[0]), abs(offset[1]), abs(offset[2])) > 3.7 * widest.bias_sigma + _RATE_WANDER:
        return
    patient = rest.steady_s >= _DOUBTFUL_STEADY_S
    if not rest.moved:
        plausible = True
    elif surprise < 3.5 * sigma + _RATE_WANDER:
        allowed = _DOUBTFUL_RATE if rest.steady_s >= _LIKELY_STEADY_S else _RATE_WANDER
        plausible = patient or norm(add(rest.mean_rate, bias, -1.0)) < allowed
    else:  # the ways back: a turn was once taken for rest, or the bias has drifted or jumped
        calmer = abs(dot(up, offset)) < 0.5 * abs(dot(up, add(bias, known_bias, -1.0)))
        drifted = surprise < _DRIFT_RATE and rest.steady_s >= _DRIFT_STEADY_S
        sideways = norm(cross(up, add(rest.mean_rate, bias, -1.0)))
        jumped = sideways > max(0.4 * surprise, 2.0 * _RATE_WANDER)
        plausible = (patient and (calmer or jumped)) or drifted
    rest.resting = rest.arrived = plausible


@kernel
def observe_rest(own: Hypothesis, rest: Rest, block: Block) -> None:
    """Observe the bias as the rate of the block before: the last may hold the start of a motion."""
    scatter = max(rest.rate_scatter, block.rate_variance / block.samples)
    variance = _BIAS_NOISE / block.duration_s + scatter / 3.0
    rate = block.rate_before
    if rest.arrived:
        rate = rest.mean_rate
        variance *= block.duration_s / min(rest.steady_s, _MEAN_MEMORY_S)
    for i in range(3):
        residual = rate[i] - own.bias[i]
        if rest.arrived and own.bias_sigma > 0.0:
            own.kalman.covariance[BIAS + i, BIAS + i] += residual * residual
        row = observe(own.kalman, residual, variance)
        own.kalman.jacobian[row, BIAS + i] = 1.0
