"""Fallback decoders that use rclpy for messages that `wire` cannot parse."""

from typing import Any

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Imu, MagneticField

from attitude_node.messages.wire import Decoded

_ENCAPSULATION = 4  # the bytes that come before a message's fields


def deserialize(data: bytes, kind: type) -> Any:
    """Return the message in `data`, or None if it is not one of that kind."""
    if len(data) <= _ENCAPSULATION:  # Cyclone DDS would read past its end
        return None
    try:
        return deserialize_message(data, kind)
    except Exception:  # the class depends on the distro and the middleware
        return None


def decode_imu(data: bytes) -> Decoded | None:
    """Return what `wire.decode_imu` would, or None if rclpy cannot read it either."""
    message = deserialize(data, Imu)
    if message is None:
        return None
    return _decoded(
        message.header,
        *_xyz(message.orientation),
        message.orientation.w,
        *message.orientation_covariance,
        *_xyz(message.angular_velocity),
        *message.angular_velocity_covariance,
        *_xyz(message.linear_acceleration),
        *message.linear_acceleration_covariance,
    )


def decode_magnetic_field(data: bytes) -> Decoded | None:
    """Return what `wire.decode_magnetic_field` would, or None if rclpy cannot read it either."""
    message = deserialize(data, MagneticField)
    if message is None:
        return None
    return _decoded(
        message.header, *_xyz(message.magnetic_field), *message.magnetic_field_covariance
    )


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def _decoded(header: Any, *values: float) -> Decoded:
    stamp_ns = header.stamp.sec * 1_000_000_000 + header.stamp.nanosec
    return stamp_ns, header.frame_id, tuple(map(float, values))
