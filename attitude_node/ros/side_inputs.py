"""Inputs other than the main IMU topic. Each message is queued until its IMU sample arrives."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import Imu, MagneticField

from attitude_node import Estimator
from attitude_node.messages import wire
from attitude_node.messages.ordering import Order, Queue, peek_stamp
from attitude_node.ros import decoding
from attitude_node.ros.connection import Connection
from attitude_node.ros.endpoints import QUEUE_DEPTH, overridable, subscribe_raw
from attitude_node.ros.fast_loop import Route

Push = Callable[[bytes], bool]


class SideInputs:
    """Subscribes to the enabled inputs, and adds each subscription to `routes`."""

    def __init__(
        self, node: Node, estimator: Estimator, connection: Connection, routes: list[Route]
    ) -> None:
        self._node, self._estimator, self._connection = node, estimator, connection
        self._routes, self._order = routes, Order()
        self.queues: dict[Any, Queue] = {}  # by subscription
        self.accel_covariance: wire.Floats = (-1.0,) + (0.0,) * 8
        if estimator.parameters.use_mag:
            self.subscribe(MagneticField, "imu/mag", self._push_field)
        if estimator.parameters.separate_accel:
            self.subscribe(Imu, "imu/accel_raw", self._push_accel)

    def subscribe(self, kind: type, topic: str, push: Push) -> Any:
        """Return a new subscription. `push` handles a message and returns whether it was valid."""
        queue: Queue = deque(maxlen=QUEUE_DEPTH)
        enqueue = partial(_enqueue, queue, push)
        subscription = subscribe_raw(self._node, kind, topic, enqueue, **overridable())
        self.queues[subscription] = queue
        self._routes.append((subscription, enqueue))
        return subscription

    def unsubscribe(self, subscription: Any) -> None:
        """Destroy a subscription that `subscribe` returned."""
        del self.queues[subscription]
        self._routes[:] = [route for route in self._routes if route[0] is not subscription]
        self._node.destroy_subscription(subscription)

    def deliver(self, stamp_ns: int, info: dict[str, Any]) -> None:
        """Give the estimator the queued messages that belong before this IMU sample."""
        for push, data in self._order.due(self.queues.values(), *_times(info), stamp_ns):
            self._connection.unreadable += not push(data)

    def _push_field(self, data: bytes) -> bool:
        if decoded := wire.decode_magnetic_field(data) or decoding.decode_magnetic_field(data):
            self._estimator.push_mag(decoded[0], *decoded[2][:3])
        return decoded is not None

    def _push_accel(self, data: bytes) -> bool:
        if decoded := wire.decode_imu(data) or decoding.decode_imu(data):
            self.accel_covariance = decoded[2][wire.IMU_ACCEL_COVARIANCE]
            if self.accel_covariance[0] != -1.0:
                self._estimator.push_accel(decoded[0], *decoded[2][wire.IMU_ACCEL])
        return decoded is not None


def _times(info: dict[str, Any]) -> tuple[int, int]:
    """Return the receive and send times in ns, or 0 where unknown.

    Cyclone DDS provides only the send time, and Humble's executor provides neither.
    """
    return info.get("received_timestamp") or 0, info.get("source_timestamp") or 0


def _enqueue(queue: Queue, push: Push, data: bytes, info: dict[str, Any]) -> None:
    queue.append((*_times(info), peek_stamp(data), (push, data)))
