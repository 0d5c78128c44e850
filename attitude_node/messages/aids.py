"""Decode odometry, GNSS and external heading messages into `Aid` readings."""

import math
import struct
from collections.abc import Callable

from attitude_node.estimation.intake.aids import (
    GNSS_FIX,
    GNSS_VEL,
    HEADING,
    KNOWN_ENU,
    NOT_FILLED,
    ODOM,
    UNKNOWN,
    Aid,
)
from attitude_node.kinematics.vector import Vector
from attitude_node.messages.wire import ENCAPSULATIONS

IMU = "sensor_msgs/msg/Imu"
MAGNETIC_FIELD = "sensor_msgs/msg/MagneticField"
FIX = "sensor_msgs/msg/NavSatFix"
ODOMETRY = "nav_msgs/msg/Odometry"
TWIST = "geometry_msgs/msg/TwistStamped"
TWIST_WITH_COVARIANCE = "geometry_msgs/msg/TwistWithCovarianceStamped"
QUATERNION = "geometry_msgs/msg/QuaternionStamped"
POSE = "geometry_msgs/msg/PoseStamped"
POSE_WITH_COVARIANCE = "geometry_msgs/msg/PoseWithCovarianceStamped"

# Indexed by the kind of aiding input: the node's topic, and the message types that it accepts.
TOPICS = ("odom", "gnss/vel", "gnss/fix", "heading")
TYPES = (
    (ODOMETRY, TWIST, TWIST_WITH_COVARIANCE),
    (TWIST, TWIST_WITH_COVARIANCE),
    (FIX,),
    (IMU, QUATERNION, POSE, POSE_WITH_COVARIANCE, ODOMETRY),
)

_POSE_DOUBLES, _COVARIANCE_DOUBLES = 7, 36
_WORLD_FRAMES = ("map", "odom", "earth", "world")  # REP 105's names, and a simulator's
# A pose counts as moving after this many steps of this size. A single step may be a reset, and a
# smaller one may be noise.
_MOVES, _MOVE_M = 3, 0.02


class _Fields:
    """Reads the fields of a stamped CDR or ROS 1 message in order."""

    def __init__(self, data: bytes, ros1: bool) -> None:
        self._order, self._alignment = ("<", 1) if ros1 else ENCAPSULATIONS[data[0] << 8 | data[1]]
        self._data, self._at = data, 4  # past the encapsulation, or ROS 1's sequence number
        seconds, nanoseconds = self.numbers("I" if ros1 else "i") + self.numbers("I")
        self.stamp_ns, self.frame_id = int(seconds * 10**9 + nanoseconds), self.text()

    def numbers(self, code: str, count: int = 1) -> tuple[float, ...]:
        size = struct.calcsize(code)
        start = self._at + (4 - self._at) % min(size, self._alignment)
        self._at = start + count * size
        return struct.unpack_from(f"{self._order}{count}{code}", self._data, start)

    def text(self) -> str:
        length = int(self.numbers("I")[0])
        (raw,) = struct.unpack_from(f"{length}s", self._data, self._at)
        self._at += length
        return str(raw.rstrip(b"\0").decode(errors="replace"))


def decode_aid(kind: int, type_name: str, data: bytes, ros1: bool = False) -> Aid | None:
    """Return the reading in a message whose type is in `TYPES[kind]`, or None if it is corrupt."""
    try:
        return _READERS[kind](_Fields(data, ros1), type_name)
    except (struct.error, LookupError):
        return None


class AidDecoder:
    """Decodes one topic's messages in order, and detects Odometry with a pose but no twist."""

    def __init__(self, kind: int, type_name: str, ros1: bool = False) -> None:
        """Create a decoder for one kind of input and one message type."""
        self._kind, self._type_name, self._ros1 = kind, type_name, ros1
        self._may_lack_twist = kind == ODOM and type_name == ODOMETRY
        self._position: tuple[float, ...] = ()  # after the last move
        self._moves = 0

    def decode(self, data: bytes) -> Aid | None:
        """Return the reading in the next message, or None if it is corrupt."""
        aid = decode_aid(self._kind, self._type_name, data, self._ros1)
        if aid and self._may_lack_twist:
            self._may_lack_twist = not any(aid.values)
            if self._may_lack_twist and self._has_moved(data):
                return aid._replace(values=(math.nan,) * 4, sigmas=(NOT_FILLED, *UNKNOWN[1:]))
        return aid

    def _has_moved(self, data: bytes) -> bool:
        fields = _Fields(data, self._ros1)
        fields.text()  # the child frame
        position = fields.numbers("d", 3)
        self._position = self._position or position
        if math.dist(position, self._position) > _MOVE_M:
            self._position, self._moves = position, self._moves + 1
        return self._moves >= _MOVES


def _sigma(variance: float) -> float:
    return math.sqrt(variance) if variance > 0.0 else math.nan


def _twist(fields: _Fields, type_name: str) -> tuple[tuple[float, ...], Vector]:
    twist = fields.numbers("d", 6)
    if type_name == TWIST:
        return twist, UNKNOWN
    covariance = fields.numbers("d", _COVARIANCE_DOUBLES)
    return twist, (_sigma(covariance[0]), _sigma(covariance[7]), _sigma(covariance[14]))


def _odometry(fields: _Fields, type_name: str) -> Aid:
    frame_id = fields.frame_id
    if type_name == ODOMETRY:
        frame_id = fields.text()
        fields.numbers("d", _POSE_DOUBLES + _COVARIANCE_DOUBLES)
    (x, y, z, _, _, yaw_rate), sigmas = _twist(fields, type_name)
    return Aid(ODOM, fields.stamp_ns, (x, y, z, yaw_rate), sigmas, frame_id)


def _ground_velocity(fields: _Fields, type_name: str) -> Aid:
    """Read the velocity as ENU, unless the frame id has REP 103's `_ned` suffix.

    Drivers put the antenna's frame in the header, although the velocity is in world axes.
    """
    (x, y, z, *_), (a, b, c) = _twist(fields, type_name)
    if fields.frame_id.lower().rpartition("/")[2].rpartition("_")[2] == "ned":
        return Aid(GNSS_VEL, fields.stamp_ns, (y, x, -z, KNOWN_ENU), (b, a, c))
    return Aid(GNSS_VEL, fields.stamp_ns, (x, y, z, math.nan), (a, b, c))


def _fix(fields: _Fields, _type_name: str) -> Aid:
    (status,), _service = fields.numbers("b"), fields.numbers("H")
    latitude, longitude, altitude, *covariance = fields.numbers("d", 12)
    east, north, up = map(_sigma, covariance[::4]) if fields.numbers("B")[0] else UNKNOWN
    values = (latitude, longitude, altitude, float(status))
    return Aid(GNSS_FIX, fields.stamp_ns, values, (east, north, up))


def _orientation(fields: _Fields, type_name: str) -> Aid:
    """Read an orientation, and the frame whose orientation it is.

    A pose's header should name the world frame, but the MicroStrain and Septentrio drivers put the
    sensor's frame there.
    """
    frame_id, sigma = fields.text() if type_name == ODOMETRY else fields.frame_id, math.nan
    if type_name not in (IMU, QUATERNION):
        frame_id = "" if frame_id.rpartition("/")[2] in _WORLD_FRAMES else frame_id
        fields.numbers("d", 3)
    x, y, z, w = fields.numbers("d", 4)
    if type_name == IMU:
        mark, *_, variance = fields.numbers("d", 9)
        w, sigma = (math.nan, NOT_FILLED) if mark == -1.0 else (w, _sigma(variance))
    elif type_name in (ODOMETRY, POSE_WITH_COVARIANCE):
        sigma = _sigma(fields.numbers("d", _COVARIANCE_DOUBLES)[-1])
    return Aid(HEADING, fields.stamp_ns, (w, x, y, z), (sigma, math.nan, math.nan), frame_id)


_READERS: dict[int, Callable[[_Fields, str], Aid]] = {
    ODOM: _odometry,
    GNSS_VEL: _ground_velocity,
    GNSS_FIX: _fix,
    HEADING: _orientation,
}
