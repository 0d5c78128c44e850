"""What an IMU reads along a course: its mount, its errors, its noise and the vibration."""

from dataclasses import dataclass, replace

import numpy as np

from attitude_node.estimation.base.units import DEGREE
from attitude_node.kinematics import (
    conjugate,
    from_rotation_vector,
    multiply,
    rotate,
    rpy_from_quaternion,
)
from attitude_node.simulate import GRAVITY, Array, LowCostImu
from bench.campaign.platforms import Course
from bench.campaign.rotations import about, body_rates
from bench.campaign.script import Script
from bench.trial import Trial

SETTLING_S = 10.0  # not scored

_SKEW_RAD = 1.5 * DEGREE  # one sigma of a mount made by eye
_GOOD_SHARE = 0.08  # of a low-cost part's errors, which a factory's calibration leaves


@dataclass(frozen=True)
class Sensor:
    """One IMU on a body. What is not given here is drawn by the mission's script."""

    low_cost: bool
    warming_chance: float = 0.5
    unit_seed: int | None = None  # the same seed gives the same part, mounted in the same way
    noise_seed: int | None = None  # draws the white noise again, and changes nothing else

    def read(self, name: str, s: Script, course: Course, from_zero: bool = True) -> Trial:
        """Return the readings; `from_zero`, in a world where the sensor's first yaw is zero."""
        unit = s.random if self.unit_seed is None else np.random.default_rng(self.unit_seed)
        exact = _exact(name, s, course, from_zero, unit)
        share, drawn = 1.0 if self.low_cost else _GOOD_SHARE, LowCostImu.drawn(unit.integers(2**31))
        part = LowCostImu(
            np.eye(3) + share * (drawn.gyro_matrix - np.eye(3)),
            share**0.5 * drawn.gyro_offset,
            np.eye(3) + share * (drawn.accel_matrix - np.eye(3)),
            share * drawn.accel_offset,
        )
        seen, (gyro, accel) = part.measure(exact), self._passing_errors(s, course, share)
        return replace(seen, gyro=seen.gyro + gyro, accel=seen.accel + accel, part=part)

    def _passing_errors(self, s: Script, course: Course, share: float) -> tuple[Array, Array]:
        """Return the gyro's and the accelerometer's warming, noise and vibration."""
        warmed = s.chance(self.warming_chance) * (1.0 - np.exp(-s.t / s.between(100.0, 400.0)))
        drift = share * DEGREE * np.outer(warmed, s.random.uniform(-1.0, 1.0, 3))
        # Vibration shifts a MEMS gyro's bias for as long as it lasts.
        drift += share * 0.05 * DEGREE * np.outer(course.engine, s.random.uniform(-1.0, 1.0, 3))
        noise = s.random.standard_normal((2, len(s.t), 3))
        if self.noise_seed is not None:
            noise = np.random.default_rng(self.noise_seed).standard_normal(noise.shape)
        noise *= share**0.3 / np.sqrt(s.step_s)
        gyro = drift + s.between(0.006, 0.015) * DEGREE * noise[0]
        gyro += s.between(1.0, 4.0) * DEGREE * _vibration(s, course)
        return gyro, s.between(0.002, 0.004) * noise[1] + _vibration(s, course)


def _exact(
    name: str, s: Script, course: Course, from_zero: bool, unit: np.random.Generator
) -> Trial:
    """Return what a perfect sensor reads, a little askew and away from the body's centre."""
    mount = from_rotation_vector(unit.normal(0.0, _SKEW_RAD, 3) * [1.0, 1.0, from_zero])
    attitude = np.array(multiply(course.quat, mount))
    arm = np.array(rotate(attitude, unit.normal(0.0, course.arm_m / np.sqrt(3.0), 3)))
    force = s.slope(course.velocity + s.slope(arm)) + np.array([[0.0], [0.0], [GRAVITY]])
    first_yaw = rpy_from_quaternion(attitude[:, 0])[2] * from_zero
    quat = np.column_stack(multiply(about((0.0, 0.0, 1.0), -first_yaw), attitude))
    accel = np.column_stack(rotate(conjugate(attitude), force))
    return Trial(name, s.t, body_rates(attitude, s.step_s), accel, None, quat, s.t > SETTLING_S)


def _vibration(s: Script, course: Course) -> Array:
    """Return a motor's wandering tone, and a little that aliases to any frequency."""
    hz = min(s.between(15.0, 80.0), 0.35 / s.step_s) * (1.0 + s.wander(0.05, 3.0))
    cycles = s.integral(hz)
    tones = np.column_stack([s.wave(np.sqrt(2.0), 1.0, cycles) for _ in range(3)])
    aliased = 0.1 * s.random.standard_normal(tones.shape)
    return np.asarray(course.engine[:, None] * (tones + aliased))
