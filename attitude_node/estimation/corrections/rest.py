"""At rest the gyro reads its own bias. A steady turn reads the same, so rest has to be plausible."""

from dataclasses import dataclass

from attitude_node.estimation.block import Block
from attitude_node.estimation.hypothesis import Hypothesis
from attitude_node.estimation.kalman import observe, variance_along
from attitude_node.estimation.models import BIAS, DEGREE
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale

_MOST_RATE_VARIANCE = (1.5 * DEGREE) ** 2
_MOST_FORCE_VARIANCE = 0.5**2
_RATE_WANDER = 0.15 * DEGREE
_FORCE_WANDER = 0.05
_MEAN_MEMORY_S = 5.0
_STEADY_S = 1.39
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
    mean_force: Vector = ZERO
    turned_rad: float = 0.0  # the heading carried since the readings became steady
    moved: bool = False
    resting: bool = False
    arrived: bool = False  # rest began with this block


@kernel
def follow_steadiness(rest: Rest, block: Block, carried_bias: Vector, has_gravity: bool) -> None:
    """Extend the steady stretch by a block, or begin a new one."""
    rate_change = add(block.rate, rest.mean_rate, -1.0)
    force_change = add(block.force, rest.mean_force, -1.0)
    scatter = 6.0 / block.samples
    turned_rad = dot(block.along_z, add(block.rate, carried_bias, -1.0))
    if (
        has_gravity
        and block.rate_variance < _MOST_RATE_VARIANCE
        and block.force_variance < _MOST_FORCE_VARIANCE
        and dot(rate_change, rate_change) < _RATE_WANDER**2 + scatter * block.rate_variance
        and dot(force_change, force_change) < _FORCE_WANDER**2 + scatter * block.force_variance
    ):
        rest.steady_s += block.duration_s
        weight = min(block.duration_s / min(rest.steady_s, _MEAN_MEMORY_S), 1.0)
        rest.mean_rate = add(rest.mean_rate, rate_change, weight)
        rest.mean_force = add(rest.mean_force, force_change, weight)
        rest.turned_rad += turned_rad
    else:
        rest.moved = rest.steady_s > 0.0
        rest.steady_s = block.duration_s
        rest.mean_rate, rest.mean_force = block.rate, block.force
        rest.turned_rad = turned_rad
        rest.resting = False


@kernel
def judge_rest(rest: Rest, widest: Hypothesis, bias: Vector, known_bias: Vector) -> None:
    """Decide whether steady readings are rest. `widest` has the widest prior of the bias."""
    rest.arrived = False
    if rest.resting or rest.steady_s < _STEADY_S:
        return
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
        plausible = patient or norm(add(rest.mean_rate, bias, -1.0)) < _DOUBTFUL_RATE
    else:  # the ways back: a turn was once taken for rest, or the bias has drifted
        calmer = abs(dot(up, offset)) < 0.5 * abs(dot(up, add(bias, known_bias, -1.0)))
        drifted = surprise < _DRIFT_RATE and rest.steady_s >= _DRIFT_STEADY_S
        plausible = (patient and calmer) or drifted
    rest.resting = rest.arrived = plausible


@kernel
def observe_rest(own: Hypothesis, rest: Rest, block: Block) -> None:
    """Observe the bias as the rate of the block before: the last may hold the start of a motion."""
    variance = _BIAS_NOISE / block.duration_s + block.rate_variance / (3.0 * block.samples)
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
