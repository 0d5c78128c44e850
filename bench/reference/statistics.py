"""The running statistics that set the noises and the weights, in place of detectors and timers."""

from typing import NamedTuple

from bench.reference.arrays import Array, low_pass, np, square
from bench.reference.intervals import Interval
from bench.reference.models import Constants

# At the start: a body that is nearly still, and readings that do not yet count as rest.
_FIRST_RESIDUAL = 0.003  # (m/s)^2
_FIRST_RATE_VARIANCE, _FIRST_FORCE_VARIANCE = 1e-4, 1e-2  # (rad/s)^2 and (m/s^2)^2
# The first tilt is chosen to make the first acceleration zero, so that zero proves nothing.
_FIRST_ACCEL_SQUARE = 1.0  # (m/s^2)^2


class Steadiness(NamedTuple):
    """The recent mean and variance of the readings, from interval to interval."""

    rate: Array
    force: Array
    rate_variance: Array = _FIRST_RATE_VARIANCE
    force_variance: Array = _FIRST_FORCE_VARIANCE

    def after(self, interval: Interval, c: Constants) -> "Steadiness":
        """Take in an interval."""
        rate, force = interval.mean_rate, interval.mean_force
        now = rate, force, square(rate - self.rate), square(force - self.force)
        pairs = zip(self, now, strict=True)
        return Steadiness(*(low_pass(old, new, interval.dt, c.rest_tau) for old, new in pairs))

    def motion_indicator(self, c: Constants) -> Array:
        """Return how unlike rest the readings are: below 1 at rest, and far above it in motion."""
        return (self.rate_variance / c.rest_rate**2) ** 2 + self.force_variance / c.rest_force**2


class Motion(NamedTuple):
    """The recent motion that one filter's estimate implies."""

    residual: Array  # the mean square of the velocity that its model forbids
    accel_square: Array  # that of its acceleration
    horizontal: Array  # the mean acceleration
    vertical: Array

    @classmethod
    def first(cls) -> "Motion":
        """Return the statistics at the start."""
        return cls(_FIRST_RESIDUAL, _FIRST_ACCEL_SQUARE, np.zeros(2), 0.0)

    def after(self, residual_square: Array, accel: Array, dt: Array, c: Constants) -> "Motion":
        """Take in an interval's squared velocity residual and its acceleration."""
        return Motion(
            low_pass(self.residual, residual_square, dt, c.residual_tau),
            low_pass(self.accel_square, square(accel), dt, c.accel_tau),
            low_pass(self.horizontal, accel[:2], dt, c.horizontal_tau),
            low_pass(self.vertical, accel[2], dt, c.vertical_tau),
        )
