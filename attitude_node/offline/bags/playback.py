"""A bag's input messages in the form that a live ROS 2 node takes."""

from collections.abc import Iterator
from typing import NamedTuple

from attitude_node.estimation.intake.aids import NAMES
from attitude_node.messages import wire
from attitude_node.offline.bags import types
from attitude_node.offline.bags.bag import Bag, Selection
from attitude_node.offline.bags.decode import decode
from attitude_node.offline.bags.transforms import decode_transforms, encode_transforms


class Message(NamedTuple):
    """A message as CDR. `kind` is imu, accel, mag, tf_static, or the name of an aiding input."""

    kind: str
    log_ns: int
    data: bytes


def playback(bag: Bag, selection: Selection) -> Iterator[Message]:
    """Yield the selected messages in log order.

    ROS 1 messages are converted to ROS 2, and a Vector3Stamped magnetometer to MagneticField.
    """
    for channel, log_ns, data in bag.messages(selection.channels):
        if bag.ros1 and channel not in (selection.mag, *selection.static):
            data = bytes(types.typestore().ros1_to_cdr(data, channel.type))
        for kind, source in selection.aids:
            if channel == source:
                yield Message(NAMES[kind], log_ns, data)
        if channel in (selection.imu, selection.accel):
            yield Message("imu" if channel == selection.imu else "accel", log_ns, data)
        elif channel == selection.mag:
            row = decode([data], bag.ros1, 3)
            if row.valid[0]:
                field = encode_field(int(row.stamp_ns[0]), row.frame_id[0], row.values[0].tolist())
                yield Message("mag", log_ns, field)
        elif channel in selection.static and (transforms := decode_transforms(data, bag.ros1)):
            yield Message("tf_static", log_ns, encode_transforms(log_ns, transforms))


def encode_field(stamp_ns: int, frame_id: str, field: list[float]) -> bytes:
    """Return a MagneticField of unknown covariance as CDR."""
    return wire.encode_vector3_stamped(wire.encode_header(stamp_ns, frame_id), field) + bytes(72)
