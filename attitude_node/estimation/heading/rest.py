"""The zero-rate update of the heading filter, and whether a steady window is rest or a turn.

The likelier of the two is followed. The other stays in the covariance, so that a later stop, a tilt
or a source of north can correct both the bias and the yaw.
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
    FIRST_BIAS,
    REST_TURN,
    YAW,
    HeadingFilter,
    filter_bias,
)
from attitude_node.estimation.heading.stillness import tilt_evidence, vibration_of
from attitude_node.estimation.strapdown.interval import Interval, vertical_turn
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, dot, square, subtract

_BIAS_INSTABILITY = 0.01 * DEGREE  # rad/s: how far two rests of a low-cost gyro differ in any case
_BIAS_STEP = 1.0 * DEGREE  # rad/s: a shock or a quick change of temperature seldom moves it further
_MOST_SIGMAS = 6.0  # of `gyro_bias_sigma_deg_s`: at its default, the worst datasheet's bias
_LEAST_BIAS = 0.2 * DEGREE  # rad/s: even a gyro that is said to have none reads this much
_USUAL_TURN_S = 60.0  # few steady turns last longer
_USUAL_NIS = 4.0  # two sigma
_SWAY_TAU_S = 1.0  # over which a rest takes back a turn: a sway passes, and a drift does not


@kernel_state
class Rest:
    """One heading filter's view of the window."""

    resting: bool = False
    began: bool = False  # with this interval
    # The filter's bias and its variances when the window's rate set in. Later ones have grown, and
    # any slow turn would pass for bias in the end.
    bias: Vector = ZERO
    variance: float = math.inf
    typical_variance: float = math.inf
    rate: float = 0.0  # that rate, about the vertical
    excess: float = 0.0  # the window's vertical rate less that bias's
    likelihood: float = 0.0  # of that rate as a bias, over that as a turn
    tilt_odds: float = 0.0
    turn_chance: float = 0.0  # that the last rest was a turn
    bias_by_turn: Vector = ZERO  # the false bias that each rad/s of such a turn has left
    turn_variance: float = 0.0  # the prior of REST_TURN
    inherited_variance: float = 0.0  # the part of it that an interrupted rest has passed on
    added_information: float = 0.0  # to that prior, by this interval
    kept_rad: float = 0.0  # the nominal turn at rest that has not been taken back yet
    margin: float = 0.0  # the variance of yaw, by the chance that the decision is wrong
    zeroed_s: float = 0.0  # the window's length when the user set yaw to zero
    refusals: int = 0  # of intervals that looked still


@kernel
def weigh_rest(
    rest: Rest, f: HeadingFilter, window: RestWindow, context: Context, allowed: bool
) -> None:
    """Decide whether the body is at rest, and how uncertain that decision is."""
    was_resting, rate = rest.resting, dot(window.up, window.rate)
    if window.is_new and not was_resting:  # no later reading can tell what the last window was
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
    odds, lasted_s = window.odds * rest.likelihood, window.stats.lasted_s
    rest.resting = allowed and not window.is_new and (was_resting or odds > 1.0)
    rest.began = rest.resting and not was_resting
    rest.added_information, apart_square = 0.0, (rest.excess * (lasted_s - rest.zeroed_s)) ** 2
    if rest.resting:
        by_length = 1.0 + (lasted_s / _USUAL_TURN_S) ** 2
        odds *= by_length
        _set_turn_prior(rest, f, 1.0 / (1.0 + odds), by_length)
        rest.margin = apart_square / (1.0 + odds / window.constants.caution)
    else:
        rest.margin = apart_square * odds / (1.0 + odds)
        rest.refusals += window.stillness > 1.0
        rest.turn_variance *= math.exp(-context.interval.duration_s / window.constants.resume_tau)


@kernel
def _set_turn_prior(rest: Rest, f: HeadingFilter, chance: float, by_length: float) -> None:
    """Give REST_TURN the variance that this chance of a turn makes. It changes as a rest lasts.

    A rest that resumes at the same rate may be the same turn, so it does not confirm the last one.
    The motion that ends a rest lowers its odds, but says nothing against the readings before it.
    """
    if rest.began:
        rest.inherited_variance = max(rest.turn_variance - rest.excess**2, 0.0)
    else:
        chance = min(chance, rest.turn_chance)
    variance = chance * rest.excess**2 + rest.inherited_variance / by_length + 1e-16
    if rest.began:
        rest.kept_rad = 0.0
    elif variance < rest.turn_variance:
        rest.added_information = 1.0 / variance - 1.0 / rest.turn_variance
    else:
        f.direction.fill(0.0)
        write(f.direction[BIAS:FIRST_BIAS], rest.bias_by_turn)
        allow_for_turn(f, variance - rest.turn_variance)
    rest.turn_variance, rest.turn_chance = variance, chance


@kernel
def _weigh_rate(rest: Rest, f: HeadingFilter, window: RestWindow, known_bias: Vector) -> None:
    """The bias's error is Student's t, or now and then far larger. A turn may be of any size.

    The level part of the rate is bias unless the body tilts, so it shows how far that has moved.
    """
    c, up, change = window.constants, window.up, subtract(window.rate, rest.bias)
    excess, rate = dot(up, change), subtract(window.rate, known_bias)
    level, noise = square(change) - excess * excess, window.vertical_variance + _BIAS_INSTABILITY**2
    # A bias that has not been measured is about as large as the level ones.
    alike = c.level_ratio**2 * 0.5 * max(square(rate) - dot(up, rate) ** 2, 0.0) + noise
    most = alike + dot(up, subtract(rest.bias, known_bias)) ** 2
    variance = min(rest.typical_variance + noise + max(level, 0.0) / c.tails, most)
    likelihood = _likelihood_ratio(excess, variance, excess, c.tails)
    as_first_rest = _likelihood_ratio(dot(up, rate), alike, excess, c.tails)
    likelihood += c.returning * rest.turn_chance * as_first_rest
    unmeasured = rest.variance / (rest.variance + (0.3 * _BIAS_STEP) ** 2)
    unmeasured *= c.unknown_bias / (1.0 + vibration_of(window.stats))
    likelihood += unmeasured * _likelihood_ratio(excess, f.bias_sigma**2 + noise, excess, c.tails)
    likelihood += c.bias_step / (1.0 + (excess / _BIAS_STEP) ** 2)

    rest.excess, (x, y, z) = excess, rate
    size = max(abs(x), abs(y), abs(z)) / (_MOST_SIGMAS * f.bias_sigma + _LEAST_BIAS)
    evidence = math.exp(min(tilt_evidence(window.stats, change), 50.0))
    rest.tilt_odds = c.tilting * evidence * max(level, 0.0) / (rest.typical_variance + noise)
    rest.likelihood = likelihood * math.exp(-(size**4)) / (1.0 + rest.tilt_odds)


@kernel
def _likelihood_ratio(error: float, variance: float, turn_rate: float, tails: float) -> float:
    """Return the density of an error of the bias over that of a turn, up to a constant factor.

    The first is Student's t. A turn is as likely in each decade of size, so its density is taken as
    `1 / (sigma + |turn_rate|)`.
    """
    student = math.pow(1.0 + error * error / (variance * tails), -0.5 * (tails + 1.0))
    return (1.0 + abs(turn_rate) / math.sqrt(variance)) * student


@kernel
def turn_to_take_back(rest: Rest, interval: Interval) -> float:
    """Return how much of the nominal attitude's turn at rest to undo in this interval."""
    rest.kept_rad += vertical_turn(interval, interval.nominal_bias)
    turn_rad = min(interval.duration_s / _SWAY_TAU_S, 1.0) * rest.kept_rad
    rest.kept_rad -= turn_rad
    return turn_rad


@kernel
def measure_rest(rest: Rest, f: HeadingFilter, window: RestWindow) -> None:
    """The mean rate is the bias, plus REST_TURN about the vertical."""
    kalman, up = f.kalman, window.up
    # The first update takes the whole window, and each later one only its own interval.
    repeats = 1.0 if rest.began else 1.0 / window.stats.inverse_count
    variance = repeats * max(window.vertical_variance, window.rate_variance / 3.0)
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
    """Take a rate in the tails as a sign that the bias was less certain than P says."""
    kalman = f.kalman
    regress_on(kalman, BIAS, up, f.direction)
    variance = variance_along(kalman, BIAS, up)
    more = max(innovation * innovation - _USUAL_NIS * (variance + R), 0.0) * (f.bias_sigma > 0.0)
    inflate_by(kalman, f.direction, more)
    gain = (variance + more) / (variance + more + R)
    accumulate(f.direction, f.direction, gain - 1.0)
    rest.bias_by_turn = three(floats(f.direction[BIAS:FIRST_BIAS]))


@kernel
def allow_for_turn(f: HeadingFilter, variance: float) -> None:
    """If the rest is a turn, its updates have moved the states by `f.direction` for each rad/s."""
    f.direction[FIRST_BIAS], f.direction[REST_TURN] = 0.0, -1.0
    inflate_by(f.kalman, f.direction, variance)


@kernel
def turn_sigma(f: HeadingFilter) -> float:
    """Return the sigma that the last rest leaves of the bias, since it may have been a turn."""
    return math.sqrt(max(variance_of_states(f.kalman, REST_TURN, 1), 0.0))


def why_not_at_rest(rest: Rest, window: RestWindow, context: Context) -> str:
    """Return the main reason, for the diagnostics."""
    if rest.resting:
        return ""
    if not context.has_gravity:
        return "the acceleration does not include gravity"
    if context.rest_odds < 1.0:
        return "the odometry or GNSS shows motion"
    if window.stats.lasted_s < 1.0:
        return "the angular velocity or the acceleration is changing"
    if rest.tilt_odds > 1.0 and window.stillness > 1.0:
        return "the body seems to tilt slowly"
    if rest.likelihood < 0.5 and window.stillness > 1.0:
        excess_deg_s = abs(rest.excess) / DEGREE
        return f"the gyro reads {excess_deg_s:.2f} deg/s from the bias, which may be a slow turn"
    return "the readings drift, sway or vibrate, and have not been steady for long enough"
