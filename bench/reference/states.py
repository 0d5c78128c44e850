"""The filter's states, and how a matrix is put together from its blocks.

The error is right-invariant. If `tilt` is the error of the attitude, as a small rotation of the
world about its two level axes, then

    true R = rotation(tilt) R          true velocity = rotation(tilt) velocity + its error

A rotation about the vertical then changes nothing that is measured, so yaw needs no state. The
errors of all other states are plain differences.
"""

from collections.abc import Iterable
from typing import NamedTuple

from bench.reference.arrays import Array, np, rotation

SIZES = {
    "tilt": 2,  # rad
    "velocity": 3,  # m/s, in the world
    "body_velocity": 3,  # m/s: the part of it that stays fixed in the sensor's axes
    "accel_delay": 1,  # s
    "position": 2,  # m, horizontal: the decaying integral of the remaining velocity
    "lever_arm": 3,  # m, from the point that does not slip to the sensor
    "skew": 2,  # rad: how far the direction of travel is to the left of the x axis, and above it
    "gyro_bias": 3,  # rad/s
    "gyro_matrix": 9,
    "accel_bias": 3,  # m/s^2
    "accel_matrix": 6,
}
SENSOR_ERRORS = ("gyro_bias", "gyro_matrix", "accel_bias", "accel_matrix")


class Estimate(NamedTuple):
    """One filter's estimate."""

    R: Array  # from the sensor's axes to the world, whose z axis is up
    x: dict[str, Array]  # every state but `tilt`, which is in R
    P: Array  # the covariance of the errors


class Layout:
    """Where each state of one filter is in its error vector."""

    def __init__(self, model_states: Iterable[str]) -> None:
        """Take the states that a motion model has beyond those of every filter."""
        self.at, self.size = {}, 0
        for name in ("tilt", "velocity", *model_states, *SENSOR_ERRORS):
            self.at[name] = slice(self.size, self.size + SIZES[name])
            self.size += SIZES[name]

    def rows(self, **blocks: Array) -> Array:
        """Return rows of F or H from their blocks. States that this filter lacks are left out."""
        height = len(next(iter(blocks.values())))
        return np.hstack([blocks.get(name, np.zeros((height, SIZES[name]))) for name in self.at])

    def diagonal(self, **values: Array) -> Array:
        """Return a diagonal matrix, likewise. A single number stands for each axis of a state."""
        parts = [values.get(name, 0.0) * np.ones(SIZES[name]) for name in self.at]
        return np.diag(np.concatenate(parts))


def horizontal_variance(layout: Layout, estimate: Estimate, name: str) -> Array:
    """Return the variance of the tilt or the velocity, summed over the two level axes."""
    return np.trace(estimate.P[layout.at[name], layout.at[name]][:2, :2])


def corrected(layout: Layout, estimate: Estimate, error: Array) -> Estimate:
    """Return an estimate with an error vector added to it."""
    turn = rotation(np.append(error[layout.at["tilt"]], 0.0))
    x = estimate.x | {"velocity": turn @ estimate.x["velocity"]}
    x = {name: value + error[layout.at[name]] for name, value in x.items()}
    return Estimate(turn @ estimate.R, x, estimate.P)
