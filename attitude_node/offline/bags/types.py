"""Names of the message types that replay knows, and their definitions."""

from functools import cache
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from attitude_node.messages.aids import IMU as IMU
from attitude_node.messages.aids import MAGNETIC_FIELD as MAGNETIC_FIELD

VECTOR = "geometry_msgs/msg/Vector3Stamped"
TRANSFORMS = "tf2_msgs/msg/TFMessage"


@cache
def typestore(ros1: bool = False) -> Typestore:
    """Return the standard message types. Those used here are the same from Humble to Lyrical."""
    if not ros1:
        return get_typestore(Stores.ROS2_HUMBLE)
    store = get_typestore(Stores.ROS1_NOETIC)
    store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TRANSFORMS))
    return store


def build(type_name: str, *values: Any, **fields: Any) -> Any:
    """Return a ROS 2 message object."""
    return typestore().types[type_name](*values, **fields)


def header(stamp_ns: int, frame_id: str) -> Any:
    """Return a ROS 2 header."""
    stamp = build("builtin_interfaces/msg/Time", *divmod(stamp_ns, 10**9))
    return build("std_msgs/msg/Header", stamp, frame_id)


def serialize(message: Any) -> bytes:
    """Return the CDR form of a message object."""
    return bytes(typestore().serialize_cdr(message, message.__msgtype__))
