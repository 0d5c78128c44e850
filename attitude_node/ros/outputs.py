"""Publish the attitude: imu/data, the Euler angles and their rates, and the latched flags."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool

from attitude_node import Estimator
from attitude_node.messages import wire
from attitude_node.messages.sample_noise import SampleNoise
from attitude_node.ros.endpoints import advertise, latched, overridable
from attitude_node.ros.imu_layout import ImuLayout

_DEPTH = 600  # covers a burst of 500; Fast DDS searches its history, so more costs CPU time
_FLAGS = ("gimbal_lock", "heading_valid")  # `Estimator` properties, published on imu/NAME


class Outputs:
    """Publishes the estimator's state."""

    def __init__(self, node: Node, estimator: Estimator, debug_topics: bool) -> None:
        self._estimator, self._noise = estimator, SampleNoise()
        kinds = {"imu/data": Imu, "imu/rpy_rates": Vector3Stamped, "imu/rpy": Vector3Stamped}
        if debug_topics:
            kinds["imu/rpy/filtered"] = Vector3Stamped
        self._streams = [
            advertise(node, kind, topic, _DEPTH, **overridable()) for topic, kind in kinds.items()
        ]
        self.send_by(attrgetter("publish"))
        self._flags = {name: advertise(node, Bool, f"imu/{name}", latched()) for name in _FLAGS}
        self._sent: dict[str, bool] = {}
        self._waiting = estimator.waiting_for_heading
        self.topics = [item.topic_name for item in (*self._streams, *self._flags.values())]
        self.publish_flags()

    def send_by(self, sender: Callable[[Any], Callable[[bytes], None]]) -> None:
        """Publish through `sender(publisher)`, which returns a function that sends bytes."""
        self._send_imu, self._send_rates, *self._send_angles = map(sender, self._streams)

    def publish(self, layout: ImuLayout, data: bytes, stamp_ns: int) -> None:
        """Publish the attitude that results from the input message `data`."""
        estimates, scales, body_frame, rpy, rpy_rates = self._estimator.outputs()
        if scales != (1.0, 1.0):
            data = layout.rescale(data, *scales)
        if (parameters := self._estimator.parameters).fill_covariances:
            (*_, gyro, accel), (gyro_cov, accel_cov) = estimates, layout.covariances(data)
            filled = self._noise.fill(
                stamp_ns, gyro, gyro_cov, accel, accel_cov, parameters.remove_gravity_vector
            )
            data = layout.with_covariances(data, *filled)
        imu = layout.encode_output(data, estimates)
        if body_frame == layout.frame_id:
            (a, b, c), (x, y, z) = rpy, rpy_rates
            angles, rates = layout.pack_vector(data, a, b, c), layout.pack_vector(data, x, y, z)
        else:
            header = wire.encode_header(stamp_ns, body_frame)
            angles = wire.encode_vector3_stamped(header, rpy)
            rates = wire.encode_vector3_stamped(header, rpy_rates)
        # Publish back to back, so that subscribers wake once for all the topics and the CPU caches
        # stay warm.
        if not (self._waiting and self._estimator.waiting_for_heading):
            self._send_imu(imu)
        for send in self._send_angles:
            send(angles)
        self._send_rates(rates)

    def publish_flags(self) -> None:
        """Send each latched flag that has changed."""
        for name, publisher in self._flags.items():
            value = bool(getattr(self._estimator, name))
            if value != self._sent.get(name):
                self._sent[name] = value
                publisher.publish(Bool(data=value))
