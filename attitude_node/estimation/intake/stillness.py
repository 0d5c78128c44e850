"""The present stretch of readings that keep to one mean, and how much like rest it looks.

Rest gives such a stretch, and so does a steady turn. Vibration and sway stay about the mean, so
they do not end it.
"""

import math
from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.units import DEGREE, GRAVITY
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector, cross

RATE, FORCE = 0, 3  # where the three series of each sensor begin

_MEMORY_S = 5.0  # of the means, so that they follow a bias that warms
_GATE = 4.0**2  # a reading this many sigmas from the mean ends the stretch
_ROUGHNESS_SHARE = 0.3  # so that a motion is forgotten within a second or two of its end
_SLOWEST_SWAY = 30.0  # a sway's variance over its roughness, at a period of 5 s
_MOST_RATE_SWAY = 2.0 * DEGREE  # rad/s, RMS: more is motion,
_MOST_FORCE_SWAY = 0.3  # and so is this, in m/s^2
_MOST_DOUBT_RAD = 0.01  # an interval that may have missed more of a turn proves nothing


@kernel_state
class Series:
    """One axis of one sensor, interval by interval."""

    wander: float  # how far it strays at rest, beyond its noise
    most_sway: float
    mean: float = 0.0
    scatter: float = 0.0  # the variance about it
    trend: float = 0.0  # the covariance with time
    steps: float = 0.0  # half the mean square of the change between its intervals
    step: float = 0.0  # the same for the last
    # These outlast a stretch, or a sway would end each one before showing its size.
    last: float = 0.0
    roughness: float = 0.0  # half the mean square of the change between intervals
    unrest: float = 0.0  # the mean square of the departure from `mean`


def _six_series() -> tuple[Series, ...]:
    fit = fitted.STILLNESS
    sizes = [(fit.rate_wander, _MOST_RATE_SWAY)] * 3 + [(fit.force_wander, _MOST_FORCE_SWAY)] * 3
    return tuple(Series(*size) for size in sizes)


@kernel_state
class Stretch:
    """The rate's three series, and then the force's."""

    fit: fitted.StillnessFit = field(default_factory=lambda: fitted.STILLNESS)
    series: tuple[Series, ...] = field(default_factory=_six_series)
    begun: bool = False
    lasted_s: float = 0.0
    weight: float = 0.0  # of all its intervals,
    next_weight: float = 0.0  # and of the one to be added
    spread: float = 1.0  # the sum of the squares of their shares: one over how many count
    age_s: float = 0.0  # their mean
    age_variance: float = 0.0
    rate_shake: float = 0.0  # the variances within them
    force_shake: float = 0.0


@kernel
def goes_on(stretch: Stretch, interval: Interval) -> bool:
    """Look at the next interval, and return whether it belongs to the stretch."""
    values, h = interval.rate + interval.force, interval.duration_s
    steady = stretch.lasted_s > 0.0
    rough_rate = stretch.fit.quiet_rate**2 + interval.rate_variance / interval.samples
    rough_force = stretch.fit.quiet_force**2 + interval.force_variance / interval.samples
    for i, series in enumerate(stretch.series):
        if not stretch.begun:
            noise = (
                interval.rate_variance if i < FORCE else interval.force_variance
            ) / interval.samples
            series.mean = series.last = values[i]
            series.roughness = series.unrest = min(noise, series.most_sway**2)
        square, change = (values[i] - series.mean) ** 2, 0.5 * (values[i] - series.last) ** 2
        steady = steady and square < series.wander**2 + _GATE * series.unrest
        if i < FORCE:
            rough_rate += change
        else:
            rough_force += change
        most, series.last, series.step = series.most_sway**2, values[i], change
        series.roughness += _ROUGHNESS_SHARE * (min(change, most) - series.roughness)
        series.unrest += min(h / _MEMORY_S, 1.0) * (min(square, most) - series.unrest)
        series.unrest = min(series.unrest, _SLOWEST_SWAY * series.roughness)
    # The tail of a motion counts for little beside the quiet intervals that follow it.
    stretch.begun, stretch.next_weight = True, h / (rough_rate * rough_force)
    return steady and interval.missed_turn_rad < _MOST_DOUBT_RAD


@kernel
def extend(stretch: Stretch, interval: Interval) -> None:
    """Add the interval that `goes_on` has seen."""
    h = interval.duration_s
    kept = max(1.0 - h / _MEMORY_S, 0.0) if stretch.lasted_s > 0.0 else 0.0
    stretch.weight = kept * stretch.weight + stretch.next_weight
    share, later_s = stretch.next_weight / stretch.weight, stretch.age_s + h
    old = 1.0 - share
    for series in stretch.series:
        change = series.last - series.mean
        series.mean += share * change
        series.scatter = old * (series.scatter + share * change * change)
        series.trend = old * (series.trend + share * change * later_s)
        series.steps += share * ((series.step if kept else 0.0) - series.steps)
    stretch.age_s = old * later_s
    stretch.age_variance = old * (stretch.age_variance + share * later_s * later_s)
    stretch.spread = old * old * stretch.spread + share * share
    stretch.rate_shake += share * (interval.rate_variance - stretch.rate_shake)
    stretch.force_shake += share * (interval.force_variance - stretch.force_shake)
    stretch.lasted_s += h


@kernel
def means(stretch: Stretch, first: int) -> Vector:
    """Return the mean of the `RATE` or of the `FORCE`."""
    series = stretch.series
    return series[first].mean, series[first + 1].mean, series[first + 2].mean


@kernel
def lag_of(stretch: Stretch) -> Vector:
    """Return how far the rate's trend has gone since the mean time of the window."""
    series, per_s = stretch.series, stretch.age_s / max(stretch.age_variance, 1e-9)
    return (
        per_s * series[RATE].trend,
        per_s * series[RATE + 1].trend,
        per_s * series[RATE + 2].trend,
    )


@kernel
def scatters(stretch: Stretch, first: int) -> Vector:
    """Return the variances of an interval's mean, as `means` does."""
    series = stretch.series
    return series[first].scatter, series[first + 1].scatter, series[first + 2].scatter


@kernel
def rate_noises(stretch: Stretch) -> Vector:
    """Return the variances that an interval's rate counts with. A slow sway repeats its error."""
    x, y, z = stretch.series[RATE], stretch.series[RATE + 1], stretch.series[RATE + 2]
    return _noise(x, stretch.fit), _noise(y, stretch.fit), _noise(z, stretch.fit)


@kernel
def _noise(series: Series, fit: fitted.StillnessFit) -> float:
    return series.scatter**2 * fit.sway_doubt / (series.steps + fit.rate_creep**2) + series.scatter


@kernel
def tilt_evidence(stretch: Stretch, rate: Vector) -> float:
    """Return the log of how much better the force's trend fits a tilt at `rate` than none."""
    expected, evidence = cross(means(stretch, FORCE), rate), 0.0
    for i in range(3):
        series = stretch.series[FORCE + i]
        gain = expected[i] * (series.trend - 0.5 * expected[i] * stretch.age_variance)
        evidence += gain / _trend_noise(stretch, series, stretch.fit.force_creep)
    return evidence


@kernel
def _trend_noise(stretch: Stretch, series: Series, creep: float) -> float:
    """Return the variance that a trend explains by chance."""
    left = max(series.scatter - series.trend**2 / max(stretch.age_variance, 1e-9), 0.0)
    repeats = 1.0 + stretch.fit.trend_doubt * left / (series.steps + creep * creep)
    return left * repeats * stretch.spread + creep * creep


@kernel
def shake_of(stretch: Stretch) -> float:
    """Return the variances within the intervals, over those at which they begin to count."""
    fit = stretch.fit
    return stretch.rate_shake / fit.rate_shake**2 + stretch.force_shake / fit.force_shake**2


@kernel
def still_odds(stretch: Stretch) -> float:
    """Return the odds that the body keeps its attitude, by all but the size of the rate."""
    fit, lasted_s, trends = stretch.fit, stretch.lasted_s, 0.0
    if stretch.age_variance < 1e-9:
        return 0.0
    for i, series in enumerate(stretch.series):
        creep = fit.rate_creep if i < FORCE else fit.force_creep
        trends += series.trend**2 / stretch.age_variance / _trend_noise(stretch, series, creep)
    (a, b, c), (x, y, z) = scatters(stretch, RATE), scatters(stretch, FORCE)
    shake = shake_of(stretch)
    brief = fit.brief_s**2 * (1.0 + fit.patience * math.log1p(shake))
    cost = fit.trend_cost * trends + (brief / (12.0 * stretch.age_variance)) ** 2
    sway = (a + b + c) / (fit.rate_sway**2 + fit.leak * stretch.rate_shake)
    rocked = (GRAVITY * fit.sway_s) ** 2 * (a + b + c)  # a sway moves gravity, and is no push
    push = (x + y + z) / (fit.force_sway**2 + fit.leak * stretch.force_shake + rocked)
    cost += fit.sway_cost * math.log1p(sway) + fit.push_cost * math.log1p(push)
    cost += fit.shake_cost * math.log1p(shake)
    lasting = lasted_s / (lasted_s + fit.usual_s)
    return fit.odds * lasting * math.exp(-cost)
