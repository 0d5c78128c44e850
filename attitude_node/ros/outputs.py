"""The topics that carry the attitude."""

from collections.abc import Sequence

from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool

from attitude_node import Estimator, wire
from attitude_node.ros.endpoints import QUEUE_DEPTH, advertise, latched, overridable


class Outputs:
    """Publishes the estimator's state."""

    def __init__(self, node: Node, estimator: Estimator, debug_topics: bool) -> None:
        self._estimator = estimator
        self._imu = advertise(node, Imu, "imu/data", QUEUE_DEPTH, **overridable())
        self._angles = [
            advertise(node, Vector3Stamped, topic, QUEUE_DEPTH, **overridable())
            for topic in ("imu/rpy", "imu/rpy/filtered")[: 1 + debug_topics]
        ]
        self._rates = advertise(node, Vector3Stamped, "imu/rpy_rates", QUEUE_DEPTH, **overridable())
        self._lock = advertise(node, Bool, "imu/gimbal_lock", latched())
        self._locked: bool | None = None
        self.topics = [
            one.topic_name for one in (self._imu, *self._angles, self._rates, self._lock)
        ]
        self.publish_lock()

    def publish(self, stamp_ns: int, frame_id: str, values: Sequence[float]) -> None:
        """Send the attitude after the Imu message that had this header and these doubles."""
        estimator = self._estimator
        header = wire.encode_header(stamp_ns, frame_id)
        self._imu.publish(
            wire.encode_imu(
                header,
                estimator.quat,
                estimator.covariance_flat,
                estimator.angular_velocity,
                wire.scaled_covariance(values[wire.IMU_GYRO_COVARIANCE], estimator.gyro_scale),
                estimator.linear_acceleration,
                wire.scaled_covariance(values[wire.IMU_ACCEL_COVARIANCE], estimator.accel_scale),
            )
        )
        body_frame = estimator.body_frame
        if body_frame != frame_id:
            header = wire.encode_header(stamp_ns, body_frame)
        angles = wire.encode_vector3_stamped(header, estimator.rpy)
        for publisher in self._angles:
            publisher.publish(angles)
        self._rates.publish(wire.encode_vector3_stamped(header, estimator.rpy_rates))

    def publish_lock(self) -> None:
        """Send the lock flag if it has changed."""
        if self._estimator.gimbal_lock != self._locked:
            self._locked = bool(self._estimator.gimbal_lock)
            self._lock.publish(Bool(data=self._locked))
