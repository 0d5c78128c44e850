"""The topics that carry the attitude."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool

from attitude_node import Estimator, wire
from attitude_node.ros.endpoints import advertise, latched, overridable
from attitude_node.ros.imu_layout import ImuLayout

_DEPTH = 600  # covers a burst of 500; Fast DDS searches its history, so more costs CPU time


class Outputs:
    """Publishes the estimator's state."""

    def __init__(self, node: Node, estimator: Estimator, debug_topics: bool) -> None:
        self._estimator = estimator
        kinds = {"imu/data": Imu, "imu/rpy_rates": Vector3Stamped, "imu/rpy": Vector3Stamped}
        if debug_topics:
            kinds["imu/rpy/filtered"] = Vector3Stamped
        self._streams = [
            advertise(node, kind, topic, _DEPTH, **overridable()) for topic, kind in kinds.items()
        ]
        self.send_by(attrgetter("publish"))
        self._lock = advertise(node, Bool, "imu/gimbal_lock", latched())
        self._locked: bool | None = None
        self.topics = [publisher.topic_name for publisher in (*self._streams, self._lock)]
        self.publish_lock()

    def send_by(self, sender: Callable[[Any], Callable[[bytes], None]]) -> None:
        """Send each stream's bytes through the function that `sender` gives for its publisher."""
        self._send_imu, self._send_rates, *self._send_angles = map(sender, self._streams)

    def publish(self, layout: ImuLayout, data: bytes, stamp_ns: int) -> None:
        """Send the attitude after the Imu message `data`."""
        estimates, scales, body_frame, rpy, rpy_rates = self._estimator.outputs()
        if scales != (1.0, 1.0):
            data = layout.rescale(data, *scales)
        imu = layout.answer(data, estimates)
        if body_frame == layout.frame_id:
            (a, b, c), (x, y, z) = rpy, rpy_rates
            angles, rates = layout.pack_vector(data, a, b, c), layout.pack_vector(data, x, y, z)
        else:
            header = wire.encode_header(stamp_ns, body_frame)
            angles = wire.encode_vector3_stamped(header, rpy)
            rates = wire.encode_vector3_stamped(header, rpy_rates)
        # Back to back: the readers then wake once for all three, and the caches stay warm.
        self._send_imu(imu)
        for send in self._send_angles:
            send(angles)
        self._send_rates(rates)

    def publish_lock(self) -> None:
        """Send the lock flag if it has changed."""
        if self._estimator.gimbal_lock != self._locked:
            self._locked = bool(self._estimator.gimbal_lock)
            self._lock.publish(Bool(data=self._locked))
