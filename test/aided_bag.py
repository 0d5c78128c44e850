"""A simulated car's bag with odometry, GNSS and heading, in any supported message type."""

import numpy as np
from aid_scenarios import road

from attitude_node.messages import aids as kinds
from attitude_node.messages import wire
from attitude_node.offline.bags import BagWriter
from attitude_node.offline.bags.types import build, header, serialize

START_NS = 10**18
CAR = road(40.0, rest_s=2.0)
_UNKNOWN = (0.0,) * 9


def _vector(values, name="Vector3"):
    return build(f"geometry_msgs/msg/{name}", *values)


def _covariance(variance):
    return np.diag([variance] * 6).ravel()


def message(kind, stamp_ns, velocity=(0.0, 0.0, 0.0), yaw=0.0, place=(0.0, 0.0), frame="base_link"):
    """Return a message of type `kind` as CDR, filled with the values that the type can carry."""
    head, quat = (
        header(stamp_ns, frame),
        _vector((0, 0, np.sin(yaw / 2), np.cos(yaw / 2)), "Quaternion"),
    )
    twist = build("geometry_msgs/msg/Twist", _vector(velocity), _vector((0.0, 0.0, np.nan)))
    pose = build("geometry_msgs/msg/Pose", _vector((1.0, 2.0, 3.0), "Point"), quat)
    twist_with_covariance = build("geometry_msgs/msg/TwistWithCovariance", twist, _covariance(0.0))
    pose_with_covariance = build("geometry_msgs/msg/PoseWithCovariance", pose, _covariance(0.0))
    zero, unknown = _vector((0.0, 0.0, 0.0)), np.zeros(9)
    fields = {
        kinds.ODOMETRY: (
            header(stamp_ns, "odom"),
            frame,
            pose_with_covariance,
            twist_with_covariance,
        ),
        kinds.TWIST: (head, twist),
        kinds.TWIST_WITH_COVARIANCE: (head, twist_with_covariance),
        kinds.FIX: (head, build("sensor_msgs/msg/NavSatStatus", 0, 1), *place, 5.0, unknown, 0),
        kinds.IMU: (head, quat, unknown, zero, unknown, zero, unknown),
        kinds.QUATERNION: (head, quat),
        kinds.POSE: (head, pose),
        kinds.POSE_WITH_COVARIANCE: (head, pose_with_covariance),
    }
    return serialize(build(kind, *fields[kind]))


def readings(name):
    """Return the `estimate` keyword, its (times, values), and `message` arguments per reading."""
    argument, pair, key, shape = {
        "odom": ("odom", CAR.wheels(), "velocity", lambda speed: (speed, 0.0, 0.0)),
        "gnss_vel": ("gnss", CAR.gnss(), "velocity", tuple),
        "gnss_fix": ("fix", CAR.fixes(), "place", tuple),
        "heading": ("heading", CAR.headings(), "yaw", float),
    }[name]
    return argument, pair, [{key: shape(value)} for value in pair[1]]


def write_aided(path, topics):
    """Write the bag. `topics` maps each topic to the name of its input, and its type."""
    seen, rows = CAR.seen, []
    for t, gyro, accel in zip(seen.t, seen.gyro, seen.accel, strict=True):
        head = wire.encode_header(START_NS + round(t * 1e9), "imu_link")
        data = wire.encode_imu(head, (1, 0, 0, 0), _UNKNOWN, gyro, _UNKNOWN, accel, _UNKNOWN)
        rows.append((round(t * 1e9), "/imu/data_raw", kinds.IMU, data))
    for topic, (name, kind) in topics.items():
        _, (times, _), values = readings(name)
        for t, given in zip(times, values, strict=True):
            data = message(kind, START_NS + round(t * 1e9), **given)
            rows.append((round(t * 1e9), topic, kind, data))
    with BagWriter(path) as writer:
        for at_ns, topic, kind, data in sorted(rows):
            writer.write(topic, kind, START_NS + at_ns, data)
    return path
