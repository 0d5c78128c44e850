"""The topics for rviz."""

from typing import Any

from geometry_msgs.msg import Point, PoseStamped
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from attitude_node import Estimator, display, wire
from attitude_node.parameters import Parameters
from attitude_node.ros.endpoints import advertise


class Display:
    """Publishes the body's pose and markers, to whoever listens."""

    def __init__(self, node: Node, estimator: Estimator, parameters: Parameters) -> None:
        self._estimator = estimator
        self._fixed_frame, self._world_frame = parameters.fixed_frame, parameters.world_frame
        self._pose = advertise(node, PoseStamped, "imu/pose", 5)
        self._markers = advertise(node, MarkerArray, "imu/markers", 5)
        self._drawings: dict[int, MarkerArray] = {}  # by lock level: building one is slow

    def publish(self, stamp_ns: int) -> None:
        """Show the latest attitude."""
        if self._pose.get_subscription_count():
            header = wire.encode_header(stamp_ns, self._fixed_frame)
            self._pose.publish(wire.encode_pose_stamped(header, self._estimator.body_quat))
        if self._markers.get_subscription_count():
            self._markers.publish(self._draw(stamp_ns))

    def _draw(self, stamp_ns: int) -> MarkerArray:
        estimator = self._estimator
        level = estimator.lock_level
        shapes = display.shapes(estimator.body_quat, estimator.rpy, level, self._world_frame)
        if level not in self._drawings:
            self._drawings[level] = MarkerArray(markers=[self._marker(shape) for shape in shapes])
        drawing = self._drawings[level]
        for marker, shape in zip(drawing.markers, shapes, strict=True):
            stamp, turn = marker.header.stamp, marker.pose.orientation
            stamp.sec, stamp.nanosec = wire.split_stamp(stamp_ns)
            turn.w, turn.x, turn.y, turn.z = shape.quat
            marker.text = shape.text
        return drawing

    def _marker(self, shape: display.Shape) -> Marker:
        marker = Marker(ns=shape.ns, type=shape.type, color=_color(shape.color))
        marker.header.frame_id = self._fixed_frame
        marker.pose.position = _point(shape.position)
        marker.scale.x, marker.scale.y, marker.scale.z = shape.scale
        marker.points = [_point(point) for point in shape.points]
        marker.colors = [_color(color) for color in shape.colors]
        return marker


def _point(point: display.Point) -> Any:
    return Point(**dict(zip("xyz", point, strict=True)))


def _color(color: display.Color) -> Any:
    return ColorRGBA(**dict(zip("rgba", color, strict=True)))
