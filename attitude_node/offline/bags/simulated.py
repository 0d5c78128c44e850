"""Write a simulated motion as the bag that a robot would have recorded."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from attitude_node.estimation import Transform
from attitude_node.messages import wire
from attitude_node.offline.bags import types
from attitude_node.offline.bags.playback import encode_field
from attitude_node.offline.bags.transforms import encode_transforms
from attitude_node.offline.bags.writer import BagWriter
from attitude_node.simulate import Motion

START_NS = 1_700_000_000 * 10**9


def write_motion(
    path: Path,
    motion: Motion,
    *,
    mcap: bool = False,
    topic: str = "/imu/data_raw",
    frame_id: str = "imu_link",
    mag_every: int = 0,
    static: Sequence[Transform] = (),
    start_ns: int = START_NS,
) -> Path:
    """Write the bag folder `path` and return it. The Imu orientation is the ground truth.

    With `mag_every` = N, a MagneticField on /imu/mag precedes every Nth Imu message.
    """
    with BagWriter(path, mcap) as writer:
        if static:
            data = encode_transforms(start_ns, list(static))
            writer.write("/tf_static", types.TRANSFORMS, start_ns, data, latched=True)
        append_motion(writer, motion, topic, frame_id, mag_every, start_ns)
    return path


def append_motion(
    writer: BagWriter, motion: Motion, topic: str, frame_id: str, mag_every: int, start_ns: int
) -> None:
    """Add a motion's messages to an open bag. Each is logged a millisecond after its stamp."""
    stamps_ns = (start_ns + np.round(motion.t * 1e9).astype(np.int64)).tolist()
    unknown = (0.0,) * 9
    rows = zip(motion.quat.tolist(), motion.gyro.tolist(), motion.accel.tolist(), strict=True)
    for row, (stamp_ns, (quat, gyro, accel)) in enumerate(zip(stamps_ns, rows, strict=True)):
        if mag_every and row % mag_every == 0:
            field = encode_field(stamp_ns, frame_id, motion.mag[row].tolist())
            writer.write("/imu/mag", types.MAGNETIC_FIELD, stamp_ns + 999_000, field)
        header = wire.encode_header(stamp_ns, frame_id)
        data = wire.encode_imu(header, quat, unknown, gyro, unknown, accel, unknown)
        writer.write(topic, types.IMU, stamp_ns + 1_000_000, data)
