"""Decode and encode the transforms in a /tf_static message."""

from typing import Any

from rosbags.serde import SerdeError

from attitude_node.estimation import Transform
from attitude_node.offline.bags import types
from attitude_node.offline.bags.blocks import PARSE_ERRORS


def decode_transforms(data: bytes, ros1: bool) -> list[Transform] | None:
    """Return a message's transforms, or None if it is corrupt."""
    store = types.typestore(ros1)
    deserialize = store.deserialize_ros1 if ros1 else store.deserialize_cdr
    try:
        message: Any = deserialize(data, types.TRANSFORMS)
    except (SerdeError, AssertionError, *PARSE_ERRORS):
        return None
    transforms = []
    for item in message.transforms:
        t, q = item.transform.translation, item.transform.rotation
        frames = item.header.frame_id, item.child_frame_id
        transforms.append(Transform(*frames, (t.x, t.y, t.z), (q.w, q.x, q.y, q.z)))
    return transforms


def encode_transforms(stamp_ns: int, transforms: list[Transform]) -> bytes:
    """Return a TFMessage as CDR."""
    items = []
    for parent, child, translation, (w, x, y, z) in transforms:
        pose = types.build(
            "geometry_msgs/msg/Transform",
            types.build("geometry_msgs/msg/Vector3", *translation),
            types.build("geometry_msgs/msg/Quaternion", x, y, z, w),
        )
        header = types.header(stamp_ns, parent)
        items.append(types.build("geometry_msgs/msg/TransformStamped", header, child, pose))
    return types.serialize(types.build(types.TRANSFORMS, items))
