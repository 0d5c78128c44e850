"""The current window of steady readings: its mean rate, and the odds that the body is at rest.

These odds ignore whether the mean rate is plausible as a gyro bias. `rest.py` adds that factor.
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
    stillness_odds,
    vibration_of,
)
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale, square, subtract

# A window with lower stillness is clearly motion. It is restarted, so that its readings do not
# delay the detection of a rest that follows.
_MIN_STILLNESS = 1e-4

# A window that begins within about this time counts as the start of the run. It is also the length
# below which `_MIN_STILLNESS` does not apply.
_START_S = 5.0

_LONGEST_TURN_S = 900.0  # hardly any steady turn lasts this long

# rad/sqrt(s): a low-cost gyro's noise density. It is added because a short window cannot measure
# the noise.
_MIN_NOISE = 0.01 * DEGREE

# rad/s^2: the fastest thermal drift of a bias, which is about 2 deg/s with a time constant of two
# minutes.
_FASTEST_DRIFT = 0.015 * DEGREE

# The horizontal rate may change this many times as fast as the vertical one, since the
# accelerometer detects a slow tilt anyway.
_HORIZONTAL_FACTOR = 2.0

# A trend whose square is below this multiple of the mean's variance may be noise or sway.
_TREND_THRESHOLD = 20.0

_SETTLING_S = 1.0  # the mean rate may also move by its own sigma in this time

# A rest ends if the mean vertical rate is this many sigmas plus this rate (rad/s) away from the
# slew-limited mean, since a turn is beginning.
_EXIT_SIGMAS, _EXIT_RATE = 4.0, 0.01 * DEGREE

_VIBRATION_TAU_S = 3.0  # low-pass time constant, a little longer than a robot takes to stop

# (m/s^2)^2: typical accelerometer noise. It is a floor on the vibration, so that noise-free
# simulated data does not look like a stop.
_NOISE_VARIANCE = 0.03**2

# Limits on the ratio by which vibration and acceleration fell as the window began. Driving onto a
# smoother floor gives less than the minimum.
_MIN_DROP, _MAX_DROP = 4.0, 300.0


@kernel_state
class RestWindow:
    """The current window: consecutive intervals whose readings are steady."""

    constants: RestConstants = field(default_factory=lambda: column(fitted.REST))
    stats: Statistics = field(default_factory=Statistics)
    run_s: float = 0.0  # time since the run began
    is_new: bool = True  # the window began with this interval
    at_start: float = 0.0  # near 1 if the window began at the start of the run, before any rest
    up: Vector = ZERO  # the vertical, in the sensor's axes
    rate: Vector = ZERO  # the mean rate, which is slew-limited at rest
    rate_drift: float = 0.0  # at rest, how far a significant trend moved `rate` in this interval
    vertical_variance: float = 0.0  # variance of `rate` about the vertical
    rate_variance: float = 0.0  # variance of `rate`, summed over the axes
    vibration: float = 0.0  # the specific force's variance within intervals, low-passed
    vibration_before: float = 0.0  # `vibration` when the window began
    accel_square: float = 0.0  # the squared horizontal acceleration, low-passed
    accel_before: float = 0.0  # `accel_square` when the window began
    stillness: float = 0.0  # the result of `stillness_odds`
    odds: float = 0.0  # the odds of rest, before the factor from `rest.py`


@kernel
def update_window(window: RestWindow, context: Context, likelihood: float) -> None:
    """Add the interval to the window, or start a new window if the readings are not steady.

    `likelihood` is the factor from `rest.py`, as it was when the rest began. A rest ends once the
    odds times that factor fall to 1.
    """
    interval, stats = context.interval, window.stats
    window.run_s += interval.duration_s
    window.up = scale(
        interval.rotation_integral_z, 1.0 / max(norm(interval.rotation_integral_z), 1e-12)
    )
    x, y, _ = interval.force_world
    steady = fits_window(stats, interval) and context.has_gravity
    if steady:
        add_to_window(stats, interval)
        steady = _track_rate(window, context.resting, interval.duration_s)
        window.stillness = stillness_odds(stats, window.run_s > stats.elapsed_s + 1e-9)
        window.odds = _odds(window, context, x * x + y * y)
        if context.resting:
            steady &= window.odds * likelihood > 1.0
        else:
            steady &= window.stillness > _MIN_STILLNESS or stats.elapsed_s < _START_S
    window.is_new = not steady
    if window.is_new:
        stats.elapsed_s = window.stillness = window.odds = 0.0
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
def _track_rate(window: RestWindow, resting: bool, dt: float) -> bool:
    """Update the window's mean rate and its variances.

    At rest, `window.rate` is slew-limited to the fastest drift of a bias. Return false if the
    vertical rate has moved too far from it, which ends the rest.
    """
    stats, up, mean = window.stats, window.up, means(window.stats, RATE)
    (x, y, z), noises = up, rate_noises(stats)
    variance = (dot((x * x, y * y, z * z), noises) + _MIN_NOISE**2 / dt) * stats.inverse_count
    window.rate_variance = sum(noises) * stats.inverse_count
    # The mean lags behind a drifting bias. On the horizontal axes that error would integrate to a
    # false tilt, so a significant trend is extrapolated to the present.
    lag = lag_of(stats)
    horizontal_lag = add(lag, up, -dot(up, lag))
    mean = add(mean, horizontal_lag, _significance(horizontal_lag, window.rate_variance))
    if not resting:
        window.rate, window.vertical_variance, window.rate_drift = mean, variance, 0.0
        return True
    change, sigma = subtract(mean, window.rate), math.sqrt(window.vertical_variance)
    vertical, max_step = dot(up, change), (_FASTEST_DRIFT + sigma / _SETTLING_S) * dt
    horizontal = add(change, up, -vertical)
    change = scale(horizontal, min(_HORIZONTAL_FACTOR * max_step / (norm(horizontal) + 1e-18), 1.0))
    change = add(change, up, min(max(vertical, -max_step), max_step))
    window.rate = add(window.rate, change, 1.0)
    window.rate_drift = _significance(lag, window.rate_variance) * norm(change)
    window.vertical_variance = min(window.vertical_variance, variance)
    return abs(vertical) < _EXIT_SIGMAS * sigma + _EXIT_RATE + max_step


@kernel
def _significance(lag: Vector, variance: float) -> float:
    """Return nearly 1 for a trend that stands out from the mean's noise, and else nearly 0."""
    return square(lag) / (square(lag) + _TREND_THRESHOLD * variance + 1e-18)


@kernel
def _odds(window: RestWindow, context: Context, accel_square: float) -> float:
    """Return the odds of rest against a steady turn, ignoring the size of the mean rate.

    A steady turn gives readings as steady as rest does, so stillness alone contributes at most
    `constants.odds`. The other factors come from the aiding inputs, how the window began, its
    length and its noise.
    """
    c, stats = window.constants, window.stats
    odds = c.odds * context.rest_odds * window.stillness / (window.stillness + c.enough_stillness)
    # If the body was vibrating or braking before the window and no longer is, it probably stopped.
    drop = window.vibration_before / (stats.force_vibration + _NOISE_VARIANCE)
    drop += window.accel_before / (accel_square + c.small_accel**2)
    by_start = c.start_odds * window.at_start / (1.0 + vibration_of(stats))
    odds *= 1.0 + by_start + c.stop_odds * min(max(drop - _MIN_DROP, 0.0), _MAX_DROP)
    odds *= (1.0 + stats.elapsed_s / _LONGEST_TURN_S) ** 2
    return odds / (1.0 + window.vertical_variance / c.precision**2) ** 2
