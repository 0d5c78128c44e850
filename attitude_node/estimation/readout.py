"""The estimator's outputs after each sample. Vectors are tuples of floats, in SI units."""

from typing import Any

from attitude_node.estimation.base.matrix import times
from attitude_node.estimation.calibration.checkpoints import fault_code
from attitude_node.estimation.ekf.sensor_errors import corrected_force
from attitude_node.estimation.health.gimbal import OK
from attitude_node.estimation.intake.frames import Frames, Transform
from attitude_node.estimation.pipeline.calibration import next_calibration
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.track import MIN_COS_PITCH, angle_sigmas, without_gravity
from attitude_node.kinematics.euler import rpy_from_quaternion, rpy_rates_from_body_rates
from attitude_node.kinematics.quaternion import (
    Quaternion,
    QuaternionLike,
    conjugate,
    multiply,
    rotate,
)
from attitude_node.kinematics.vector import ZERO, Vector, subtract
from attitude_node.parameters import Parameters

# In order: the fields of `imu/data` (`quat`, the covariance's xx, xy, yy and zz,
# `angular_velocity`, `linear_acceleration`); (`gyro_scale`, `accel_scale`); `body_frame`; `rpy`;
# `rpy_rates`.
Outputs = tuple[
    tuple[Quaternion, Quaternion, Vector, Vector], tuple[float, float], str, Vector, Vector
]


class Readout:
    """The read-only properties of `Estimator`."""

    parameters: Parameters
    _start: Parameters  # `parameters`, plus the values loaded from `calibration_file`
    _state: State
    _frames: Frames
    _rpy_of: Quaternion | None = None
    _rpy: Vector

    @property
    def quat(self) -> Quaternion:
        """The sensor's attitude: w, x, y, z, sensor to world."""
        return self._state.output.quat

    @property
    def body_quat(self) -> Quaternion:
        """The body's attitude: w, x, y, z, body to world."""
        mount = self._state.context.q_body_sensor
        return (
            self._state.output.quat
            if mount[0] == 1.0
            else multiply(self._state.output.quat, conjugate(mount))
        )

    @property
    def rpy(self) -> Vector:
        """The body's roll, pitch and yaw, in rad."""
        if self._rpy_of is not self._state.output.quat:
            self._rpy_of, self._rpy = self._state.output.quat, rpy_from_quaternion(self.body_quat)
        return self._rpy

    @property
    def rpy_rates(self) -> Vector:
        """The time derivatives of `rpy`, in rad/s. They are bounded near gimbal lock."""
        return self.outputs()[-1]

    @property
    def rpy_sigma(self) -> Vector:
        """The standard deviations of `rpy`, in rad. Roll's and yaw's grow near gimbal lock."""
        roll, pitch, yaw = angle_sigmas(self._state.output.covariance, self.rpy).tolist()
        return roll, pitch, yaw

    @property
    def covariance_flat(self) -> tuple[float, ...]:
        """The attitude error's covariance about the world's axes: nine values, row by row."""
        xx, xy, yy, zz = self._state.output.covariance
        return xx, xy, 0.0, xy, yy, 0.0, 0.0, 0.0, zz

    @property
    def covariance(self) -> tuple[tuple[float, ...], ...]:
        """The attitude error's covariance about the world's axes, as three rows, in rad^2."""
        flat = self.covariance_flat
        return flat[0:3], flat[3:6], flat[6:9]

    @property
    def gyro_bias(self) -> Vector:
        """The estimated gyro bias, in rad/s in the sensor's axes."""
        return self._state.output.bias

    @property
    def angular_velocity(self) -> Vector:
        """The sample's angular velocity as published in `imu/data`, in rad/s."""
        return self.outputs()[0][2]

    @property
    def linear_acceleration(self) -> Vector:
        """The sample's acceleration as published in `imu/data`, in m/s^2. Zero if it had none."""
        return self.outputs()[0][3]

    def outputs(self) -> Outputs:
        """Return everything that the node publishes for a sample; see `Outputs`.

        This is one method because it is the hot path: the CPU caches are cold when a sample
        arrives, so each extra call costs microseconds.
        """
        state, wanted = self._state, self.parameters
        output, readings = state.output, state.readings
        q_body, mount = output.quat, state.context.q_body_sensor
        (x, y, z), (a, b, c) = readings.rate, output.rate_bias
        rate_body = corrected = times(output.scale_matrix, (x - a, y - b, z - c))
        if mount[0] != 1.0:
            q_body, rate_body = self.body_quat, rotate(mount, corrected)
        rate, force, rpy = readings.raw_rate, readings.raw_force, rpy_from_quaternion(q_body)
        if wanted.publish_corrected or wanted.remove_gyro_bias:
            rate = corrected if wanted.publish_corrected else subtract(rate, output.bias)
        if (wanted.publish_corrected or wanted.remove_gravity_vector) and force != ZERO:
            force = corrected_force(output.accel_errors, readings.force)
            if wanted.remove_gravity_vector:
                force = without_gravity(force, output.quat, wanted.world_frame)
        rpy_rates = rpy_rates_from_body_rates(rpy, rate_body, MIN_COS_PITCH)
        scales = readings.gyro_scale, readings.accel_unit.scale
        return (
            (output.quat, output.covariance, rate, force),
            scales,
            self._frames.body,
            rpy,
            rpy_rates,
        )

    @property
    def calibration(self) -> dict[str, Any]:
        """The calibration parameters, with their sigmas, to start another run from."""
        return next_calibration(self._state, self._start).values

    @property
    def calibration_shown(self) -> dict[str, list[float]]:
        """How well this run's motion made each learned value observable, from 0 to 1."""
        return next_calibration(self._state, self._start).observed

    @property
    def calibration_fault(self) -> str:
        """The code of the finding that stopped this run from updating `calibration`, or ""."""
        return fault_code(self._state.checkpoints)

    @property
    def gyro_scale(self) -> float:
        """The factor from the input's angular velocity to rad/s."""
        return self._state.readings.gyro_scale

    @property
    def accel_scale(self) -> float:
        """The factor from the input's acceleration to m/s^2."""
        return self._state.readings.accel_unit.scale

    @property
    def lock_level(self) -> int:
        """The gimbal-lock level: 0 OK, 1 WARN, 2 ERROR."""
        return self._state.gimbal.level

    @property
    def gimbal_lock(self) -> bool:
        """Whether the body's pitch is close enough to +-90 deg for a warning or an error."""
        return self._state.gimbal.level != OK

    @property
    def settling_jumps(self) -> int:
        """The number of attitude jumps in a run's first seconds. `jumps` includes these."""
        return int(self._state.totals.settling_jumps)

    @property
    def heading_valid(self) -> bool:
        """Whether yaw is referenced to north or to the map, with a small enough sigma."""
        return self._state.north.valid and not self._state.clock.new_run

    @property
    def waiting_for_heading(self) -> bool:
        """Whether `wait_for_heading` still holds `imu/data` back."""
        return self.parameters.wait_for_heading and not self._state.totals.had_heading

    @property
    def alerts(self) -> int:
        """A counter that increases when a flag or the lock level changes, or a finding begins."""
        return self._state.events.alerts

    @property
    def body_frame(self) -> str:
        """`base_frame` once its transform is known, and the sensor's frame until then."""
        return self._frames.body

    def transform(self) -> Transform | None:
        """Return the transform to publish on `/tf`, or None if it would break the TF tree."""
        return self._frames.edge(self._state.output.quat)

    def transform_of(self, quat: QuaternionLike) -> Transform | None:
        """Return `transform` for another attitude of the sensor, such as a row of a track."""
        return self._frames.edge(quat)
