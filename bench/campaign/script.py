"""The schedule of one mission, and the smooth random signals that its motion is built from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from attitude_node.simulate import Array, ramp


@dataclass(frozen=True)
class Script:
    """The sample times, the stops as (start, end) in s, and the random generator."""

    t: Array
    stops: tuple[tuple[float, float], ...]
    random: np.random.Generator

    @cached_property
    def step_s(self) -> float:
        """The time between samples."""
        return float(self.t[1] - self.t[0])

    def log_uniform(self, low: float, high: float) -> float:
        """Return a random number with a log-uniform distribution."""
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def chance(self, probability: float) -> bool:
        """Return true with this probability."""
        return bool(self.random.random() < probability)

    def moving(self, change_s: float) -> Array:
        """Return 1 while moving and 0 during a stop, with transitions that take `change_s`."""
        moving = np.ones_like(self.t)
        for start, end in self.stops:
            rows = slice(*np.searchsorted(self.t, (start - change_s, end + change_s)))
            t = self.t[rows]
            moving[rows] *= 1.0 - ramp(t, start - change_s, start) + ramp(t, end, end + change_s)
        return moving

    def wander(self, size: float, span_s: float, clock: Array | None = None) -> Array:
        """Return a smooth random signal whose RMS is about `size`.

        It has an independent value every `span_s` of `clock`, which defaults to the time.
        """
        knots = np.arange(-2.0, self.t[-1] / span_s + 3.0) - self.random.random()
        curve = CubicSpline(knots * span_s, size * self.random.standard_normal(len(knots)))
        return np.asarray(curve(self.t if clock is None else clock))

    def random_steps(self, values: Array, span_s: float, change_s: float) -> Array:
        """Return a signal that holds a random one of `values` for about `span_s`, then another."""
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
        """Return a sine of amplitude `size`, with a random phase."""
        at = self.t if clock is None else clock
        return np.asarray(size * np.sin(2.0 * np.pi * (hz * at + self.random.random())))

    def integral(self, rate: Array) -> Array:
        """Return the integral from the first sample on."""
        return np.asarray(self.step_s * (np.cumsum(rate) - 0.5 * (rate + rate[0])))

    def derivative(self, signal: Array) -> Array:
        """Return the derivative along the last axis."""
        return np.asarray(np.gradient(signal, self.step_s, axis=-1, edge_order=2))
