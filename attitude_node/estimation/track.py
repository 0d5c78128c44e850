"""The estimate for each row of a batch."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from attitude_node.estimation.base.matrix import Array, times
from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.ekf.sensor_errors import corrected_force, gyro_matrix
from attitude_node.estimation.health.findings import Finding
from attitude_node.estimation.health.gimbal import Gimbal
from attitude_node.estimation.intake.given_calibration import Calibration, calibrated
from attitude_node.estimation.intake.samples import Stamps
from attitude_node.estimation.pipeline import each_row
from attitude_node.kinematics.euler import rpy_from_quaternions, rpy_rates_from_body_rate_rows
from attitude_node.kinematics.quaternion import (
    Quaternion,
    QuaternionLike,
    conjugate,
    multiply,
    rotate,
    rotation_rows,
)
from attitude_node.kinematics.vector import Vector, VectorLike, add
from attitude_node.parameters import Parameters

MIN_COS_PITCH = math.cos(math.radians(89.0))  # bounds the Euler rates at 57 times the gyro's


def without_gravity(force: VectorLike, quat: QuaternionLike, world_frame: str) -> Vector:
    """Return a specific force with gravity removed."""
    return add(force, rotation_rows(quat)[2], GRAVITY if world_frame == "ned" else -GRAVITY)


@dataclass(eq=False, repr=False)
class Track:
    """The estimate for each input row, in SI units. A rejected row repeats the previous one."""

    stamp_ns: Stamps
    """The input timestamps, unchanged, in ns."""
    _rows: Array
    _parameters: Parameters
    _q_body_sensor: Quaternion
    _error_log: Array
    _given: tuple[Calibration, Calibration]  # the gyro's and the accelerometer's
    calibration: dict[str, Any]
    """The calibration parameters, with their sigmas, to start another run from."""
    findings: list[Finding] = field(default_factory=list)
    """The problems found in the input. Only `estimate` fills this in."""

    def __len__(self) -> int:
        """Return the number of rows."""
        return len(self._rows)

    def _gimbal(self) -> Gimbal:
        gimbal = Gimbal(nose=rotation_rows(self._q_body_sensor)[0])
        gimbal.set_thresholds(self._parameters.gimbal_warn_deg, self._parameters.gimbal_error_deg)
        return gimbal

    @property
    def t(self) -> Array:
        """The time in s: the timestamp, or its substitute if the timestamp was unusable."""
        return self._rows[:, each_row.TIME]

    @property
    def dt(self) -> Array:
        """The time step that was integrated for each row, in s."""
        return self._rows[:, each_row.STEP]

    @property
    def quat(self) -> Array:
        """N x 4, w x y z: sensor to world."""
        return self._rows[:, each_row.QUAT]

    @property
    def gyro_bias(self) -> Array:
        """N x 3, rad/s, in the sensor's axes."""
        return self._rows[:, each_row.BIAS]

    @cached_property
    def accepted(self) -> NDArray[np.bool_]:
        """Whether each row was used."""
        return self._rows[:, each_row.ACCEPTED].astype(bool)

    @cached_property
    def warned(self) -> NDArray[np.bool_]:
        """Whether a warning or error about the samples or the estimate was active at each row."""
        return self._rows[:, each_row.WARNED].astype(bool)

    @cached_property
    def heading_valid(self) -> NDArray[np.bool_]:
        """Whether yaw was referenced to north or to the map, with a small enough sigma."""
        return self._rows[:, each_row.HEADING_VALID] > 0.0

    @cached_property
    def waiting_for_heading(self) -> NDArray[np.bool_]:
        """Whether `wait_for_heading` held back each row's `imu/data`."""
        return (self._rows[:, each_row.HEADING_VALID] < 0.0) & self._parameters.wait_for_heading

    @cached_property
    def lock_level(self) -> NDArray[np.uint8]:
        """The gimbal-lock level: 0 OK, 1 WARN, 2 ERROR."""
        return self._rows[:, each_row.LOCK].astype(np.uint8)

    @cached_property
    def gimbal_lock(self) -> NDArray[np.bool_]:
        """Whether the body's pitch is close enough to +-90 deg for a warning or an error."""
        return self.lock_level.astype(bool)

    @cached_property
    def covariance(self) -> Array:
        """N x 3 x 3, rad^2: the covariance of the attitude error about the world's axes."""
        matrices = np.zeros((len(self), 9))
        for target, source in ((0, 0), (1, 1), (3, 1), (4, 2), (8, 3)):
            matrices[:, target] = self._rows[:, each_row.COVARIANCE.start + source]
        return matrices.reshape(-1, 3, 3)

    @cached_property
    def body_quat(self) -> Array:
        """N x 4, w x y z: body to world."""
        if self._q_body_sensor[0] == 1.0:
            return self.quat
        return np.column_stack(multiply(self.quat.T, conjugate(self._q_body_sensor)))

    @cached_property
    def rpy(self) -> Array:
        """N x 3, rad: the body's roll, pitch and yaw."""
        return rpy_from_quaternions(self.body_quat)

    @cached_property
    def rpy_rates(self) -> Array:
        """N x 3, rad/s: the time derivatives of `rpy`. They are bounded near gimbal lock."""
        rates = rotate(self._q_body_sensor, self._corrected_rates().T)
        return rpy_rates_from_body_rate_rows(self.rpy, np.column_stack(rates), MIN_COS_PITCH)

    @cached_property
    def rpy_sigma(self) -> Array:
        """N x 3, rad: the standard deviations of `rpy`. Roll's and yaw's grow near gimbal lock."""
        return angle_sigmas(self._rows[:, each_row.COVARIANCE].T, self.rpy.T).T

    @cached_property
    def angular_velocity(self) -> Array:
        """N x 3, rad/s, as published in `imu/data`."""
        rates = self._rows[:, each_row.RATE]
        if self._parameters.publish_corrected:
            return self._corrected_rates()
        return rates - self.gyro_bias if self._parameters.remove_gyro_bias else rates

    @cached_property
    def linear_acceleration(self) -> Array:
        """N x 3, m/s^2, as published in `imu/data`. Zero where the input had none."""
        raw, wanted = self._rows[:, each_row.FORCE], self._parameters
        if not (wanted.publish_corrected or wanted.remove_gravity_vector):
            return raw
        force = corrected_force(self._errors(), calibrated(self._given[1], raw.T))
        if wanted.remove_gravity_vector:
            force = without_gravity(force, self.quat.T, wanted.world_frame)
        return np.where(raw.any(axis=1, keepdims=True), np.column_stack(force), 0.0)

    def _corrected_rates(self) -> Array:
        rates = calibrated(self._given[0], (self._rows[:, each_row.RATE] - self.gyro_bias).T)
        return np.column_stack(times(gyro_matrix(self._errors()), rates))

    def _errors(self) -> Array:
        """Return the sensor's learned errors, with a column for each row."""
        log = self._error_log
        return np.repeat(log[:, 1:].T, np.diff(log[:, 0], append=len(self)).astype(int), axis=1)


def angle_sigmas(covariance: Any, rpy: Any) -> Array:
    """Return the sigmas of roll, pitch and yaw from (xx, xy, yy, zz). Each may be an array."""
    (xx, xy, yy, zz), (_, pitch, yaw) = covariance, rpy
    ahead = xx * np.cos(yaw) ** 2 + xy * np.sin(2.0 * yaw) + yy * np.sin(yaw) ** 2
    roll = ahead / np.maximum(np.cos(pitch) ** 2, 1e-12)
    variances = (roll, xx + yy - ahead, zz + roll * np.sin(pitch) ** 2)
    return np.asarray(np.minimum(np.sqrt(variances), math.pi))
