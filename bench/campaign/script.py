"""The random course of one mission: when the body moves, and smooth signals to move it by."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from attitude_node.simulate import Array, ramp


@dataclass(frozen=True)
class Script:
    """Sample times, the stops as (from, until) in s, and the source of chance."""

    t: Array
    stops: tuple[tuple[float, float], ...]
    random: np.random.Generator

    @cached_property
    def step_s(self) -> float:
        """The time between samples."""
        return float(self.t[1] - self.t[0])

    def between(self, low: float, high: float) -> float:
        """Return a number whose logarithm is spread evenly."""
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def chance(self, share: float) -> bool:
        """Return true that often."""
        return bool(self.random.random() < share)

    def going(self, change_s: float) -> Array:
        """Return 1 under way and 0 during a stop, with `change_s` to get from one to the other."""
        going = np.ones_like(self.t)
        for start, end in self.stops:
            rows = slice(*np.searchsorted(self.t, (start - change_s, end + change_s)))
            t = self.t[rows]
            going[rows] *= 1.0 - ramp(t, start - change_s, start) + ramp(t, end, end + change_s)
        return going

    def wander(self, size: float, span_s: float, clock: Array | None = None) -> Array:
        """Return a smooth signal of about that RMS, which is new every `span_s` of a clock."""
        knots = np.arange(-2.0, self.t[-1] / span_s + 3.0) - self.random.random()
        curve = CubicSpline(knots * span_s, size * self.random.standard_normal(len(knots)))
        return np.asarray(curve(self.t if clock is None else clock))

    def holds(self, values: Array, span_s: float, change_s: float) -> Array:
        """Return a signal that holds one of `values` for about `span_s`, and then another."""
        start, last = 0.0, self.random.choice(values)
        signal = np.full_like(self.t, last)
        while (start := start + change_s + self.random.exponential(span_s)) < self.t[-1]:
            value = self.random.choice(values)
            first, end = np.searchsorted(self.t, (start, start + change_s))
            signal[first:end] += (value - last) * ramp(self.t[first:end], start, start + change_s)
            signal[end:] += value - last
            last = value
        return signal

    def wave(self, size: float, hz: float, clock: Array | None = None) -> Array:
        """Return a sine of that amplitude."""
        at = self.t if clock is None else clock
        return np.asarray(size * np.sin(2.0 * np.pi * (hz * at + self.random.random())))

    def integral(self, rate: Array) -> Array:
        """Return the integral from the first sample on."""
        return np.asarray(self.step_s * (np.cumsum(rate) - 0.5 * (rate + rate[0])))

    def slope(self, signal: Array) -> Array:
        """Return the derivative along the last axis."""
        return np.asarray(np.gradient(signal, self.step_s, axis=-1, edge_order=2))
