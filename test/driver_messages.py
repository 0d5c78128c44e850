"""Build messages as real drivers fill them in, and write them to a bag.

docs/drivers.md lists the driver versions whose source code these follow.
"""

from collections import deque

import numpy as np

from attitude_node.messages import aids as kinds
from attitude_node.messages import wire
from attitude_node.offline.bags import BagWriter, types
from attitude_node.offline.bags.transforms import encode_transforms
from attitude_node.offline.bags.types import build, serialize

START_NS = 10**18
_ZERO, _NAN = (0.0, 0.0, 0.0), (np.nan,) * 3


def _ns(t):
    return START_NS + round(t * 1e9)


def _header(t, frame):
    return types.header(_ns(t), frame)


def _geometry(name, *values):
    return build(f"geometry_msgs/msg/{name}", *values)


def _quaternion(yaw):
    """Return the quaternion of a yaw angle, or all zeros for None."""
    z, w = (0.0, 0.0) if yaw is None else (np.sin(yaw / 2), np.cos(yaw / 2))
    return _geometry("Quaternion", 0.0, 0.0, z, w)


def _twist(linear=_ZERO, angular=_ZERO):
    return _geometry("Twist", _geometry("Vector3", *linear), _geometry("Vector3", *angular))


def _with_covariance(name, value, diagonal):
    return _geometry(f"{name}WithCovariance", value, (np.eye(6) * diagonal).ravel())


def _pose(position, yaw, diagonal):
    pose = _geometry("Pose", _geometry("Point", *position), _quaternion(yaw))
    return _with_covariance("Pose", pose, diagonal)


def _odometry(t, pose, twist, variance):
    twist = _with_covariance("Twist", twist, variance)
    return build(kinds.ODOMETRY, _header(t, "odom"), "base_link", pose, twist)


def microstrain_heading(t, imu_yaw):
    pose = _pose(_ZERO, imu_yaw, [0, 0, 0, 0, 0, np.radians(0.5) ** 2])
    return build(kinds.POSE_WITH_COVARIANCE, _header(t, "imu_link"), pose)


def microstrain_ned_velocity(t, enu):
    twist = _with_covariance("Twist", _twist((enu[1], enu[0], -enu[2])), [0.01] * 3 + [0] * 3)
    return build(kinds.TWIST_WITH_COVARIANCE, _header(t, "gnss_1_antenna_link"), twist)


def septentrio_ned_velocity(t, enu):
    twist = _twist((enu[1], enu[0], -enu[2]), _NAN)
    twist = _with_covariance("Twist", twist, [0.0025] * 3 + [-1] * 3)
    return build(kinds.TWIST_WITH_COVARIANCE, _header(t, "gnss"), twist)


def nmea_heading(t, yaw):
    bearing = (np.pi / 2 - yaw) % (2 * np.pi)
    return build(kinds.QUATERNION, _header(t, "gps"), _quaternion(bearing))


def nmea_velocity(t, enu):
    """A receiver leaves the course empty at a standstill."""
    east, north = enu[:2] if np.hypot(*enu[:2]) > 0.2 else (np.nan, np.nan)
    return build(kinds.TWIST, _header(t, "gps"), _twist((east, north, 0.0)))


def ublox_heading(t, yaw, valid=True):
    variances = np.diag([1000.0, 1000.0, np.radians(0.5) ** 2 if valid else 1000.0]).ravel()
    nothing = _geometry("Vector3", *_ZERO), np.r_[-1.0, np.zeros(8)]
    return build(kinds.IMU, _header(t, "gps"), _quaternion(yaw), variances, *nothing, *nothing)


def diff_drive_odometry(t, speed, turn_rate):
    return _odometry(t, _pose(_ZERO, 0.0, 0.0), _twist((speed, 0, 0), (0, 0, turn_rate)), 0.0)


def rolling_mean(values, window=10):
    """Return a moving average from a running sum, which accumulates rounding errors."""
    recent, total, means = deque([0.0] * window), 0.0, []
    for value in values:
        total -= recent.popleft()
        total += value
        recent.append(value)
        means.append(total / window)
    return np.array(means)


def rtabmap_odometry(t, speed, lost_variance=None):
    if lost_variance:
        return _odometry(t, _pose(_ZERO, None, lost_variance), _twist(), lost_variance)
    return _odometry(t, _pose(_ZERO, 0.0, 2e-4), _twist((speed, 1e-3, -1e-3)), 1e-4)


def kiss_icp_odometry(t, position, yaw):
    return _odometry(t, _pose(position, yaw, 0.1), _twist(), 0.0)


def phidgets_field(t, tesla):
    covariance = 1.21e-14 * np.eye(3).ravel()
    field = _geometry("Vector3", *tesla)
    return build(kinds.MAGNETIC_FIELD, _header(t, "imu_link"), field, covariance)


def write_bag(path, body, topics, static=()):
    """Write a motion on /imu/data_raw, and each topic's messages at the times of their stamps."""
    unknown, rows = (0.0,) * 9, []
    for topic, messages in topics.items():
        for message in messages:
            stamp_ns = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
            rows.append((stamp_ns, topic, message.__msgtype__, serialize(message)))
    for t, gyro, accel in zip(body.t, body.gyro, body.accel, strict=True):
        head = wire.encode_header(_ns(t), "imu_link")
        data = wire.encode_imu(head, (1, 0, 0, 0), unknown, gyro, unknown, accel, unknown)
        rows.append((_ns(t) + 1000, "/imu/data_raw", kinds.IMU, data))
    with BagWriter(path) as writer:
        if static:
            data = encode_transforms(START_NS, list(static))
            writer.write("/tf_static", types.TRANSFORMS, START_NS - 1, data, latched=True)
        for log_ns, topic, kind, data in sorted(rows):
            writer.write(topic, kind, log_ns, data)
    return path
