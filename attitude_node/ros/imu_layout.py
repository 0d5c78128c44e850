"""The fast path from a serialised input Imu message to the serialised output.

All messages of a driver have the same frame id, and so the same byte layout. Once that is known,
one `unpack` reads the values that the estimator needs, and the header and covariances are copied to
the output unchanged.
"""

from collections.abc import Sequence
from struct import Struct

from attitude_node.estimation import ACCEL_ABSENT, GYRO_ABSENT
from attitude_node.messages import wire

# Timestamp in ns, gyro x y z, acceleration x y z, flags.
Sample = tuple[int, float, float, float, float, float, float, int]

_DOUBLES, _COVARIANCE = Struct("<37d"), Struct("<9d")


class ImuLayout:
    """The byte layout of little-endian Imu messages with one frame id."""

    def __init__(self, frame_id: str) -> None:
        self.frame_id = frame_id
        header = wire.encode_header(0, frame_id)
        start, name_size = len(header), 4 + len(frame_id.encode()) + 1
        self._encapsulation, self._name = header[:4], header[12 : 12 + name_size]
        self._start, self._size = start, start + _DOUBLES.size
        self._gyro_covariance = start + 8 * wire.IMU_GYRO_COVARIANCE.start
        self._accel_covariance = start + 8 * wire.IMU_ACCEL_COVARIANCE.start
        skipped = start - 12 - name_size + 8 * wire.IMU_GYRO.start
        # Each vector is read with the first element of its covariance.
        self._unpack = Struct(f"<4siI{name_size}s{skipped}x4d64x4d").unpack_from
        # `struct` truncates bytes to the field length, so a whole message can be passed for its
        # header. The pad bytes are the zero elements of the orientation covariance.
        self._pack_imu = Struct(f"<{start}s4d2d8x2d24xd3d72s3d72s").pack
        self.pack_vector = Struct(f"<{start}s3d").pack
        """Return a Vector3Stamped, given a message to copy the header from, and x, y and z."""

    def encode(self, stamp_ns: int, values: Sequence[float]) -> bytes:
        """Return a message in this layout, from a stamp and the doubles of a decoded one."""
        return wire.encode_header(stamp_ns, self.frame_id) + _DOUBLES.pack(*values)

    def read(self, data: bytes) -> Sample | None:
        """Return the sample in `data`, or None if it has a different layout."""
        if len(data) < self._size:
            return None
        kind, seconds, nanoseconds, name, gx, gy, gz, g_mark, ax, ay, az, a_mark = self._unpack(
            data
        )
        if kind != self._encapsulation or name != self._name:
            return None
        flags = (GYRO_ABSENT if g_mark == -1.0 else 0) | (ACCEL_ABSENT if a_mark == -1.0 else 0)
        return seconds * 1_000_000_000 + nanoseconds, gx, gy, gz, ax, ay, az, flags

    def rescale(self, data: bytes, gyro_scale: float, accel_scale: float) -> bytes:
        """Return the message with its covariances converted by these unit scale factors."""
        scaled = map(wire.scaled_covariance, self.covariances(data), (gyro_scale, accel_scale))
        return self.with_covariances(data, *scaled)

    def covariances(self, data: bytes) -> tuple[wire.Floats, wire.Floats]:
        """Return the covariances of the gyro and of the acceleration."""
        read = _COVARIANCE.unpack_from
        return read(data, self._gyro_covariance), read(data, self._accel_covariance)

    def with_covariances(self, data: bytes, gyro: wire.Floats, accel: wire.Floats) -> bytes:
        """Return the message with its gyro and acceleration covariances replaced."""
        start = self._gyro_covariance
        data = data[:start] + _COVARIANCE.pack(*gyro) + data[start + _COVARIANCE.size :]
        return self.with_accel_covariance(data, accel)

    def with_accel_covariance(self, data: bytes, covariance: wire.Floats) -> bytes:
        """Return the message with its acceleration covariance replaced."""
        return data[: self._accel_covariance] + _COVARIANCE.pack(*covariance)

    def encode_output(self, data: bytes, estimates: Sequence[wire.Floats]) -> bytes:
        """Return the output for the input `data`, given the first item of `Estimator.outputs`."""
        (w, x, y, z), (xx, xy, yy, zz), (gx, gy, gz), (ax, ay, az) = estimates
        after_gyro, after_accel = data[self._gyro_covariance :], data[self._accel_covariance :]
        return self._pack_imu(
            data, x, y, z, w, xx, xy, xy, yy, zz, gx, gy, gz, after_gyro, ax, ay, az, after_accel
        )
