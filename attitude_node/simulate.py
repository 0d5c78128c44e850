"""Simulated motions with exact ground truth, for the demo, tests and benchmarks, in ENU."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from attitude_node.kinematics.quaternion import conjugate, multiply, rotate

Array = NDArray[np.float64]
OfTime = Callable[[Array], Any]  # maps times in s to a tuple of columns, which may be scalars
Recorded = TypeVar("Recorded")

GRAVITY = 9.80665
FIELD_ENU_T = (0.0, 20e-6, -44e-6)
_SUBSTEPS = 8


@dataclass(frozen=True)
class Motion:
    """What an IMU measures along a motion, in SI units, and its true orientation (w x y z)."""

    t: Array
    gyro: Array
    accel: Array
    mag: Array
    quat: Array

    def with_errors(
        self,
        gyro_bias_deg_s: ArrayLike = (0.6, -0.4, 0.5),
        accel_bias: ArrayLike = (0.0, 0.0, 0.0),
        gyro_noise_deg_sqrt_s: float = 0.01,
        accel_noise_density: float = 0.003,
        seed: int = 0,
    ) -> "Motion":
        """Return the same motion as a cheap sensor would measure it."""
        noise = np.random.default_rng(seed).standard_normal((3, *self.gyro.shape))
        root_rate = float(np.median(np.diff(self.t))) ** -0.5
        gyro_error = np.asarray(gyro_bias_deg_s) + gyro_noise_deg_sqrt_s * root_rate * noise[0]
        return replace(
            self,
            gyro=self.gyro + np.radians(gyro_error),
            accel=self.accel + np.asarray(accel_bias) + accel_noise_density * root_rate * noise[1],
            mag=self.mag + 0.4e-6 * noise[2],
        )


@dataclass(frozen=True)
class LowCostImu:
    """The errors of an uncalibrated low-cost MEMS IMU: `reading = matrix true + offset`."""

    gyro_matrix: Array
    gyro_offset: Array
    accel_matrix: Array
    accel_offset: Array

    @classmethod
    def drawn(cls, seed: int = 0) -> "LowCostImu":
        """Return an IMU whose errors are drawn uniformly from typical datasheet tolerances."""
        even = partial(np.random.default_rng(seed).uniform, -1.0, 1.0)
        tolerances = 0.01 + 0.02 * np.eye(3)
        upper = np.triu(tolerances * even((3, 3)))
        return cls(
            np.eye(3) + tolerances * even((3, 3)),
            np.radians(2.0) * even(3),
            np.eye(3) + upper + np.triu(upper, 1).T,
            np.array([0.5, 0.5, 0.8]) * even(3),
        )

    def measure(self, motion: Recorded) -> Recorded:
        """Apply these errors to a `Motion`, or to any dataclass with `gyro` and `accel`."""
        seen: Any = motion
        gyro = seen.gyro @ self.gyro_matrix.T + self.gyro_offset
        accel = seen.accel @ self.accel_matrix.T + self.accel_offset
        return cast(Recorded, replace(seen, gyro=gyro, accel=accel))


def times(duration_s: float, rate_hz: float) -> Array:
    """Return evenly spaced sample times from 0 to `duration_s`."""
    return np.arange(round(duration_s * rate_hz) + 1) / rate_hz


def ramp(t: Array, start_s: float, end_s: float) -> Array:
    """Return a rise from 0 to 1 between two times, with continuous first and second derivatives."""
    x = np.clip((t - start_s) / (end_s - start_s), 0.0, 1.0)
    return np.asarray(x**3 * (10.0 - 15.0 * x + 6.0 * x * x))


def from_rpy(
    t: Array,
    rpy: OfTime,
    velocity: OfTime = lambda t: (0.0, 0.0, 0.0),
    gyro_sampling: str = "average",
    mount_rpy: tuple[float, float, float] = (0.0, 0.0, 0.0),
    lever_arm_m: tuple[float, float, float] = (0.0, 0.0, 0.0),
) -> Motion:
    """Return the motion of a body whose angles (rad) and world velocity are functions of time.

    Pitch may exceed 90 deg. The sensor is at `lever_arm_m` in the body frame, rotated by
    `mount_rpy`.
    """

    def attitude(at: Array) -> Array:
        return np.array(multiply(_quaternions(_columns(rpy, at)), _quaternions(mount_rpy)))

    def arm(at: Array) -> Array:
        return np.array(rotate(_quaternions(_columns(rpy, at)), lever_arm_m))

    def mean_rates(edges: list[Array]) -> Iterator[Array]:
        """Yield the mean rate between each two edges, which are given latest first."""
        attitudes = zip(edges, map(attitude, edges), strict=True)
        for (end, q_end), (start, q_start) in pairwise(attitudes):
            turn = np.array(multiply(conjugate(q_start), q_end))
            sine = np.maximum(np.linalg.norm(turn[1:], axis=0), 1e-300)
            yield 2.0 * turn[1:] / sine * np.arctan2(sine, turn[0]) / (end - start)

    if gyro_sampling == "instant":
        (gyro,) = mean_rates([t + 1e-5, t - 1e-5])
    else:  # a gyro's mean rate differs from the step's rotation vector, so use sub-steps
        part = np.diff(t, prepend=2.0 * t[0] - t[1]) / _SUBSTEPS
        gyro = np.mean(list(mean_rates([t - k * part for k in range(_SUBSTEPS + 1)])), axis=0)
    h = 1e-3
    force = (_columns(velocity, t + h) - _columns(velocity, t - h)) / (2.0 * h)
    if any(lever_arm_m):
        force += (arm(t + h) - 2.0 * arm(t) + arm(t - h)) / (h * h)
    force[2] += GRAVITY
    quat = attitude(t)
    accel, mag = (np.column_stack(rotate(conjugate(quat), v)) for v in (force, FIELD_ENU_T))
    return Motion(t, gyro.T.copy(), accel, mag, quat.T.copy())


def loop_flight(rate_hz: float = 100.0, gyro_sampling: str = "average") -> Motion:
    """Return 16 s of flight: a banked turn, a loop through pitch +-90 deg, and a wing rock."""
    return from_rpy(
        times(16.0, rate_hz),
        lambda t: _aerobatics(t, ramp(t, 4.0, 13.0), 13.0),
        gyro_sampling=gyro_sampling,
    )


def _aerobatics(t: Array, looped: Array, out_s: float) -> tuple[Array, Array, Array]:
    bank = -0.5 * (ramp(t, 1.0, 2.2) - ramp(t, 2.8, 4.0))
    rock = 0.35 * (ramp(t, out_s, out_s + 1.0) - ramp(t, out_s + 1.0, out_s + 2.0))
    return bank + rock, -2.0 * np.pi * looped, 1.0 * ramp(t, 1.0, 4.0)


def demo_flight(rate_hz: float = 100.0) -> Motion:
    """Return four seconds on the ground, then a `loop_flight` that pauses at gimbal lock.

    The IMU is a typical low-cost one. Its errors are a quarter of those of `LowCostImu.drawn`,
    except for the gyro's bias, which has its full size.
    """

    def rpy(t: Array) -> tuple[Array, Array, Array]:
        return _aerobatics(t - 3.0, 0.25 * ramp(t, 7.0, 10.0) + 0.75 * ramp(t, 11.5, 18.0), 15.0)

    flight, part = from_rpy(times(21.0, rate_hz), rpy), LowCostImu.drawn()
    gyro_matrix, accel_matrix = (
        0.75 * np.eye(3) + 0.25 * m for m in (part.gyro_matrix, part.accel_matrix)
    )
    typical = LowCostImu(gyro_matrix, part.gyro_offset, accel_matrix, 0.25 * part.accel_offset)
    return typical.measure(flight).with_errors(gyro_bias_deg_s=0.0)


def drive(
    t: Array, speed: OfTime, yaw: OfTime, pitch: OfTime = lambda t: 0.0, **mount: Any
) -> Motion:
    """Return the motion of a vehicle that drives along its x axis. See `from_rpy` for `mount`."""

    def velocity(at: Array) -> tuple[Array, Array, Array]:
        level = speed(at) * np.cos(pitch(at))
        return level * np.cos(yaw(at)), level * np.sin(yaw(at)), -speed(at) * np.sin(pitch(at))

    return from_rpy(t, lambda at: (0.0, pitch(at), yaw(at)), velocity, **mount)


def multirotor(t: Array, velocity: OfTime, yaw: OfTime, drag_per_s: float = 0.0) -> Motion:
    """Return the motion of a multirotor, which tilts its thrust to follow the given velocity."""

    def rpy(at: Array) -> tuple[Array, Array, Array]:
        thrust = (_columns(velocity, at + 1e-2) - _columns(velocity, at - 1e-2)) / 2e-2
        east, north, up = thrust + drag_per_s * _columns(velocity, at) + [[0], [0], [GRAVITY]]
        heading = yaw(at)
        ahead = east * np.cos(heading) + north * np.sin(heading)
        left = north * np.cos(heading) - east * np.sin(heading)
        return np.arctan2(-left, np.hypot(ahead, up)), np.arctan2(ahead, up), heading

    return from_rpy(t, rpy, velocity)


def attitude_errors_deg(estimate: ArrayLike, truth: ArrayLike) -> tuple[Array, Array, Array]:
    """Return the inclination, heading and total error of each row of two N x 4 arrays."""
    w, x, y, z = np.array(multiply(np.transpose(estimate), conjugate(np.transpose(truth))))
    inclination = 2.0 * np.arctan2(np.hypot(x, y), np.hypot(w, z))
    heading = 2.0 * np.arctan2(np.where(w < 0.0, -z, z), np.abs(w))
    total = 2.0 * np.arctan2(np.sqrt(x * x + y * y + z * z), np.abs(w))
    return np.degrees(inclination), np.degrees(heading), np.degrees(total)


def _columns(function: OfTime, t: Array) -> Array:
    return np.array(np.broadcast_arrays(*function(t), t)[:3], dtype=float)


def _quaternions(rpy: Any) -> Any:
    (cr, cp, cy), (sr, sp, sy) = np.cos(np.divide(rpy, 2.0)), np.sin(np.divide(rpy, 2.0))
    return multiply(multiply((cy, 0.0, 0.0, sy), (cp, 0.0, sp, 0.0)), (cr, sr, 0.0, 0.0))
