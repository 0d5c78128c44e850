"""The input messages, serialised in advance so that publishing them takes little time."""

from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import MagneticField

from attitude_node import simulate
from attitude_node.kinematics.quaternion import rotation_rows
from attitude_node.messages import wire
from attitude_node.offline.bags.playback import encode_field
from attitude_node.ros.simulated_imu import raw_imu

# Each aiding topic's type and rate in Hz, and the parameters that turn them on.
AIDS = {"imu/mag": (MagneticField, 100), "odom": (Odometry, 50), "gnss/vel": (TwistStamped, 10)}
AIDED = {"use_mag": True, "use_odom": True, "use_gnss": True}


class Sample(NamedTuple):
    """An Imu message, and the other topics' messages that go just before it."""

    stamp_ns: int
    data: bytes
    before: list[tuple[str, bytes]]


def samples(start_ns: int, rate_hz: int, seconds: float, aided: bool) -> list[Sample]:
    """Return a noisy IMU on a robot that weaves and pitches, which exercises every correction."""

    def speed(t: simulate.Array) -> simulate.Array:
        return 1.0 - np.cos(t)

    def yaw(t: simulate.Array) -> simulate.Array:
        return 1.5 * (1.0 - np.cos(0.7 * t))

    t = simulate.times(seconds, rate_hz)
    motion = simulate.drive(t, speed, yaw, lambda t: 0.1 * (1.0 - np.cos(np.pi * t))).with_errors()
    speeds = speed(t) + np.random.default_rng(0).normal(0.0, 0.01, len(t))
    velocities = speeds[:, None] * np.transpose(rotation_rows(motion.quat.T))[:, 0]
    found = []
    for row in range(len(t)):
        stamp_ns, before = start_ns + (row + 1) * (10**9 // rate_hz), []
        for topic, (kind, own_hz) in AIDS.items():
            if aided and row % (rate_hz // own_hz) == 0:
                values = {"imu/mag": motion.mag[row], "odom": (speeds[row], 0.0, 0.0)}
                before.append((topic, _encode(kind, stamp_ns, values.get(topic, velocities[row]))))
        found.append(
            Sample(stamp_ns, raw_imu(stamp_ns, motion.gyro[row], motion.accel[row]), before)
        )
    return found


def _encode(kind: type, stamp_ns: int, values: wire.Floats) -> bytes:
    if kind is MagneticField:
        return encode_field(stamp_ns, "imu_link", list(values))
    message = kind()
    message.header.stamp.sec, message.header.stamp.nanosec = wire.split_stamp(stamp_ns)
    linear = (message.twist.twist if kind is Odometry else message.twist).linear
    linear.x, linear.y, linear.z = map(float, values)
    return serialize_message(message)
