"""The topics that carry the attitude."""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool

from attitude_node import Estimator, wire
from attitude_node.ros.endpoints import advertise, latched, overridable

_DEPTH = 1000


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

    def publish(self, stamp_ns: int, frame_id: str, values: Sequence[float]) -> None:
        """Send the attitude after the Imu message that had this header and these doubles."""
        estimator = self._estimator
        header = body_header = wire.encode_header(stamp_ns, frame_id)
        if (body_frame := estimator.body_frame) != frame_id:
            body_header = wire.encode_header(stamp_ns, body_frame)
        imu = wire.encode_imu(
            header,
            estimator.quat,
            estimator.covariance_flat,
            estimator.angular_velocity,
            wire.scaled_covariance(values[wire.IMU_GYRO_COVARIANCE], estimator.gyro_scale),
            estimator.linear_acceleration,
            wire.scaled_covariance(values[wire.IMU_ACCEL_COVARIANCE], estimator.accel_scale),
        )
        angles = wire.encode_vector3_stamped(body_header, estimator.rpy)
        rates = wire.encode_vector3_stamped(body_header, estimator.rpy_rates)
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
