"""The running statistics that set the noises and the weights, in place of detectors and timers."""

from typing import NamedTuple

from bench.reference.arrays import Array, low_pass, np, square
from bench.reference.models import Constants

_INITIAL_POSITION = 0.001  # m^2: a body that is nearly still
# The first tilt is chosen to make the first acceleration zero, so that zero proves nothing.
_INITIAL_ACCEL_SQUARE = 1.0  # (m/s^2)^2


class Motion(NamedTuple):
    """The recent motion that one filter's estimate implies."""

    residual: Array  # the mean square of the velocity that its model forbids
    accel_square: Array  # that of its acceleration
    horizontal: Array  # the mean acceleration
    vertical: Array
    position: Array  # the mean square of its position
    # The acceleration's Jacobian by the accelerometer's errors, without the jitter.
    held_accel_jacobian: Array

    @classmethod
    def first(cls, c: Constants) -> "Motion":
        """Return the statistics at the start."""
        return cls(
            c.initial_residual,
            _INITIAL_ACCEL_SQUARE,
            np.zeros(2),
            0.0,
            _INITIAL_POSITION,
            np.zeros((3, 9)),
        )

    def after(
        self,
        residual_square: Array,
        position_square: Array,
        accel: Array,
        held_accel_jacobian: Array,
        dt: Array,
        c: Constants,
    ) -> "Motion":
        """Update with an interval's squared velocity residual and position, and acceleration."""
        return Motion(
            low_pass(self.residual, residual_square, dt, c.residual_tau),
            low_pass(self.accel_square, square(accel), dt, c.accel_tau),
            low_pass(self.horizontal, accel[:2], dt, c.horizontal_tau),
            low_pass(self.vertical, accel[2], dt, c.vertical_tau),
            low_pass(self.position, position_square, dt, c.residual_tau),
            held_accel_jacobian,
        )
