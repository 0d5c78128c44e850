"""Simulate an IMU along a trajectory: its mounting, calibration errors, noise and vibration."""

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
from bench.campaign.platforms import Trajectory
from bench.campaign.rotations import about, body_rates
from bench.campaign.script import Script
from bench.trial import Trial

SETTLING_S = 10.0  # not scored

_MISALIGNMENT_RAD = 1.5 * DEGREE  # one sigma, for a sensor that was aligned by eye
_GOOD_IMU_SCALE = 0.08  # the fraction of a low-cost IMU's errors left after factory calibration


@dataclass(frozen=True)
class Sensor:
    """One IMU on a body. Anything not set here is drawn from the mission's random generator."""

    low_cost: bool
    warming_chance: float = 0.5
    unit_seed: int | None = None  # the same seed gives the same IMU, mounted in the same way
    noise_seed: int | None = None  # draws the white noise again, and changes nothing else

    def read(self, name: str, s: Script, trajectory: Trajectory, from_zero: bool = True) -> Trial:
        """Return the readings. With `from_zero`, the sensor's initial yaw is zero."""
        unit = s.random if self.unit_seed is None else np.random.default_rng(self.unit_seed)
        exact = _exact(name, s, trajectory, from_zero, unit)
        scale = 1.0 if self.low_cost else _GOOD_IMU_SCALE
        drawn = LowCostImu.drawn(unit.integers(2**31))
        part = LowCostImu(
            np.eye(3) + scale * (drawn.gyro_matrix - np.eye(3)),
            scale**0.5 * drawn.gyro_offset,
            np.eye(3) + scale * (drawn.accel_matrix - np.eye(3)),
            scale * drawn.accel_offset,
        )
        measured = part.measure(exact)
        gyro, accel = self._time_varying_errors(s, trajectory, scale)
        return replace(measured, gyro=measured.gyro + gyro, accel=measured.accel + accel, part=part)

    def _time_varying_errors(
        self, s: Script, trajectory: Trajectory, scale: float
    ) -> tuple[Array, Array]:
        """Return the gyro's and the accelerometer's errors from warm-up, noise and vibration."""
        warmed = s.chance(self.warming_chance) * (1.0 - np.exp(-s.t / s.log_uniform(100.0, 400.0)))
        drift = scale * DEGREE * np.outer(warmed, s.random.uniform(-1.0, 1.0, 3))
        # Vibration shifts a MEMS gyro's bias for as long as it lasts.
        direction = s.random.uniform(-1.0, 1.0, 3)
        drift += scale * 0.05 * DEGREE * np.outer(trajectory.vibration, direction)
        noise = s.random.standard_normal((2, len(s.t), 3))
        if self.noise_seed is not None:
            noise = np.random.default_rng(self.noise_seed).standard_normal(noise.shape)
        noise *= scale**0.3 / np.sqrt(s.step_s)
        gyro = drift + s.log_uniform(0.006, 0.015) * DEGREE * noise[0]
        gyro += s.log_uniform(1.0, 4.0) * DEGREE * _vibration(s, trajectory)
        return gyro, s.log_uniform(0.002, 0.004) * noise[1] + _vibration(s, trajectory)


def _exact(
    name: str, s: Script, trajectory: Trajectory, from_zero: bool, unit: np.random.Generator
) -> Trial:
    """Return the readings of a perfect sensor, with a small misalignment and a lever arm."""
    mount = from_rotation_vector(unit.normal(0.0, _MISALIGNMENT_RAD, 3) * [1.0, 1.0, from_zero])
    attitude = np.array(multiply(trajectory.quat, mount))
    arm = np.array(rotate(attitude, unit.normal(0.0, trajectory.lever_arm_m / np.sqrt(3.0), 3)))
    velocity = trajectory.velocity + s.derivative(arm)
    force = s.derivative(velocity) + np.array([[0.0], [0.0], [GRAVITY]])
    first_yaw = rpy_from_quaternion(attitude[:, 0])[2] * from_zero
    quat = np.column_stack(multiply(about((0.0, 0.0, 1.0), -first_yaw), attitude))
    accel = np.column_stack(rotate(conjugate(attitude), force))
    return Trial(name, s.t, body_rates(attitude, s.step_s), accel, None, quat, s.t > SETTLING_S)


def _vibration(s: Script, trajectory: Trajectory) -> Array:
    """Return a motor's tone of varying frequency, plus some white noise that models aliasing."""
    hz = min(s.log_uniform(15.0, 80.0), 0.35 / s.step_s) * (1.0 + s.wander(0.05, 3.0))
    cycles = s.integral(hz)
    tones = np.column_stack([s.wave(np.sqrt(2.0), 1.0, cycles) for _ in range(3)])
    aliased = 0.1 * s.random.standard_normal(tones.shape)
    return np.asarray(trajectory.vibration[:, None] * (tones + aliased))
