"""Decides whether a steady window is rest or a slow turn, and adds the zero-rate update.

A gyro cannot tell a constant turn from a bias. The filter follows the more likely hypothesis, and
keeps the other in its covariance through the state REST_TURN. A later stop, a tilt or a heading
reference can then correct both the bias and yaw. `rest_window.py` provides the window.
"""

import math

from attitude_node.estimation.base.matrix import accumulate, floats, three, write
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.ekf.kalman import (
    add_row,
    inflate,
    inflate_by,
    regress_on,
    variance_along,
    variance_of_states,
)
from attitude_node.estimation.ekf.reports import UNREPORTED, ZERO_RATE
from attitude_node.estimation.heading.context import Context
from attitude_node.estimation.heading.rest_window import RestWindow
from attitude_node.estimation.heading.states import (
    BIAS,
    INITIAL_BIAS,
    REST_TURN,
    YAW,
    HeadingFilter,
    filter_bias,
)
from attitude_node.estimation.heading.stillness import tilt_evidence, vibration_of
from attitude_node.estimation.strapdown.interval import Interval, vertical_turn
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, dot, square, subtract

_BIAS_INSTABILITY = 0.01 * DEGREE  # rad/s: how much a low-cost gyro's bias varies between rests
_BIAS_STEP = 1.0 * DEGREE  # rad/s: a shock or a temperature step seldom moves the bias further

# The largest credible bias, as a multiple of `gyro_bias_sigma_deg_s`. At that parameter's default,
# this is the worst bias that datasheets specify.
_MAX_BIAS_SIGMAS = 6.0

_BIAS_ALLOWANCE = 0.2 * DEGREE  # rad/s: added to that limit, since no gyro is free of bias
_USUAL_TURN_S = 60.0  # few steady turns last longer, so beyond this the odds of rest grow quickly
_USUAL_NIS = 4.0  # two sigma, squared: a larger first innovation inflates the bias's variance

# Time constant with which rotation at rest is removed from yaw. A quick sway stays in the output,
# and a slow drift does not.
_SWAY_TAU_S = 1.0


@kernel_state
class Rest:
    """One heading filter's decision on whether the current window is rest."""

    resting: bool = False
    began: bool = False  # the rest began with this interval
    # The filter's bias and its two variances when the window's current rate first appeared. The
    # filter's own variances keep growing, so against those any slow turn would eventually be
    # accepted as bias.
    bias: Vector = ZERO
    variance: float = math.inf
    typical_variance: float = math.inf
    rate: float = 0.0  # the window's vertical rate at that time
    # The window's vertical rate minus the bias: the yaw rate, if this is a turn.
    excess: float = 0.0
    likelihood: float = 0.0  # likelihood ratio of the window's mean rate: bias against motion
    tilt_odds: float = 0.0  # odds that the horizontal rate is a slow tilt rather than bias
    turn_probability: float = 0.0  # probability that the current or last rest was a turn
    bias_by_turn: Vector = ZERO  # error of the bias estimate per rad/s of such a turn
    turn_variance: float = 0.0  # prior variance of REST_TURN
    inherited_variance: float = 0.0  # the part of it carried over from an interrupted rest
    added_information: float = 0.0  # increase of 1 / `turn_variance` in this interval
    pending_rad: float = 0.0  # nominal rotation at rest that has not been removed from yaw yet
    margin: float = 0.0  # yaw variance added to the output, in case the decision is wrong
    zeroed_s: float = 0.0  # the window's length when the user set yaw to zero
    refusals: int = 0  # count of intervals that looked stationary but were not accepted as rest


@kernel
def decide_rest(
    rest: Rest, f: HeadingFilter, window: RestWindow, context: Context, allowed: bool
) -> None:
    """Decide whether the body is at rest, and set the yaw variance that covers a wrong decision.

    If `allowed` is false, the decision is always motion.
    """
    was_resting, rate = rest.resting, dot(window.up, window.rate)
    # The previous window was judged to be motion. No later reading can check that decision, so its
    # margin becomes part of P.
    if window.is_new and not was_resting:
        inflate(f.kalman, YAW, 1, rest.margin)
    rest.zeroed_s *= not window.is_new
    if was_resting:
        rest.excess += rate - rest.rate
    same_rate = abs(rate - rest.rate) < 0.5 * abs(rest.rate - dot(window.up, rest.bias))
    if was_resting or not same_rate or f.typical_bias_variance < rest.typical_variance:
        rest.bias, rest.rate = f.bias, rate
        rest.variance, rest.typical_variance = f.bias_variance, f.typical_bias_variance
    if not (was_resting or window.is_new):
        _weigh_rate(rest, f, window, context.known_bias)
    odds, elapsed_s = window.odds * rest.likelihood, window.stats.elapsed_s
    rest.resting = allowed and not window.is_new and (was_resting or odds > 1.0)
    rest.began = rest.resting and not was_resting
    # `turn_square` is the squared difference in yaw between the two hypotheses.
    rest.added_information, turn_square = 0.0, (rest.excess * (elapsed_s - rest.zeroed_s)) ** 2
    if rest.resting:
        length_factor = 1.0 + (elapsed_s / _USUAL_TURN_S) ** 2
        odds *= length_factor
        _set_turn_prior(rest, f, 1.0 / (1.0 + odds), length_factor)
        rest.margin = turn_square / (1.0 + odds / window.constants.turn_odds_inflation)
    else:
        rest.margin = turn_square * odds / (1.0 + odds)
        rest.refusals += window.stillness > 1.0
        rest.turn_variance *= math.exp(-context.interval.duration_s / window.constants.resume_tau)


@kernel
def _set_turn_prior(rest: Rest, f: HeadingFilter, probability: float, length_factor: float) -> None:
    """Set the prior variance of REST_TURN from the `probability` that this rest is a turn.

    The prior changes as the rest goes on. A decrease is fused as a measurement in `measure_rest`,
    and an increase inflates P.

    A rest that resumes at the same rate may be the same turn, so it inherits the previous rest's
    variance instead of confirming that rest. The probability never rises during a rest: the motion
    that ends a rest lowers the odds, but is no evidence against the readings before it.
    """
    if rest.began:
        rest.inherited_variance = max(rest.turn_variance - rest.excess**2, 0.0)
    else:
        probability = min(probability, rest.turn_probability)
    variance = probability * rest.excess**2 + rest.inherited_variance / length_factor + 1e-16
    if rest.began:
        rest.pending_rad = 0.0
    elif variance < rest.turn_variance:
        rest.added_information = 1.0 / variance - 1.0 / rest.turn_variance
    else:
        f.direction.fill(0.0)
        write(f.direction[BIAS:INITIAL_BIAS], rest.bias_by_turn)
        allow_for_turn(f, variance - rest.turn_variance)
    rest.turn_variance, rest.turn_probability = variance, probability


@kernel
def _weigh_rate(rest: Rest, f: HeadingFilter, window: RestWindow, known_bias: Vector) -> None:
    """Set `rest.likelihood`, the likelihood ratio of the mean rate as a bias against a turn.

    The bias's error follows Student's t distribution. Three more terms allow for a previous rest
    that was really a turn, a bias that has not been measured yet, and a step in the bias. The ratio
    falls if the rate is too large for any bias, or if the body seems to tilt.

    Unless the body tilts, the horizontal rate is all bias. Its change therefore indicates how far
    the vertical bias may have moved.
    """
    c, up, change = window.constants, window.up, subtract(window.rate, rest.bias)
    excess, rate = dot(up, change), subtract(window.rate, known_bias)
    xy_square, noise = (
        square(change) - excess * excess,
        window.vertical_variance + _BIAS_INSTABILITY**2,
    )
    # A vertical bias that has not been measured is about as large as the horizontal ones.
    bias_prior = c.horizontal_ratio**2 * 0.5 * max(square(rate) - dot(up, rate) ** 2, 0.0) + noise
    max_variance = bias_prior + dot(up, subtract(rest.bias, known_bias)) ** 2
    variance = min(
        rest.typical_variance + noise + max(xy_square, 0.0) / c.degrees_of_freedom, max_variance
    )
    likelihood = _likelihood_ratio(excess, variance, excess, c.degrees_of_freedom)
    as_first_rest = _likelihood_ratio(dot(up, rate), bias_prior, excess, c.degrees_of_freedom)
    likelihood += c.previous_turn_weight * rest.turn_probability * as_first_rest
    unmeasured = rest.variance / (rest.variance + (0.3 * _BIAS_STEP) ** 2)
    unmeasured *= c.unknown_bias / (1.0 + vibration_of(window.stats))
    likelihood += unmeasured * _likelihood_ratio(
        excess, f.bias_sigma**2 + noise, excess, c.degrees_of_freedom
    )
    likelihood += c.bias_step / (1.0 + (excess / _BIAS_STEP) ** 2)

    rest.excess, (x, y, z) = excess, rate
    size = max(abs(x), abs(y), abs(z)) / (_MAX_BIAS_SIGMAS * f.bias_sigma + _BIAS_ALLOWANCE)
    evidence = math.exp(min(tilt_evidence(window.stats, change), 50.0))
    rest.tilt_odds = c.tilting * evidence * max(xy_square, 0.0) / (rest.typical_variance + noise)
    rest.likelihood = likelihood * math.exp(-(size**4)) / (1.0 + rest.tilt_odds)


@kernel
def _likelihood_ratio(
    error: float, variance: float, turn_rate: float, degrees_of_freedom: float
) -> float:
    """Return the probability density of a bias error divided by that of a turn, up to a constant.

    The bias error follows Student's t distribution. A turn rate is equally likely in each order of
    magnitude, so its density is taken as `1 / (sigma + |turn_rate|)`.
    """
    student = math.pow(
        1.0 + error * error / (variance * degrees_of_freedom), -0.5 * (degrees_of_freedom + 1.0)
    )
    return (1.0 + abs(turn_rate) / math.sqrt(variance)) * student


@kernel
def rotation_to_remove(rest: Rest, interval: Interval) -> float:
    """Return how much of the nominal yaw's rotation at rest to remove in this interval, in rad."""
    rest.pending_rad += vertical_turn(interval, interval.nominal_bias)
    turn_rad = min(interval.duration_s / _SWAY_TAU_S, 1.0) * rest.pending_rad
    rest.pending_rad -= turn_rad
    return turn_rad


@kernel
def measure_rest(rest: Rest, f: HeadingFilter, window: RestWindow) -> None:
    """Add the zero-rate update: the mean rate is the bias, plus REST_TURN about the vertical."""
    kalman, up = f.kalman, window.up
    # The first update uses the whole window. Each later one adds only one interval of new data, so
    # its variance is multiplied by the effective number of intervals in the window.
    inflation = 1.0 if rest.began else 1.0 / window.stats.inverse_count
    variance = inflation * max(window.vertical_variance, window.rate_variance / 3.0)
    innovation = subtract(window.rate, filter_bias(f))
    if rest.began:
        _begin_rest(rest, f, up, dot(up, innovation), variance)
    for i in range(3):
        row = add_row(
            kalman, ZERO_RATE, innovation[i] - rest.bias_by_turn[i] * f.x[REST_TURN], variance
        )
        kalman.H[row, BIAS + i], kalman.H[row, REST_TURN] = 1.0, rest.bias_by_turn[i]
    if rest.added_information > 0.0:
        row = add_row(kalman, UNREPORTED, -float(f.x[REST_TURN]), 1.0 / rest.added_information)
        kalman.H[row, REST_TURN] = 1.0


@kernel
def _begin_rest(rest: Rest, f: HeadingFilter, up: Vector, innovation: float, R: float) -> None:
    """Prepare a rest's first update, and set `f.direction` and `rest.bias_by_turn`.

    An innovation beyond two sigma means that the bias was less certain than P says, so P is
    inflated. `f.direction` becomes the update's Kalman gain for the vertical rate.
    """
    kalman = f.kalman
    regress_on(kalman, BIAS, up, f.direction)
    variance = variance_along(kalman, BIAS, up)
    added = max(innovation * innovation - _USUAL_NIS * (variance + R), 0.0) * (f.bias_sigma > 0.0)
    inflate_by(kalman, f.direction, added)
    gain = (variance + added) / (variance + added + R)
    accumulate(f.direction, f.direction, gain - 1.0)
    rest.bias_by_turn = three(floats(f.direction[BIAS:INITIAL_BIAS]))


@kernel
def allow_for_turn(f: HeadingFilter, variance: float) -> None:
    """Inflate P for the case that the rest is a turn, whose rate has this `variance`.

    In that case the zero-rate updates have moved the states by `f.direction` per rad/s of the turn,
    and the estimate of REST_TURN is too low by the turn's rate.
    """
    f.direction[INITIAL_BIAS], f.direction[REST_TURN] = 0.0, -1.0
    inflate_by(f.kalman, f.direction, variance)


@kernel
def turn_sigma(f: HeadingFilter) -> float:
    """Return the sigma of REST_TURN: the bias error that remains if the last rest was a turn."""
    return math.sqrt(max(variance_of_states(f.kalman, REST_TURN, 1), 0.0))


def why_not_at_rest(rest: Rest, window: RestWindow, context: Context) -> str:
    """Return the main reason why no rest is detected, for the diagnostics. It is empty at rest."""
    if rest.resting:
        return ""
    if not context.has_gravity:
        return "the acceleration does not include gravity"
    if context.rest_odds < 1.0:
        return "the odometry or GNSS shows motion"
    if window.stats.elapsed_s < 1.0:
        return "the angular velocity or the acceleration is changing"
    if rest.tilt_odds > 1.0 and window.stillness > 1.0:
        return "the body seems to tilt slowly"
    if rest.likelihood < 0.5 and window.stillness > 1.0:
        excess_deg_s = abs(rest.excess) / DEGREE
        return f"the gyro reads {excess_deg_s:.2f} deg/s from the bias, which may be a slow turn"
    return "the readings drift, sway or vibrate, and have not been steady for long enough"
