"""The transforms in a /tf_static message."""

from typing import Any, NamedTuple

from rosbags.serde import SerdeError

from attitude_node.offline.bags import types
from attitude_node.offline.bags.blocks import GARBLED


class StaticTransform(NamedTuple):
    """The arguments of `Estimator.add_static_transform`."""

    parent: str
    child: str
    translation: tuple[float, float, float]
    quat: tuple[float, float, float, float]


def decode_transforms(data: bytes, ros1: bool) -> list[StaticTransform] | None:
    """Return a message's transforms, or None if it is garbled."""
    store = types.typestore(ros1)
    deserialize = store.deserialize_ros1 if ros1 else store.deserialize_cdr
    try:
        message: Any = deserialize(data, types.TRANSFORMS)
    except (SerdeError, AssertionError, *GARBLED):
        return None
    transforms = []
    for item in message.transforms:
        t, q = item.transform.translation, item.transform.rotation
        frames = item.header.frame_id, item.child_frame_id
        transforms.append(StaticTransform(*frames, (t.x, t.y, t.z), (q.w, q.x, q.y, q.z)))
    return transforms


def encode_transforms(stamp_ns: int, transforms: list[StaticTransform]) -> bytes:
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
