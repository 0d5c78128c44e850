"""The definition of every parameter, shared by the node, the library and the command line."""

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
_FIELD_UNIT = "same unit as imu/mag"

# Each calibration parameter other than the gyro bias, and the parameter that holds its sigma.
SIGMA_OF = {
    "accel_bias_m_s2": "accel_bias_sigma_m_s2",
    "accel_matrix": "accel_matrix_sigma",
    "gyro_matrix": "gyro_matrix_sigma",
    "mag_hard_iron": "mag_hard_iron_sigma",
    "mag_soft_iron": "mag_soft_iron_sigma",
}


def _sigmas(name: str, count: int, limit: float, unit: str) -> Any:
    description = (
        f"Standard deviation of each element of {name}. Set it if your calibration reports one, so "
        "that the filter knows how far to trust the values."
    )
    return numbers(None, count, limit, unit, description, signed=False)


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """A validated set of parameters. `None` means unset."""

    mode: str = choice(
        ("fused", "gyro"),
        "fused: integrate the gyro and correct its drift with the other sensors. gyro: integrate "
        "the gyro only, so all three angles drift. Use gyro to evaluate the gyro by itself.",
    )
    motion: str = choice(
        ("auto", "general", "wheeled"),
        "Whether to assume that the body drives on wheels along its x axis (a non-holonomic "
        "constraint), which improves tilt in turns and while braking. auto: detect it from the "
        "data. general: never assume it. wheeled: expect it from the start, and warn if the body "
        "slides.",
    )
    initial_rpy_deg: Numbers | None = numbers(
        None,
        3,
        360,
        "deg",
        "Roll, pitch and yaw of the body at the start. Set it if you know the starting attitude. "
        "If unset, roll and pitch come from the accelerometer and yaw starts at 0.",
    )

    gyro_sampling: str = choice(
        ("average", "instant"),
        "What a gyro sample represents. average: the mean rate since the previous sample, as from "
        "a filtered MEMS gyro. instant: the rate at the timestamp, as from a simulator.",
    )
    gyro_unit: str = choice(
        ("rad/s", "deg/s"),
        "Unit of the incoming angular velocity. ROS specifies rad/s. Set deg/s if your driver "
        "sends that, because it is never converted automatically.",
    )
    accel_unit: str = choice(
        ("auto", "m/s^2", "g"),
        "Unit of the incoming acceleration. auto chooses between m/s^2 and g from the magnitude "
        "of the readings. Set the unit to skip this detection.",
    )
    separate_accel: bool = flag(
        False,
        "Read the acceleration from separate Imu messages on imu/accel_raw. Turn it on if the "
        "driver publishes the gyro and the accelerometer on different topics, as RealSense does.",
    )
    gyro_range_deg_s: float | None = number(
        None,
        1,
        50000,
        "deg/s",
        "Full-scale range of the gyro, as configured in the driver. Set it so that the node can "
        "detect and report saturation (clipping).",
    )
    accel_range_g: float | None = number(
        None,
        1,
        1000,
        "g",
        "Full-scale range of the accelerometer, as configured in the driver. Set it so that the "
        "node can detect and report saturation (clipping).",
    )
    gyro_bias_deg_s: Numbers = numbers(
        (0.0, 0.0, 0.0),
        3,
        100,
        "deg/s",
        "Known gyro bias in sensor axes, subtracted from every reading. Set it if you have "
        "measured the bias and use mode: gyro, which does not estimate it.",
    )
    gyro_bias_sigma_deg_s: float = number(
        3.0,
        0,
        20,
        "deg/s",
        "Standard deviation of the true gyro bias around gyro_bias_deg_s at the start. Lower it "
        "for a good or calibrated gyro, so that a slow turn is not mistaken for bias. 0 turns "
        "bias estimation off.",
    )
    gyro_noise_deg_sqrt_s: float = number(
        0.01,
        0.0001,
        10,
        "deg/sqrt(s)",
        "Noise density (angle random walk) of the gyro, the same number as a datasheet's "
        "deg/s/sqrt(Hz). Raise it for a noisy gyro: the filter then trusts the gyro less, and "
        "corrects tilt from the accelerometer faster.",
    )

    self_calibration: bool = flag(
        True,
        "Estimate the accelerometer bias, the scale-factor and cross-axis errors, and the "
        "magnetometer's hard and soft iron while running. Set false to keep your own calibration "
        "fixed. This does not affect the estimation of the gyro bias.",
    )
    calibration_file: str | None = path(
        "File that stores the calibration between runs. The node loads it at startup, and creates "
        "or updates it while running. Set it so that a run does not have to learn the sensor "
        "errors again."
    )
    sensor_id: str | None = text(
        "The IMU's serial number, or any other name for this unit. A calibration_file that was "
        "saved with a different sensor_id is not used. Set it if the file could be copied to "
        "another robot, or the IMU replaced."
    )
    accel_bias_m_s2: Numbers = numbers(
        (0.0, 0.0, 0.0),
        3,
        1000,
        "m/s^2",
        "Known accelerometer bias (offset) in sensor axes, subtracted from every reading. Set it "
        "if you have a calibration from another tool.",
    )
    accel_matrix: Numbers = numbers(
        _IDENTITY,
        9,
        1000,
        "",
        "Known scale-factor and cross-axis correction of the accelerometer, as a row-major 3 x 3 "
        "matrix: corrected = matrix (reading - bias). Set it if you have a calibration from "
        "another tool.",
    )
    gyro_matrix: Numbers = numbers(
        _IDENTITY,
        9,
        1000,
        "",
        "Known scale-factor and cross-axis correction of the gyro, as a row-major 3 x 3 matrix: "
        "corrected = matrix (reading - bias). Set it if you have a calibration from another tool.",
    )
    accel_bias_sigma_m_s2: Numbers | None = _sigmas("accel_bias_m_s2", 3, 1000, "m/s^2")
    accel_matrix_sigma: Numbers | None = _sigmas("accel_matrix", 9, 1000, "")
    gyro_matrix_sigma: Numbers | None = _sigmas("gyro_matrix", 9, 1000, "")

    constant_dt: float = number(
        0.0,
        0,
        1,
        "s",
        "Fixed sample period, used instead of the time between header stamps. Set it if the "
        "driver's timestamps are missing or unreliable. 0 uses the timestamps.",
    )
    time_jump_threshold: float = number(
        0.0,
        0,
        3600,
        "s",
        "If the timestamps jump back by more than this and continue from there, as when a bag "
        "loops, the estimator restarts. Raise it to keep the attitude across such a jump. 0 means "
        "one second.",
    )
    input_timeout_s: float = number(
        1.0,
        0.05,
        3600,
        "s",
        "Time without an IMU message after which the node reports no_input. Raise it if pauses in "
        "the input are normal.",
        live=True,
    )

    use_mag: bool = flag(
        False,
        "Correct yaw with the magnetometer on imu/mag, so that it is referenced to north and does "
        "not drift. Leave it off if motors or steel disturb the field.",
    )
    declination_deg: float = number(
        0.0,
        -180,
        180,
        "deg",
        "Magnetic declination at your location: the angle from true north to magnetic north, "
        "positive to the east. Set it with use_mag to reference yaw to true north.",
    )
    mag_hard_iron: Numbers = numbers(
        (0.0, 0.0, 0.0),
        3,
        1e9,
        _FIELD_UNIT,
        "Known hard-iron offset, subtracted from every magnetometer reading. Set it if you have a "
        "calibration from another tool.",
    )
    mag_soft_iron: Numbers = numbers(
        _IDENTITY,
        9,
        1e9,
        "",
        "Known soft-iron correction, as a row-major 3 x 3 matrix: corrected = matrix (reading - "
        "mag_hard_iron). Set it if you have a calibration from another tool.",
    )
    mag_hard_iron_sigma: Numbers | None = _sigmas("mag_hard_iron", 3, 1e9, _FIELD_UNIT)
    mag_soft_iron_sigma: Numbers | None = _sigmas("mag_soft_iron", 9, 1e9, "")

    use_odom: bool = flag(
        False,
        "Use the velocity on the odom topic as an aiding input. Turn it on if you have wheel or "
        "visual odometry: it keeps acceleration from being mistaken for tilt, and reduces yaw "
        "drift.",
    )
    use_gnss: bool = flag(
        False,
        "Use the GNSS velocity on gnss/vel as an aiding input, or the positions on gnss/fix while "
        "no velocity arrives. Turn it on outdoors: it improves tilt, and gives true heading once "
        "the body accelerates or turns.",
    )
    use_heading: bool = flag(
        False,
        "Correct yaw with the orientation or pose on the heading topic. Turn it on if you have an "
        "external heading, such as dual-antenna GNSS, motion capture or localization in a map.",
    )
    heading_convention: str = choice(
        ("yaw", "bearing"),
        "Convention of the external heading. yaw: a yaw angle in world_frame. bearing: an angle "
        "clockwise from north, as nmea_navsat_driver sends it.",
    )
    gnss_velocity_frame: str = choice(
        ("enu", "ned"),
        "Axes of the velocity on gnss/vel. enu: east, north, up, as most drivers send it. ned: "
        "north, east, down. It is independent of world_frame.",
    )
    wait_for_heading: bool = flag(
        False,
        "Do not publish imu/data until imu/heading_valid is first true, that is, until yaw is "
        "referenced to north or to a map. Turn it on for a subscriber that keeps the first "
        "orientation it receives, as navsat_transform_node can. It needs use_mag, use_gnss or "
        "use_heading.",
    )

    world_frame: str = choice(
        ("enu", "ned", "nwu"),
        "Axes of the world frame that the orientation refers to. enu: east, north, up (the ROS "
        "convention). ned: north, east, down. nwu: north, west, up. Change it if your other "
        "software expects ned or nwu. It does not change the body frame, so with ned a level body "
        "whose z axis points up has a roll of 180 deg.",
    )
    yaw_offset_deg: float = number(
        0.0,
        -360,
        360,
        "deg",
        "Constant angle added to the published yaw. Use it to align yaw 0 with your map or site.",
    )
    mount_rpy_deg: Numbers = numbers(
        (0.0, 0.0, 0.0),
        3,
        360,
        "deg",
        "Roll, pitch and yaw of the IMU in the body frame (x forward, y left, z up), as in a URDF "
        "joint. Set it if the IMU's axes are not the body's: [180.0, 0.0, 0.0] is upside down.",
    )
    base_frame: str | None = frame(
        None,
        "TF frame of the body, such as base_link. Set it to look up the IMU's mounting "
        "orientation on /tf_static. Once found, that overrides mount_rpy_deg.",
    )
    publish_tf: bool = flag(
        False,
        "Publish the attitude on /tf, as a transform from fixed_frame to the root of the IMU's "
        "static TF tree, such as base_link. Leave it off if an EKF or odometry already publishes "
        "odom -> base_link.",
        live=True,
    )
    fixed_frame: str = frame(
        "odom",
        "Name of the world frame on /tf, imu/pose and imu/markers. Change it if your TF tree or "
        "rviz uses another name.",
    )
    reverse_tf: bool = flag(
        False,
        "With publish_tf, publish fixed_frame as a child of the IMU's frame. Turn it on if "
        "another node already publishes the parent of the robot's frame.",
    )

    gimbal_warn_deg: float = number(
        80.0,
        5,
        90,
        "deg",
        "Body pitch, up or down, at which the gimbal lock status becomes WARN and imu/gimbal_lock "
        "becomes true. Lower it for an earlier warning. Gimbal lock affects only the Euler "
        "angles.",
        live=True,
    )
    gimbal_error_deg: float = number(
        88.0,
        5,
        90,
        "deg",
        "Body pitch, up or down, at which the gimbal lock status becomes ERROR. It must be at "
        "least gimbal_warn_deg.",
        live=True,
    )

    remove_gravity_vector: bool = flag(
        False,
        "Publish the calibrated acceleration with gravity subtracted in imu/data, so that it is "
        "zero at rest. Leave it off if a subscriber removes gravity itself.",
        live=True,
    )
    publish_corrected: bool = flag(
        False,
        "Publish the calibrated angular velocity and acceleration in imu/data instead of the raw "
        "readings. Turn it on if a subscriber, such as an EKF, uses these fields.",
        live=True,
    )
    remove_gyro_bias: bool = flag(
        False,
        "Subtract the estimated gyro bias from the angular velocity in imu/data, without the rest "
        "of the calibration. publish_corrected includes this.",
        live=True,
    )
    fill_covariances: bool = flag(
        False,
        "Fill in the angular velocity and acceleration variances that the driver leaves at zero "
        "with the measured noise. Turn it on if imu/data feeds an EKF, such as "
        "robot_localization.",
        live=True,
    )
    orientation_stddev: float = number(
        0.0,
        0,
        10,
        "rad",
        "Extra standard deviation for the published orientation. Its square is added to the "
        "variance of each axis. Raise it to make a downstream filter trust the orientation less.",
        live=True,
    )
    publish_debug_topics: bool = flag(
        False,
        "Also publish the Euler angles on imu/rpy/filtered. Turn it on if you have subscribers to "
        "that imu_tools topic.",
    )
    display_rate_hz: float = number(
        20.0,
        0.1,
        200,
        "Hz",
        "Maximum publishing rate of imu/pose and imu/markers, the topics for rviz. Lower it to "
        "save bandwidth.",
        live=True,
    )
    executor: str = choice(
        ("auto", "stock"),
        "How the node waits for messages. auto: use its own input loop, which needs less CPU "
        "time, if the ROS distribution supports it. stock: use rclpy's standard executor. Try "
        "stock if you suspect a problem with that loop.",
    )
    diagnostics_with_namespace: bool = flag(
        False,
        "Include the node's namespace in the name of each status on /diagnostics. Turn it on if "
        "you run several instances, so that their statuses have different names.",
    )

    def __post_init__(self) -> None:
        """Convert each value to its standard form, and raise `ParameterError` if one is invalid."""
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
