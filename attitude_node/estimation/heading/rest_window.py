"""The readings since the body last moved: their mean rate, and the odds that they are rest.

These odds leave out whether that rate is a likely bias, which `rest.py` adds.
"""

import math
from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.fitted.rest import RestConstants
from attitude_node.estimation.base.fitted.table import column
from attitude_node.estimation.base.low_pass import low_pass
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.heading.context import Context
from attitude_node.estimation.heading.stillness import (
    RATE,
    Statistics,
    add_to_window,
    fits_window,
    lag_of,
    means,
    rate_noises,
    still_odds,
    vibration_of,
)
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale, square, subtract

_HOPELESS = 1e-4  # odds: such a window is motion, and would only spoil a rest that follows
_START_S = 5.0  # a window that begins this soon is the one that the body was switched on in
_LONGEST_TURN_S = 900.0  # hardly any steady turn lasts so long
_LEAST_NOISE = 0.01 * DEGREE  # rad/sqrt(s): a low-cost gyro's, which a short window cannot measure
_FASTEST_DRIFT = 0.015 * DEGREE  # rad/s^2: 2 deg/s, with a time constant of two minutes
_LEVEL_FACTOR = 2.0  # on that for the level axes, where gravity exposes a motion that creeps in
_CLEAR_LAG = 20.0  # times the mean's variance: a smaller trend may be noise or sway
_SETTLING_S = 1.0  # in which a mean may move by its own sigma
_LEFT_SIGMAS, _LEFT_RATE = 4.0, 0.01 * DEGREE  # a mean that runs further ahead is a turn beginning
_VIBRATION_TAU_S = 3.0  # a little longer than a robot takes to stop
_NOISE_VARIANCE = 0.03**2  # (m/s^2)^2: an accelerometer's, so that a simulator's zero is no stop
_LEAST_DROP, _MOST_DROP = 4.0, 300.0  # of the vibration's variance: a change of floor makes less


@kernel_state
class RestWindow:
    """The present window of steady readings."""

    constants: RestConstants = field(default_factory=lambda: column(fitted.REST))
    stats: Statistics = field(default_factory=Statistics)
    run_s: float = 0.0
    is_new: bool = True  # it began with this interval
    at_start: float = 0.0  # near 1 if it began as the run did, and no rest came before it
    up: Vector = ZERO  # the vertical, in the sensor's axes
    rate: Vector = ZERO  # the mean
    rate_drift: float = 0.0  # how far a trend has moved it in this interval of rest
    vertical_variance: float = 0.0  # of the mean about the vertical
    rate_variance: float = 0.0  # and summed over the axes
    vibration: float = 0.0  # the force's variance within intervals, low-passed
    vibration_before: float = 0.0  # as the window began
    accel_square: float = 0.0  # the same two for the square of the horizontal acceleration
    accel_before: float = 0.0
    stillness: float = 0.0  # `still_odds`
    odds: float = 0.0


@kernel
def review_window(window: RestWindow, context: Context, likelihood: float) -> None:
    """Take in a closed interval. `likelihood` is the factor on the odds with which a rest began."""
    interval, stats = context.interval, window.stats
    window.run_s += interval.duration_s
    window.up = scale(interval.along_z, 1.0 / max(norm(interval.along_z), 1e-12))
    x, y, _ = interval.force_world
    steady = fits_window(stats, interval) and context.has_gravity
    if steady:
        add_to_window(stats, interval)
        steady = _follow_rate(window, context.resting, interval.duration_s)
        window.stillness = still_odds(stats, window.run_s > stats.lasted_s + 1e-9)
        window.odds = _odds(window, context, x * x + y * y)
        if context.resting:
            steady &= window.odds * likelihood > 1.0
        else:
            steady &= window.stillness > _HOPELESS or stats.lasted_s < _START_S
    window.is_new = not steady
    if window.is_new:
        stats.lasted_s = window.stillness = window.odds = 0.0
        began_s = window.run_s - interval.duration_s
        window.at_start = 0.0 if context.rested else math.exp(-((began_s / _START_S) ** 2))
        window.vibration_before, window.accel_before = window.vibration, window.accel_square
        add_to_window(stats, interval)
    window.vibration = low_pass(
        window.vibration, interval.force_variance, interval.duration_s, _VIBRATION_TAU_S
    )
    window.accel_square = low_pass(
        window.accel_square, x * x + y * y, interval.duration_s, _VIBRATION_TAU_S
    )


@kernel
def _follow_rate(window: RestWindow, resting: bool, dt: float) -> bool:
    """Set the mean rate. At rest it moves no faster than a bias can; return false if it has to."""
    stats, up, mean = window.stats, window.up, means(window.stats, RATE)
    (x, y, z), noises = up, rate_noises(stats)
    variance = (dot((x * x, y * y, z * z), noises) + _LEAST_NOISE**2 / dt) * stats.inverse_count
    window.rate_variance = sum(noises) * stats.inverse_count
    # The mean lags a drifting bias. On the level axes that would add up to a false tilt.
    lag = lag_of(stats)
    level_lag = add(lag, up, -dot(up, lag))
    mean = add(mean, level_lag, _significance(level_lag, window.rate_variance))
    if not resting:
        window.rate, window.vertical_variance, window.rate_drift = mean, variance, 0.0
        return True
    change, sigma = subtract(mean, window.rate), math.sqrt(window.vertical_variance)
    vertical, most = dot(up, change), (_FASTEST_DRIFT + sigma / _SETTLING_S) * dt
    level = add(change, up, -vertical)
    change = scale(level, min(_LEVEL_FACTOR * most / (norm(level) + 1e-18), 1.0))
    change = add(change, up, min(max(vertical, -most), most))
    window.rate = add(window.rate, change, 1.0)
    window.rate_drift = _significance(lag, window.rate_variance) * norm(change)
    window.vertical_variance = min(window.vertical_variance, variance)
    return abs(vertical) < _LEFT_SIGMAS * sigma + _LEFT_RATE + most


@kernel
def _significance(lag: Vector, variance: float) -> float:
    """Return nearly 1 for a trend that stands out from the mean's noise, and else nearly 0."""
    return square(lag) / (square(lag) + _CLEAR_LAG * variance + 1e-18)


@kernel
def _odds(window: RestWindow, context: Context, accel_square: float) -> float:
    """A steady turn is as steady as rest, so steadiness alone gives no more than `odds`."""
    c, stats = window.constants, window.stats
    odds = c.odds * context.rest_odds * window.stillness / (window.stillness + c.enough_stillness)
    # A body that shook or braked, and no longer does, has stopped.
    drop = window.vibration_before / (stats.force_vibration + _NOISE_VARIANCE)
    drop += window.accel_before / (accel_square + c.faint_accel**2)
    by_start = c.start_odds * window.at_start / (1.0 + vibration_of(stats))
    odds *= 1.0 + by_start + c.stop_odds * min(max(drop - _LEAST_DROP, 0.0), _MOST_DROP)
    odds *= (1.0 + stats.lasted_s / _LONGEST_TURN_S) ** 2
    return odds / (1.0 + window.vertical_variance / c.precision**2) ** 2
