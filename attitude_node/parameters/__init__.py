"""Every parameter, once: the node, the library and the command line all read this."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from attitude_node.parameters.schema import (
    ParameterError,
    Spec,
    choice,
    flag,
    frame,
    number,
    numbers,
    path,
    text,
)

__all__ = ["SPECS", "ParameterError", "Parameters", "Spec"]

Numbers = tuple[float, ...]

_IDENTITY = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
_FIELD_UNIT = "the field's own unit"

# The parameters of a calibration, beside the gyro's bias, and the name of each one's sigma.
SIGMA_OF = {
    "accel_bias_m_s2": "accel_bias_sigma_m_s2",
    "accel_matrix": "accel_matrix_sigma",
    "gyro_matrix": "gyro_matrix_sigma",
    "mag_hard_iron": "mag_hard_iron_sigma",
    "mag_soft_iron": "mag_soft_iron_sigma",
}


def _sigmas(name: str, count: int, limit: float, unit: str) -> Any:
    description = f"One sigma of each number of {name}, as a calibration gives it."
    return numbers(None, count, limit, unit, description, signed=False)


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """A checked set of parameters. `None` means unset."""

    mode: str = choice(
        ("fused", "gyro"),
        "fused: 4.6 with corrections. gyro: 4.6 alone, nothing corrected.",
    )
    motion: str = choice(
        ("auto", "general", "wheeled"),
        "Whether the body rolls along its x axis: where the data shows it, never, or as expected.",
    )
    initial_rpy_deg: Numbers | None = numbers(
        None, 3, 360, "deg", "The body's attitude at the start. Unset: tilt from gravity, yaw 0."
    )

    gyro_sampling: str = choice(
        ("average", "instant"),
        "Whether a gyro sample is the mean rate since the last one, or a point value.",
    )
    gyro_unit: str = choice(("rad/s", "deg/s"), "The unit of the incoming angular velocity.")
    accel_unit: str = choice(
        ("auto", "m/s^2", "g"), "The unit of the incoming acceleration. auto tells by its size."
    )
    separate_accel: bool = flag(
        False, "Take the acceleration from Imu messages of its own, on imu/accel_raw."
    )
    gyro_range_deg_s: float | None = number(
        None, 1, 50000, "deg/s", "The gyro's full scale. Set it so that clipping is noticed."
    )
    accel_range_g: float | None = number(
        None, 1, 1000, "g", "The accelerometer's full scale. Set it so that clipping is noticed."
    )
    gyro_bias_deg_s: Numbers = numbers(
        (0.0, 0.0, 0.0), 3, 100, "deg/s", "A known gyro bias in sensor axes, taken off in any mode."
    )
    gyro_bias_sigma_deg_s: float = number(
        3.0, 0, 20, "deg/s", "How far the true bias may be from gyro_bias_deg_s. 0: never learn."
    )
    gyro_noise_deg_sqrt_s: float = number(
        0.01, 0.0001, 10, "deg/sqrt(s)", "The gyro's noise density. More trusts gravity sooner."
    )

    self_calibration: bool = flag(
        True, "Learn the errors of the sensors while running. false: the gyro's bias alone."
    )
    calibration_file: str | None = path(
        "A file from which the calibration starts, and which the node keeps current."
    )
    sensor_id: str | None = text(
        "The IMU's serial number, or any name for it. A calibration_file with another is not used."
    )
    accel_bias_m_s2: Numbers = numbers(
        (0.0, 0.0, 0.0), 3, 1000, "m/s^2", "A known offset, taken off every acceleration."
    )
    accel_matrix: Numbers = numbers(
        _IDENTITY, 9, 1000, "", "A row-major matrix applied to the acceleration after the offset."
    )
    gyro_matrix: Numbers = numbers(
        _IDENTITY, 9, 1000, "", "A row-major matrix applied to the angular velocity after the bias."
    )
    accel_bias_sigma_m_s2: Numbers | None = _sigmas("accel_bias_m_s2", 3, 1000, "m/s^2")
    accel_matrix_sigma: Numbers | None = _sigmas("accel_matrix", 9, 1000, "")
    gyro_matrix_sigma: Numbers | None = _sigmas("gyro_matrix", 9, 1000, "")

    constant_dt: float = number(
        0.0, 0, 1, "s", "A fixed step between samples, used in place of the stamps. 0: use stamps."
    )
    time_jump_threshold: float = number(
        0.0, 0, 3600, "s", "Stamps that go back further, and stay, begin a new run. 0: one second."
    )
    input_timeout_s: float = number(
        1.0, 0.05, 3600, "s", "How long the input may be silent before that is reported.", live=True
    )

    use_mag: bool = flag(False, "Take heading from the magnetometer on imu/mag.")
    declination_deg: float = number(
        0.0, -180, 180, "deg", "The angle from true north to magnetic north, east positive."
    )
    mag_hard_iron: Numbers = numbers(
        (0.0, 0.0, 0.0), 3, 1e9, _FIELD_UNIT, "An offset taken off every field reading."
    )
    mag_soft_iron: Numbers = numbers(
        _IDENTITY, 9, 1e9, "", "A row-major matrix applied to the field after the offset."
    )
    mag_hard_iron_sigma: Numbers | None = _sigmas("mag_hard_iron", 3, 1e9, _FIELD_UNIT)
    mag_soft_iron_sigma: Numbers | None = _sigmas("mag_soft_iron", 9, 1e9, "")

    use_odom: bool = flag(False, "Take the body's velocity from odometry on odom.")
    use_gnss: bool = flag(False, "Take velocity and true heading from gnss/vel, or else gnss/fix.")
    use_heading: bool = flag(False, "Take the body's yaw from the orientation on heading.")
    heading_convention: str = choice(
        ("yaw", "bearing"), "bearing: the heading input is clockwise from north, as NMEA gives it."
    )
    gnss_velocity_frame: str = choice(
        ("enu", "ned"), "ned: the GNSS velocity is north, east and down."
    )
    wait_for_heading: bool = flag(False, "Hold back imu/data until the heading is first valid.")

    world_frame: str = choice(("enu", "ned", "nwu"), "The axes of the world.")
    yaw_offset_deg: float = number(0.0, -360, 360, "deg", "Added to the published yaw.")
    mount_rpy_deg: Numbers = numbers(
        (0.0, 0.0, 0.0), 3, 360, "deg", "The sensor's orientation in the body, as in a URDF joint."
    )
    base_frame: str | None = frame(
        None, "The body's frame: the mount is then taken from /tf_static."
    )
    publish_tf: bool = flag(False, "Send the attitude on /tf.", live=True)
    fixed_frame: str = frame("odom", "The world's frame, on /tf and for rviz.")
    reverse_tf: bool = flag(False, "Make fixed_frame the child on /tf, not the parent.")

    gimbal_warn_deg: float = number(
        80.0, 5, 90, "deg", "The body pitch at which the lock status is WARN.", live=True
    )
    gimbal_error_deg: float = number(
        88.0, 5, 90, "deg", "The body pitch at which the lock status is ERROR.", live=True
    )

    remove_gravity_vector: bool = flag(
        False, "Put the calibrated acceleration, less gravity, in imu/data.", live=True
    )
    publish_corrected: bool = flag(
        False, "Put the calibrated angular velocity and acceleration in imu/data.", live=True
    )
    remove_gyro_bias: bool = flag(
        False, "Take the bias out of the angular velocity in imu/data.", live=True
    )
    fill_covariances: bool = flag(
        False,
        "Where the driver sends zeros, put measured covariances for the rate and the acceleration "
        "in imu/data.",
        live=True,
    )
    orientation_stddev: float = number(
        0.0, 0, 10, "rad", "Extra uncertainty added to each axis of the covariance.", live=True
    )
    publish_debug_topics: bool = flag(
        False, "Also send the Euler angles on imu/rpy/filtered, as imu_tools does."
    )
    display_rate_hz: float = number(
        20.0, 0.1, 200, "Hz", "The highest rate of imu/pose and imu/markers.", live=True
    )
    executor: str = choice(
        ("auto", "stock"), "auto: the fast input loop where the distro allows. stock: rclpy's own."
    )
    diagnostics_with_namespace: bool = flag(
        False, "Name each status with the node's namespace too, so that two instances differ."
    )

    def __post_init__(self) -> None:
        """Bring each value to its standard form, and refuse what is not allowed."""
        for name, spec in SPECS.items():
            object.__setattr__(self, name, spec.check(getattr(self, name)))
        if self.gimbal_warn_deg > self.gimbal_error_deg:
            raise ParameterError(
                f"gimbal_warn_deg = {self.gimbal_warn_deg:g} is not allowed: it must be from 5 to "
                f"gimbal_error_deg = {self.gimbal_error_deg:g} (deg)"
            )
        for name in ("accel_matrix", "gyro_matrix", "mag_soft_iron"):
            if np.linalg.matrix_rank(np.reshape(getattr(self, name), (3, 3))) < 3:
                raise ParameterError(
                    f"{name} = {list(getattr(self, name))} is not allowed: it must be an "
                    "invertible 3 x 3 matrix, row by row"
                )


SPECS: dict[str, Spec] = {
    item.name: replace(item.metadata["spec"], name=item.name) for item in fields(Parameters)
}
