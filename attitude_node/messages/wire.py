"""CDR encoding and decoding of the messages that flow at the IMU's rate, without ROS.

Building rclpy's message objects costs several times more than running the estimator. Each of these
messages is a header followed only by doubles, so `struct` is enough. A decoder returns None for
anything that it does not fully understand, and the caller then uses a full deserialiser.
Quaternions are w, x, y, z in this module's arguments and x, y, z, w in the messages.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from struct import Struct

Floats = Sequence[float]
Decoded = tuple[int, str, tuple[float, ...]]  # stamp in ns, frame, the doubles in message order

# Where the fields are among the doubles of a sensor_msgs/Imu.
IMU_ORIENTATION_XYZW = slice(0, 4)
IMU_ORIENTATION_COVARIANCE = slice(4, 13)
IMU_GYRO = slice(13, 16)
IMU_GYRO_COVARIANCE = slice(16, 25)
IMU_ACCEL = slice(25, 28)
IMU_ACCEL_COVARIANCE = slice(28, 37)

# The second byte of a CDR message gives its byte order and how its doubles are aligned.
ENCAPSULATIONS = {0: (">", 8), 1: ("<", 8), 6: (">", 4), 7: ("<", 4)}

_NS_PER_S = 1_000_000_000
_BIG_ENDIAN, _LITTLE_ENDIAN = b"\0\0\0\0", b"\0\1\0\0"  # how plain CDR with no options begins
_LAST_SECOND = 2**31 - 1
_LAST_SECOND_NS = _LAST_SECOND * _NS_PER_S
_pack_stamp = Struct("<4siI").pack
_pack_count_and_stamp = Struct("<4sIiI").pack
_pack_length = Struct("<I").pack
_pack_imu = Struct("<37d").pack
_pack_vector = Struct("<3d").pack
_pack_pose = Struct("<7d").pack


def _decoder(count: int) -> Callable[[bytes], Decoded | None]:
    layouts = {
        encapsulation: (Struct(f"{order}4xiII").unpack_from, Struct(f"{order}{count}d").unpack_from)
        for encapsulation, order in ((_LITTLE_ENDIAN, "<"), (_BIG_ENDIAN, ">"))
    }
    size = 8 * count

    def decode(data: bytes) -> Decoded | None:
        layout = layouts.get(data[:4])
        if layout is None or len(data) < size + 20:
            return None
        seconds, nanoseconds, length = layout[0](data)
        # Doubles are aligned to 8, counted from the end of the 4-byte encapsulation.
        start = 4 + ((length + 19) & ~7)
        if length == 0 or len(data) < start + size or data.find(0, 16) != 15 + length:
            return None
        try:
            frame_id = data[16 : 15 + length].decode()
        except UnicodeDecodeError:
            return None
        return seconds * _NS_PER_S + nanoseconds, frame_id, layout[1](data, start)

    return decode


decode_imu = _decoder(37)
"""Decode a sensor_msgs/Imu. The `IMU_` slices pick its fields from the doubles."""

decode_magnetic_field = _decoder(12)
"""Decode a sensor_msgs/MagneticField. The first three doubles are the field."""


def split_stamp(stamp_ns: int) -> tuple[int, int]:
    """Return the `sec` and `nanosec` of a stamp that came from, or fits in, a ROS header."""
    # A driver's nanosec may exceed one second. It cannot be carried into `sec` if that is already
    # at its maximum.
    if stamp_ns < _LAST_SECOND_NS:
        return divmod(stamp_ns, _NS_PER_S)
    return _LAST_SECOND, stamp_ns - _LAST_SECOND_NS


def encode_header(stamp_ns: int, frame_id: str) -> bytes:
    """Return the start of a stamped message, up to its first double."""
    return _pack_stamp(_LITTLE_ENDIAN, *split_stamp(stamp_ns)) + _strings(8, frame_id)


def encode_imu(
    header: bytes,
    quat: Floats,
    covariance: Floats,
    gyro: Floats,
    gyro_covariance: Floats,
    accel: Floats,
    accel_covariance: Floats,
) -> bytes:
    """Return a sensor_msgs/Imu. Each covariance is nine numbers, row by row."""
    w, x, y, z = quat
    return header + _pack_imu(
        x, y, z, w, *covariance, *gyro, *gyro_covariance, *accel, *accel_covariance
    )


def encode_vector3_stamped(header: bytes, vector: Floats) -> bytes:
    """Return a geometry_msgs/Vector3Stamped."""
    return header + _pack_vector(*vector)


def encode_pose_stamped(header: bytes, quat: Floats) -> bytes:
    """Return a geometry_msgs/PoseStamped at the origin."""
    w, x, y, z = quat
    return header + _pack_pose(0.0, 0.0, 0.0, x, y, z, w)


def encode_tf(stamp_ns: int, parent: str, child: str, translation: Floats, quat: Floats) -> bytes:
    """Return a tf2_msgs/TFMessage that holds one transform."""
    w, x, y, z = quat
    start = _pack_count_and_stamp(_LITTLE_ENDIAN, 1, *split_stamp(stamp_ns))
    return start + _strings(12, parent, child) + _pack_pose(*translation, x, y, z, w)


def scaled_covariance(covariance: Floats, scale: float) -> Floats:
    """Return the covariance of a quantity multiplied by `scale`. The -1 "absent" marker is kept."""
    if scale == 1.0 or covariance[0] == -1.0:
        return covariance
    return [value * scale * scale for value in covariance]


@lru_cache(maxsize=16)
def _strings(offset: int, *texts: str) -> bytes:
    """Return CDR strings that begin at `offset`, padded so that a double can follow."""
    encoded = b""
    for text in texts:
        raw = text.encode() + b"\x00"
        encoded += bytes(-(offset + len(encoded)) % 4) + _pack_length(len(raw)) + raw
    return encoded + bytes(-(offset + len(encoded)) % 8)
