"""The statistics of a window of steady readings, and the odds that they show no motion.

A window lasts as long as the readings stay near their mean, as they do at rest and in a steady
turn. "Sway" is variation from one interval to the next, and "vibration" is variation within an
interval. Both are centred on the mean, so they do not end a window.
"""

import math
from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.fitted.rest import StillnessConstants
from attitude_node.estimation.base.fitted.table import column
from attitude_node.estimation.base.units import DEGREE, GRAVITY
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector, cross

RATE, FORCE = 0, 3  # index of each sensor's x axis in `Statistics.series`

_TAU_S = 5.0  # time constant of the means, short enough to follow thermal drift of the bias

# Low-pass gain per interval, which forgets a motion within a second or two.
_RECENT_ALLAN_GAIN = 0.3

# Limit on `departure / recent_allan`. A sinusoidal sway with a period of about 8 s has this ratio
# of variance to Allan variance.
_MAX_SWAY_RATIO = 30.0

_MAX_RATE_SWAY = 2.0 * DEGREE  # rad/s, RMS: a larger variation is motion
_MAX_FORCE_SWAY = 0.3  # m/s^2, RMS: the same limit for the specific force
_MAX_MISSED_RAD = 0.01  # an interval that may have missed more rotation than this ends the window


@kernel_state
class Series:
    """Statistics of the interval means on one axis of one sensor."""

    tolerance: float  # how far they may move from the window's mean at rest, on top of their noise
    max_sway: float  # the largest RMS variation that counts as sway
    mean: float = 0.0
    variance: float = 0.0
    trend: float = 0.0  # their covariance with time
    allan: float = 0.0  # Allan variance: half the mean square of the change between intervals
    last_allan: float = 0.0  # the last interval's contribution to `allan`
    # These are kept from one window to the next. Otherwise a sway would end each new window before
    # its amplitude had been measured.
    last: float = 0.0  # the last interval's mean
    recent_allan: float = 0.0  # the Allan variance of the last second or so
    departure: float = 0.0  # the recent mean square of the distance from `mean`


def _six_series() -> tuple[Series, ...]:
    c = column(fitted.STILLNESS)
    sizes = [(c.rate_tolerance, _MAX_RATE_SWAY)] * 3 + [(c.force_tolerance, _MAX_FORCE_SWAY)] * 3
    return tuple(Series(*size) for size in sizes)


@kernel_state
class Statistics:
    """Weighted statistics of the window. `series` holds the rate's axes, then the force's."""

    constants: StillnessConstants = field(default_factory=lambda: column(fitted.STILLNESS))
    series: tuple[Series, ...] = field(default_factory=_six_series)
    begun: bool = False  # the series have been initialised from a first interval
    elapsed_s: float = 0.0  # the window's length; setting it to 0 starts a new window
    weight: float = 0.0  # the sum of the intervals' weights, which decay with age
    next_weight: float = 0.0  # the weight of the interval that is about to be added
    inverse_count: float = 1.0  # one over the effective number of intervals
    age_s: float = 0.0  # weighted mean age of the intervals
    age_variance: float = 0.0  # s^2: weighted variance of their ages
    samples: int = 1  # number of samples in the last interval
    rate_vibration: float = 0.0  # mean variance within an interval, summed over the axes
    force_vibration: float = 0.0  # the same for the specific force


@kernel
def fits_window(stats: Statistics, interval: Interval) -> bool:
    """Return whether the interval's means are close enough to the window's for it to continue.

    This also updates the noise estimates, and prepares the interval for `add_to_window`.
    """
    c, values, dt = stats.constants, interval.rate + interval.force, interval.duration_s
    rate_noise = interval.rate_variance / interval.samples
    force_noise = interval.force_variance / interval.samples
    rough_rate, rough_force = c.min_rate_noise**2 + rate_noise, c.min_force_noise**2 + force_noise
    steady = stats.elapsed_s > 0.0
    for i, series in enumerate(stats.series):
        limit = series.max_sway**2
        if not stats.begun:
            series.mean = series.last = values[i]
            series.recent_allan = min(rate_noise if i < FORCE else force_noise, limit)
            series.departure = series.recent_allan
        square, allan = (values[i] - series.mean) ** 2, 0.5 * (values[i] - series.last) ** 2
        steady = steady and square < series.tolerance**2 + c.gate**2 * series.departure
        if i < FORCE:
            rough_rate += allan
        else:
            rough_force += allan
        series.last, series.last_allan = values[i], allan
        series.recent_allan += _RECENT_ALLAN_GAIN * (min(allan, limit) - series.recent_allan)
        series.departure += min(dt / _TAU_S, 1.0) * (min(square, limit) - series.departure)
        series.departure = min(series.departure, _MAX_SWAY_RATIO * series.recent_allan)
    # Weight by the inverse of the noise, so that the last intervals of a motion count for little
    # against the quiet ones that follow.
    stats.begun, stats.next_weight = True, dt / (rough_rate * rough_force)
    return steady and interval.missed_turn_rad < _MAX_MISSED_RAD


@kernel
def add_to_window(stats: Statistics, interval: Interval) -> None:
    """Update the window's statistics with the interval last passed to `fits_window`."""
    dt = interval.duration_s
    decay = max(1.0 - dt / _TAU_S, 0.0) if stats.elapsed_s > 0.0 else 0.0
    stats.weight = decay * stats.weight + stats.next_weight
    # Noisy intervals need a minimum weight, or a rest would continue as the body starts to move.
    min_fraction = stats.constants.min_weight * dt / min(stats.elapsed_s + dt, _TAU_S + dt)
    fraction, elapsed_s = max(stats.next_weight / stats.weight, min_fraction), stats.age_s + dt
    old = 1.0 - fraction
    for series in stats.series:
        change = series.last - series.mean
        series.mean += fraction * change
        series.variance = old * (series.variance + fraction * change * change)
        series.trend = old * (series.trend + fraction * change * elapsed_s)
        series.allan += fraction * ((series.last_allan if decay else 0.0) - series.allan)
    stats.age_s = old * elapsed_s
    stats.age_variance = old * (stats.age_variance + fraction * elapsed_s * elapsed_s)
    stats.inverse_count = old * old * stats.inverse_count + fraction * fraction
    stats.rate_vibration += fraction * (interval.rate_variance - stats.rate_vibration)
    stats.force_vibration += fraction * (interval.force_variance - stats.force_vibration)
    stats.elapsed_s, stats.samples = stats.elapsed_s + dt, interval.samples


@kernel
def means(stats: Statistics, first: int) -> Vector:
    """Return the window's mean rate or mean force, for a `first` of `RATE` or `FORCE`."""
    series = stats.series
    return series[first].mean, series[first + 1].mean, series[first + 2].mean


@kernel
def lag_of(stats: Statistics) -> Vector:
    """Return how far the mean rate lags behind its linear trend: the slope times the mean age."""
    x, y, z = stats.series[RATE], stats.series[RATE + 1], stats.series[RATE + 2]
    per_s = stats.age_s / max(stats.age_variance, 1e-9)
    return per_s * x.trend, per_s * y.trend, per_s * z.trend


@kernel
def _sway(stats: Statistics, first: int) -> float:
    """Return the variance of one sensor's interval means, summed over its axes."""
    series = stats.series
    return series[first].variance + series[first + 1].variance + series[first + 2].variance


@kernel
def rate_noises(stats: Statistics) -> Vector:
    """Return the effective variance of one interval's mean rate, for each axis.

    It is inflated for a slow sway, whose error is correlated from one interval to the next.
    """
    c, x, y, z = stats.constants, stats.series[RATE], stats.series[RATE + 1], stats.series[RATE + 2]
    return _noise(x, c), _noise(y, c), _noise(z, c)


@kernel
def _noise(series: Series, c: StillnessConstants) -> float:
    inflation = 1.0 + c.sway_inflation * series.variance / (series.allan + c.rate_drift**2)
    return inflation * series.variance


@kernel
def tilt_evidence(stats: Statistics, rate: Vector) -> float:
    """Return the log-likelihood ratio of tilting at `rate` against not tilting.

    Tilting rotates gravity in the sensor's axes, which appears as a trend in the specific force.
    """
    slope, evidence = cross(means(stats, FORCE), rate), 0.0
    for i in range(3):
        series = stats.series[FORCE + i]
        improvement = slope[i] * (series.trend - 0.5 * slope[i] * stats.age_variance)
        evidence += improvement / _trend_noise(stats, FORCE + i)
    return evidence


@kernel
def _trend_noise(stats: Statistics, index: int) -> float:
    """Return how much of a series' variance a linear fit would explain from noise and drift alone.

    With few intervals, the fit's residual underestimates the noise. So the residual has a floor,
    which is estimated from the samples within the intervals.
    """
    c, series = stats.constants, stats.series[index]
    drift, within = c.rate_drift, stats.rate_vibration
    if index >= FORCE:
        drift, within = c.force_drift, stats.force_vibration
    white = min(within / (3.0 * stats.samples), series.allan)
    residual = max(series.variance - series.trend**2 / max(stats.age_variance, 1e-9), white)
    inflation = 1.0 + residual / (series.allan + drift * drift)
    return residual * inflation * stats.inverse_count + drift * drift


@kernel
def vibration_of(stats: Statistics) -> float:
    """Return the vibration of both sensors, each divided by its fitted scale, as one sum."""
    c = stats.constants
    by_rate = stats.rate_vibration / c.rate_vibration**2
    return by_rate + stats.force_vibration / c.force_vibration**2


@kernel
def stillness_odds(stats: Statistics, after_motion: bool) -> float:
    """Return the stillness: the odds that the attitude is constant, ignoring the mean rate.

    Trends, sway and vibration lower the odds. So does a short window, which may be only a pause in
    a motion. That is less likely if no motion came before it, so that `after_motion` is false.
    """
    c, trends = stats.constants, 0.0
    if stats.age_variance < 1e-9:
        return 0.0
    for i, series in enumerate(stats.series):
        trends += series.trend**2 / stats.age_variance / _trend_noise(stats, i)
    vibration, rate_sway = math.log1p(vibration_of(stats)), _sway(stats, RATE)
    pause_s = c.pause_s if after_motion else c.initial_pause_s
    pause = pause_s**2 * (1.0 + c.pause_by_vibration * vibration) / (12.0 * stats.age_variance)
    usual_rate = c.rate_sway**2 + c.leak * stats.rate_vibration
    usual_force = c.force_sway**2 + c.leak * stats.force_vibration
    # A swaying sensor also sees gravity rotate.
    usual_force += (GRAVITY * c.sway_s) ** 2 * rate_sway
    cost = c.trend_cost * trends + pause * pause + c.vibration_cost * vibration
    cost += c.rate_sway_cost * math.log1p(rate_sway / usual_rate)
    cost += c.force_sway_cost * math.log1p(_sway(stats, FORCE) / usual_force)
    return c.odds * stats.elapsed_s / (stats.elapsed_s + c.usual_s) * math.exp(-cost)
