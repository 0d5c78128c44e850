"""The topics for rviz."""

from collections.abc import Sequence
from struct import Struct
from typing import Any

from geometry_msgs.msg import Point, PoseStamped
from rclpy.node import Node
from rclpy.serialization import serialize_message
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from attitude_node import Estimator, Finding
from attitude_node.messages import display, wire
from attitude_node.parameters import Parameters
from attitude_node.ros.endpoints import advertise

# Values that nothing else in a marker has. rclpy serialises in the machine's own byte order.
_STAMP_BLANK, _QUAT_BLANK, _TEXT_BLANK = (-0x12345678, 0xFEDCBA98), (-7.7,) * 4, "\x7f"
_pack_stamp, _pack_quat = Struct("=iI").pack, Struct("=4d").pack


class Display:
    """Publishes the body's pose and markers, to whoever listens."""

    def __init__(self, node: Node, estimator: Estimator, parameters: Parameters) -> None:
        self._estimator = estimator
        self._fixed_frame, self._world_frame = parameters.fixed_frame, parameters.world_frame
        self._pose = advertise(node, PoseStamped, "imu/pose", 5)
        self._markers = advertise(node, MarkerArray, "imu/markers", 5)
        self._forms: dict[tuple[int, int], bytes] = {}  # by lock level and length of text
        self._troubles: tuple[str, ...] = ()
        self._stamp_ns = 0

    def show_findings(self, findings: Sequence[Finding]) -> None:
        """Take what is wrong now. With no samples to draw it, draw it at once."""
        before, self._troubles = self._troubles, display.trouble_codes(findings)
        if self._troubles != before:
            self._forms.clear()
        if display.NO_INPUT in self._troubles and self._markers.get_subscription_count():
            self._markers.publish(self._draw(self._stamp_ns))

    def publish(self, stamp_ns: int) -> None:
        """Show the latest attitude."""
        self._stamp_ns = stamp_ns
        markers = self._draw(stamp_ns) if self._markers.get_subscription_count() else None
        if self._pose.get_subscription_count():
            header = wire.encode_header(stamp_ns, self._fixed_frame)
            self._pose.publish(wire.encode_pose_stamped(header, self._estimator.body_quat))
        if markers:  # right after the pose, so that rviz wakes once
            self._markers.publish(markers)

    def _draw(self, stamp_ns: int) -> bytes:
        """Fill in a form, since serialising the mesh would cost as much as several samples."""
        estimator = self._estimator
        level, (w, x, y, z) = estimator.lock_level, estimator.body_quat
        text = display.caption(estimator.rpy, level, self._troubles)
        if (level, len(text)) not in self._forms:
            self._forms[level, len(text)] = self._form(level, len(text))
        return (
            self._forms[level, len(text)]
            .replace(_TEXT_BLANK.encode() * len(text), text.encode())
            .replace(_pack_quat(*_QUAT_BLANK), _pack_quat(x, y, z, w))
            .replace(_pack_stamp(*_STAMP_BLANK), _pack_stamp(*wire.split_stamp(stamp_ns)))
        )

    def _form(self, level: int, text_length: int) -> bytes:
        """Return the markers with blanks. rclpy lays them out, since Marker differs by distro."""
        shapes = display.shapes(
            _QUAT_BLANK, (0.0, 0.0, 0.0), level, self._world_frame, self._troubles
        )
        markers = [self._marker(shape) for shape in shapes]
        for marker in markers:
            marker.text = _TEXT_BLANK * text_length if marker.text else ""
        return bytes(serialize_message(MarkerArray(markers=markers)))

    def _marker(self, shape: display.Shape) -> Marker:
        marker = Marker(ns=shape.ns, type=shape.type, color=_color(shape.color), text=shape.text)
        marker.frame_locked = True  # or rviz drops it while TF has nothing as new as its stamp
        marker.header.frame_id = self._fixed_frame
        marker.header.stamp.sec, marker.header.stamp.nanosec = _STAMP_BLANK
        turn = marker.pose.orientation
        turn.w, turn.x, turn.y, turn.z = shape.quat
        marker.pose.position = _point(shape.position)
        marker.scale.x, marker.scale.y, marker.scale.z = shape.scale
        marker.points = [_point(point) for point in shape.points]
        marker.colors = [_color(color) for color in shape.colors]
        return marker


def _point(point: display.Point) -> Any:
    return Point(**dict(zip("xyz", point, strict=True)))


def _color(color: display.Color) -> Any:
    return ColorRGBA(**dict(zip("rgba", color, strict=True)))
