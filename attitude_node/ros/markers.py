"""Publish the pose and the markers for rviz."""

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

# Placeholder values that occur nowhere else in a serialised marker. rclpy serialises in native byte
# order.
_STAMP_PLACEHOLDER, _QUAT_PLACEHOLDER, _TEXT_PLACEHOLDER = (
    (-0x12345678, 0xFEDCBA98),
    (-7.7,) * 4,
    "\x7f",
)
_pack_stamp, _pack_quat = Struct("=iI").pack, Struct("=4d").pack


class Display:
    """Publishes the body's pose and markers, while they have subscribers."""

    def __init__(self, node: Node, estimator: Estimator, parameters: Parameters) -> None:
        self._estimator = estimator
        self._fixed_frame, self._world_frame = parameters.fixed_frame, parameters.world_frame
        self._pose = advertise(node, PoseStamped, "imu/pose", 5)
        self._markers = advertise(node, MarkerArray, "imu/markers", 5)
        self._templates: dict[tuple[int, int], bytes] = {}  # by lock level and length of text
        self._fault_codes: tuple[str, ...] = ()
        self._stamp_ns = 0

    def show_findings(self, findings: Sequence[Finding]) -> None:
        """Update the displayed faults. Redraw at once if there is no input to trigger a redraw."""
        before, self._fault_codes = self._fault_codes, display.fault_codes_of(findings)
        if self._fault_codes != before:
            self._templates.clear()
        if display.NO_INPUT in self._fault_codes and self._markers.get_subscription_count():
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
        """Fill in a cached template: serialising the mesh costs as much as several samples."""
        estimator = self._estimator
        level, (w, x, y, z) = estimator.lock_level, estimator.body_quat
        text = display.caption(estimator.rpy, level, self._fault_codes)
        if (level, len(text)) not in self._templates:
            self._templates[level, len(text)] = self._template(level, len(text))
        return (
            self._templates[level, len(text)]
            .replace(_TEXT_PLACEHOLDER.encode() * len(text), text.encode())
            .replace(_pack_quat(*_QUAT_PLACEHOLDER), _pack_quat(x, y, z, w))
            .replace(_pack_stamp(*_STAMP_PLACEHOLDER), _pack_stamp(*wire.split_stamp(stamp_ns)))
        )

    def _template(self, level: int, text_length: int) -> bytes:
        """Serialise the markers with placeholders, using rclpy since Marker varies by distro."""
        shapes = display.shapes(
            _QUAT_PLACEHOLDER, (0.0, 0.0, 0.0), level, self._world_frame, self._fault_codes
        )
        markers = [self._marker(shape) for shape in shapes]
        for marker in markers:
            marker.text = _TEXT_PLACEHOLDER * text_length if marker.text else ""
        return bytes(serialize_message(MarkerArray(markers=markers)))

    def _marker(self, shape: display.Shape) -> Marker:
        marker = Marker(ns=shape.ns, type=shape.type, color=_color(shape.color), text=shape.text)
        marker.frame_locked = True  # otherwise rviz drops it until TF is as recent as its timestamp
        marker.header.frame_id = self._fixed_frame
        marker.header.stamp.sec, marker.header.stamp.nanosec = _STAMP_PLACEHOLDER
        quat = marker.pose.orientation
        quat.w, quat.x, quat.y, quat.z = shape.quat
        marker.pose.position = _point(shape.position)
        marker.scale.x, marker.scale.y, marker.scale.z = shape.scale
        marker.points = [_point(point) for point in shape.points]
        marker.colors = [_color(color) for color in shape.colors]
        return marker


def _point(point: display.Point) -> Any:
    return Point(**dict(zip("xyz", point, strict=True)))


def _color(color: display.Color) -> Any:
    return ColorRGBA(**dict(zip("rgba", color, strict=True)))
