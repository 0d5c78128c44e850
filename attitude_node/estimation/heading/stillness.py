"""The statistics of a window of readings that keep to one mean, and how still they are.

Rest gives such a window, and so does a steady turn. Vibration and sway stay about the mean, so they
do not end it. Sway is variation from one interval to the next, and vibration is that within one.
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

RATE, FORCE = 0, 3  # where the three series of each sensor begin

_MEMORY_S = 5.0  # of the means, so that they follow a bias that warms
_ROUGHNESS_SHARE = 0.3  # so that a motion is forgotten within a second or two of its end
_SLOWEST_SWAY = 30.0  # a sway's variance over its roughness, at a period of 5 s
_MOST_RATE_SWAY = 2.0 * DEGREE  # rad/s, RMS: more is motion
_MOST_FORCE_SWAY = 0.3  # the same in m/s^2
_MOST_MISSED_RAD = 0.01  # an interval that may have missed more of a turn proves nothing


@kernel_state
class Series:
    """The intervals' means on one axis of one sensor."""

    wander: float  # how far they stray at rest, beyond their noise
    most_sway: float
    mean: float = 0.0
    variance: float = 0.0
    trend: float = 0.0  # their covariance with time
    allan: float = 0.0  # the Allan variance: half the mean square of the change between them
    last_allan: float = 0.0  # the last interval's term of that
    # These outlast a window, or a sway would end each one before showing its size.
    last: float = 0.0
    roughness: float = 0.0  # the Allan variance of the last second or so
    departure: float = 0.0  # the recent mean square of the distance from `mean`


def _six_series() -> tuple[Series, ...]:
    c = column(fitted.STILLNESS)
    sizes = [(c.rate_wander, _MOST_RATE_SWAY)] * 3 + [(c.force_wander, _MOST_FORCE_SWAY)] * 3
    return tuple(Series(*size) for size in sizes)


@kernel_state
class Statistics:
    """Weighted means over the window. The rate's three series come first, and then the force's."""

    constants: StillnessConstants = field(default_factory=lambda: column(fitted.STILLNESS))
    series: tuple[Series, ...] = field(default_factory=_six_series)
    begun: bool = False
    lasted_s: float = 0.0
    weight: float = 0.0  # the sum over its intervals
    next_weight: float = 0.0  # of the interval to be added
    inverse_count: float = 1.0  # one over the effective number of intervals
    age_s: float = 0.0  # their mean age
    age_variance: float = 0.0
    samples: int = 1  # in the last one
    rate_vibration: float = 0.0  # the mean variances within them
    force_vibration: float = 0.0


@kernel
def fits_window(stats: Statistics, interval: Interval) -> bool:
    """Look at the next interval, and return whether it belongs to the window."""
    c, values, dt = stats.constants, interval.rate + interval.force, interval.duration_s
    rate_noise = interval.rate_variance / interval.samples
    force_noise = interval.force_variance / interval.samples
    rough_rate, rough_force = c.quiet_rate**2 + rate_noise, c.quiet_force**2 + force_noise
    steady = stats.lasted_s > 0.0
    for i, series in enumerate(stats.series):
        most = series.most_sway**2
        if not stats.begun:
            series.mean = series.last = values[i]
            series.roughness = min(rate_noise if i < FORCE else force_noise, most)
            series.departure = series.roughness
        square, allan = (values[i] - series.mean) ** 2, 0.5 * (values[i] - series.last) ** 2
        steady = steady and square < series.wander**2 + c.gate**2 * series.departure
        if i < FORCE:
            rough_rate += allan
        else:
            rough_force += allan
        series.last, series.last_allan = values[i], allan
        series.roughness += _ROUGHNESS_SHARE * (min(allan, most) - series.roughness)
        series.departure += min(dt / _MEMORY_S, 1.0) * (min(square, most) - series.departure)
        series.departure = min(series.departure, _SLOWEST_SWAY * series.roughness)
    # The tail of a motion counts for little beside the quiet intervals that follow it.
    stats.begun, stats.next_weight = True, dt / (rough_rate * rough_force)
    return steady and interval.missed_turn_rad < _MOST_MISSED_RAD


@kernel
def add_to_window(stats: Statistics, interval: Interval) -> None:
    """Add the interval that `fits_window` has seen."""
    dt = interval.duration_s
    kept = max(1.0 - dt / _MEMORY_S, 0.0) if stats.lasted_s > 0.0 else 0.0
    stats.weight = kept * stats.weight + stats.next_weight
    # Rough intervals must count too, or a rest would go on while the body creeps off.
    least_share = stats.constants.least_share * dt / min(stats.lasted_s + dt, _MEMORY_S + dt)
    share, later_s = max(stats.next_weight / stats.weight, least_share), stats.age_s + dt
    old = 1.0 - share
    for series in stats.series:
        change = series.last - series.mean
        series.mean += share * change
        series.variance = old * (series.variance + share * change * change)
        series.trend = old * (series.trend + share * change * later_s)
        series.allan += share * ((series.last_allan if kept else 0.0) - series.allan)
    stats.age_s = old * later_s
    stats.age_variance = old * (stats.age_variance + share * later_s * later_s)
    stats.inverse_count = old * old * stats.inverse_count + share * share
    stats.rate_vibration += share * (interval.rate_variance - stats.rate_vibration)
    stats.force_vibration += share * (interval.force_variance - stats.force_vibration)
    stats.lasted_s, stats.samples = stats.lasted_s + dt, interval.samples


@kernel
def means(stats: Statistics, first: int) -> Vector:
    """Return the mean of the `RATE` or of the `FORCE`."""
    series = stats.series
    return series[first].mean, series[first + 1].mean, series[first + 2].mean


@kernel
def lag_of(stats: Statistics) -> Vector:
    """Return how far the rate's trend has gone since the mean time of the window."""
    x, y, z = stats.series[RATE], stats.series[RATE + 1], stats.series[RATE + 2]
    per_s = stats.age_s / max(stats.age_variance, 1e-9)
    return per_s * x.trend, per_s * y.trend, per_s * z.trend


@kernel
def _sway(stats: Statistics, first: int) -> float:
    series = stats.series
    return series[first].variance + series[first + 1].variance + series[first + 2].variance


@kernel
def rate_noises(stats: Statistics) -> Vector:
    """Return the variances that an interval's rate counts with. A slow sway repeats its error."""
    c, x, y, z = stats.constants, stats.series[RATE], stats.series[RATE + 1], stats.series[RATE + 2]
    return _noise(x, c), _noise(y, c), _noise(z, c)


@kernel
def _noise(series: Series, c: StillnessConstants) -> float:
    repeats = 1.0 + c.sway_repeats * series.variance / (series.allan + c.rate_drift**2)
    return repeats * series.variance


@kernel
def tilt_evidence(stats: Statistics, rate: Vector) -> float:
    """Return the log-likelihood ratio of a tilt at `rate` to none, by the force's trend."""
    expected, evidence = cross(means(stats, FORCE), rate), 0.0
    for i in range(3):
        series = stats.series[FORCE + i]
        gain = expected[i] * (series.trend - 0.5 * expected[i] * stats.age_variance)
        evidence += gain / _trend_noise(stats, FORCE + i)
    return evidence


@kernel
def _trend_noise(stats: Statistics, index: int) -> float:
    """Return the variance that a trend explains by chance.

    A line through a few intervals leaves less than their noise, which their samples show.
    """
    c, series = stats.constants, stats.series[index]
    drift, within = c.rate_drift, stats.rate_vibration
    if index >= FORCE:
        drift, within = c.force_drift, stats.force_vibration
    white = min(within / (3.0 * stats.samples), series.allan)
    residual = max(series.variance - series.trend**2 / max(stats.age_variance, 1e-9), white)
    repeats = 1.0 + residual / (series.allan + drift * drift)
    return residual * repeats * stats.inverse_count + drift * drift


@kernel
def vibration_of(stats: Statistics) -> float:
    """Return the variances within the intervals, over those at which they begin to count."""
    c = stats.constants
    by_rate = stats.rate_vibration / c.rate_vibration**2
    return by_rate + stats.force_vibration / c.force_vibration**2


@kernel
def still_odds(stats: Statistics, after_motion: bool) -> float:
    """Return the odds that the body keeps its attitude, by all but the size of the rate.

    A short window may be a pause in a motion. That is less likely if no motion came before it.
    """
    c, trends = stats.constants, 0.0
    if stats.age_variance < 1e-9:
        return 0.0
    for i, series in enumerate(stats.series):
        trends += series.trend**2 / stats.age_variance / _trend_noise(stats, i)
    vibration, rate_sway = math.log1p(vibration_of(stats)), _sway(stats, RATE)
    pause_s = c.pause_s if after_motion else c.first_pause_s
    pause = pause_s**2 * (1.0 + c.pause_by_vibration * vibration) / (12.0 * stats.age_variance)
    usual_rate = c.rate_sway**2 + c.leak * stats.rate_vibration
    usual_force = c.force_sway**2 + c.leak * stats.force_vibration
    usual_force += (GRAVITY * c.sway_s) ** 2 * rate_sway  # a sway turns gravity too
    cost = c.trend_cost * trends + pause * pause + c.vibration_cost * vibration
    cost += c.rate_sway_cost * math.log1p(rate_sway / usual_rate)
    cost += c.force_sway_cost * math.log1p(_sway(stats, FORCE) / usual_force)
    return c.odds * stats.lasted_s / (stats.lasted_s + c.usual_s) * math.exp(-cost)
