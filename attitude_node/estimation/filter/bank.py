"""The hypotheses side by side: how much each is believed, and what they say together."""

import math
from dataclasses import field

import numpy as np

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.matrix import (
    Array,
    accumulate,
    accumulate_diagonal,
    accumulate_squares,
    floats,
)
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.base.vertical import heading_of, turn_covariance
from attitude_node.estimation.filter.hypothesis import (
    ACCEL_MATRIX,
    BIAS,
    ERRORS,
    GYRO_MATRIX,
    SENSOR,
    TILT,
    UNKNOWN_TILT_RAD,
    Hypothesis,
    begin,
)
from attitude_node.estimation.filter.kalman import variance_along
from attitude_node.estimation.strapdown.block import Block, rate_square, vertical_turn
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import rotation_rows
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale

_MOST_KEPT_COST = 100.0  # leaves a restarted hypothesis no weight, and is soon worked off
_ASTRAY_COSINE = math.cos(45.0 * DEGREE)  # further from the blend, its errors are not linear
_MOST_BIAS = 60.0 * DEGREE  # rad/s: three times a data sheet's worst, so the filter has diverged
_MOST_OFFSET = 1.8  # m/s^2: more than a working accelerometer has, so it was learned from a fault
_MOST_KEPT_MISFIT = 100.0  # (m/s)^2: a body that had settled would work that off in a minute
_BANKED_RATE = 0.15  # rad/s: above any bias, and about the slowest turn whose bank adds to gravity
_TURN_MEMORY_S = 5.0  # longer than a hand keeps turning one way
_MOST_MISFIT = 1e5  # (m/s)^2: the speed of sound, likewise


@kernel_state
class Bank:
    """One hypothesis for each motion model, and their blend."""

    hypotheses: tuple[Hypothesis, ...]
    known_bias: Vector
    rested_bias: Vector  # as last measured at rest, or else the known one
    bias: Vector
    as_sold: Array  # the variance of each error of a low-cost sensor
    fit: fitted.BankFit = field(default_factory=lambda: fitted.BANK)
    rested: bool = False
    up: Vector = (0.0, 0.0, 1.0)  # the true vertical, in the carried world
    tilt_covariance: Vector = ZERO  # xx, xy, yy
    mean_rate: Vector = ZERO  # over the last seconds, as measured
    mean_square_rate: float = 0.0
    most_vertical: float = 1.0  # as in `MotionFit`
    level_variance: float = 0.0  # as in `Hypothesis`
    error_prior: Array = field(default_factory=lambda: np.ones(ERRORS))  # variances
    # The variance that each prior may lack, over its square; and what that adds to each tilt axis.
    error_hedge: Array = field(default_factory=lambda: np.zeros(ERRORS))
    tilt_hedge: float = 0.0
    errors: Array = field(default_factory=lambda: np.zeros(ERRORS))
    error_squares: Array = field(default_factory=lambda: np.zeros(ERRORS))
    error_variances: Array = field(default_factory=lambda: np.zeros(ERRORS))


@kernel
def widest(bank: Bank) -> Hypothesis:
    """Return the hypothesis that assumes least of the sensor, to ask what is possible."""
    return bank.hypotheses[0]


@kernel
def aided_of(bank: Bank) -> Hypothesis:
    """Return the hypothesis that takes a measured velocity."""
    return bank.hypotheses[-1]


@kernel
def unaided_leader(bank: Bank) -> Hypothesis:
    """Return the likeliest of the others."""
    leader = widest(bank)
    for guess in bank.hypotheses:
        if guess.in_use and not guess.aided and guess.cost < leader.cost:
            leader = guess
    return leader


@kernel
def unaided_weight(bank: Bank, guess: Hypothesis) -> float:
    """Return a hypothesis's weight among those others."""
    return guess.weight / max(1.0 - aided_of(bank).weight, 1e-12)


@kernel
def unaided_variance(bank: Bank) -> float:
    """Return their `level_variance`, with how far they are from their leader."""
    variance, up = 0.0, rotation_rows(unaided_leader(bank).q_own_world)[2]
    for guess in bank.hypotheses:
        if guess.in_use and not guess.aided:
            apart = add(rotation_rows(guess.q_own_world)[2], up, -1.0)
            variance += unaided_weight(bank, guess) * (guess.level_variance + dot(apart, apart))
    return variance


@kernel
def unbent_share(bank: Bank, block: Block) -> float:
    """Return how much of the level acceleration's square a bend at the present speed leaves."""
    share = 0.0
    for guess in bank.hypotheses:
        if guess.in_use:
            turn = vertical_turn(block, guess.bias) / block.duration_s
            (x, y, _), (vx, vy, _) = guess.acceleration, guess.velocity
            left = (x + turn * vy) ** 2 + (y - turn * vx) ** 2
            share += guess.weight * min(left / (x * x + y * y + 1e-12), 1.0)
    return share


@kernel
def follow_turn(bank: Bank, block: Block) -> None:
    """Take in how the body turned in a block."""
    share = min(block.duration_s / _TURN_MEMORY_S, 1.0)
    bank.mean_rate = add(bank.mean_rate, add(block.rate, bank.mean_rate, -1.0), share)
    bank.mean_square_rate += share * (rate_square(block, ZERO) - bank.mean_square_rate)


@kernel
def weigh(bank: Bank, duration_s: float) -> None:
    """Believe each hypothesis by how ordinary a sensor and a motion it has to assume.

    The likelihood of the residuals will not do: it is ruled by fast motion, which all models get
    equally wrong, while tilt errors come from slow motion.
    """
    share, least = min(duration_s / bank.fit.cost_memory_s, 1.0), math.inf
    for guess in bank.hypotheses:
        if guess.in_use:
            if guess.aided:
                guess.cost = least + guess.penalty
            else:
                guess.cost += share * (_cost(bank, guess) - guess.cost)
            least = min(least, guess.cost)
    total = 0.0
    for guess in bank.hypotheses:
        if guess.in_use:
            guess.weight = math.exp(max(least - guess.cost, -50.0))
            total += guess.weight
    for guess in bank.hypotheses:
        guess.weight /= total


@kernel
def _cost(bank: Bank, guess: Hypothesis) -> float:
    fit, bias, knee = bank.fit, add(guess.bias, bank.rested_bias, -1.0), guess.fit.misfit_knee
    cost = guess.fit.base_cost + guess.penalty + guess.fit.strain_cost * guess.strain.size
    cost += guess.fit.misfit_cost * knee * math.log1p(guess.misfit / knee)
    cost += fit.bias_cost * math.log1p(dot(bias, bias) / fit.ordinary_bias**2)
    return cost + (guess.fit.travel_cost * guess.travel_square + _errors_cost(bank, guess))


@kernel
def _errors_cost(bank: Bank, guess: Hypothesis) -> float:
    """In a steady turn, bank and bias look alike but for the size of gravity that each needs."""
    errors, as_sold, square = floats(guess.errors), floats(bank.as_sold), 0.0
    for i in range(guess.own_at - SENSOR):
        square += errors[i] * errors[i] / as_sold[i]
    steadiness = (
        dot(bank.mean_rate, bank.mean_rate) / (bank.mean_square_rate + _BANKED_RATE**2)
    ) ** 2
    lift = bank.fit.lift_cost * math.log1p((guess.lift / bank.fit.ordinary_lift) ** 2)
    return steadiness * lift + guess.fit.error_cost * square


@kernel
def blend(bank: Bank) -> None:
    """Set the weighted vertical and bias, and a covariance that includes their disagreement."""
    up, bias = ZERO, ZERO
    for guess in bank.hypotheses:
        if guess.in_use:
            up = add(up, rotation_rows(guess.q_own_world)[2], guess.weight)
            bias = add(bias, add(guess.bias, bank.rested_bias, -1.0), guess.weight)
    bank.up = scale(up, 1.0 / max(norm(up), 1e-9))
    bank.bias = add(bank.rested_bias, bias, 1.0)
    covariance, bank.level_variance, most = ZERO, 0.0, 1.0
    for guess in bank.hypotheses:
        if guess.in_use:
            x, y, _ = add(rotation_rows(guess.q_own_world)[2], bank.up, -1.0)
            covariance = add(covariance, (y * y, -x * y, x * x), guess.weight)
            covariance = add(covariance, _tilt_covariance(guess), guess.weight)
            bank.level_variance += guess.weight * guess.level_variance
            most *= math.pow(guess.fit.most_vertical, guess.weight)
    bank.tilt_covariance, bank.most_vertical = covariance, most


@kernel
def _tilt_covariance(guess: Hypothesis) -> Vector:
    matrix = guess.kalman.covariance
    own_axes = (
        float(matrix[TILT, TILT]),
        float(matrix[TILT, TILT + 1]),
        float(matrix[TILT + 1, TILT + 1]),
    )
    return turn_covariance(own_axes, -heading_of(guess.q_own_world))


@kernel
def bias_variance(bank: Bank, direction: Vector) -> float:
    """Return the variance of the blended bias along a unit vector in the sensor's frame."""
    variance = 0.0
    for guess in bank.hypotheses:
        if guess.in_use:
            own = guess.fit.bias_doubt * variance_along(guess.kalman, BIAS, direction)
            apart = dot(direction, add(guess.bias, bank.bias, -1.0))
            variance += guess.weight * (own + apart**2)
    return variance


@kernel
def blend_errors(bank: Bank) -> None:
    """Set the weighted errors of the sensor, their mean squares and their variances."""
    bank.errors.fill(0.0)
    bank.error_squares.fill(0.0)
    bank.error_variances.fill(0.0)
    bank.tilt_hedge, hedge = 0.0, floats(bank.error_hedge)
    for guess in bank.hypotheses:
        if guess.in_use:
            variances = guess.kalman.covariance[SENSOR : SENSOR + ERRORS, SENSOR : SENSOR + ERRORS]
            accumulate(bank.errors, guess.errors, guess.weight)
            accumulate_squares(bank.error_squares, guess.errors, guess.weight)
            accumulate_diagonal(bank.error_variances, variances, guess.weight)
            ties = floats(guess.kalman.covariance[TILT : TILT + 2, SENSOR : SENSOR + GYRO_MATRIX])
            for i in range(GYRO_MATRIX):
                tied = 0.5 * (ties[0][i] ** 2 + ties[1][i] ** 2)
                bank.tilt_hedge += guess.weight * hedge[i] * tied


@kernel
def hedged_variance(bank: Bank, error: int) -> float:
    """Return an error's variance, allowing for a grade that has been judged too kindly."""
    variance = max(float(bank.error_variances[error]), 0.0)
    return variance * (1.0 + float(bank.error_hedge[error]) * variance)


@kernel
def rescue(bank: Bank) -> None:
    """Restart any hypothesis that is no longer linear, or has learned what no sensor does."""
    for guess in bank.hypotheses:
        if guess.in_use:
            near = rotation_rows(guess.q_own_world)[2][2] > _ASTRAY_COSINE
            bias = norm(add(guess.bias, bank.known_bias, -1.0))
            sane = bias < _MOST_BIAS and guess.misfit < _MOST_MISFIT
            if not (near and sane and norm(floats(guess.errors)[:ACCEL_MATRIX]) < _MOST_OFFSET):
                cost, misfit = guess.cost, guess.misfit
                start = bank.bias if sane else bank.rested_bias
                begin(guess, start, bank.error_prior, UNKNOWN_TILT_RAD)
                guess.cost = min(cost, _MOST_KEPT_COST)
                # A fresh start fits anything, so it would take over from the one that was right.
                guess.misfit = misfit if misfit < _MOST_KEPT_MISFIT else _MOST_KEPT_MISFIT
