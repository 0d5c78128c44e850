"""The topics beside the IMU's. Their messages wait for the sample that they came before."""

from collections import deque
from collections.abc import Callable
from functools import partial
from operator import itemgetter
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import Imu, MagneticField

from attitude_node import Estimator, wire
from attitude_node.ros import decoding
from attitude_node.ros.connection import Connection
from attitude_node.ros.endpoints import QUEUE_DEPTH, overridable, subscribe_raw
from attitude_node.ros.fast_loop import Route

_CLOCK_STEP_NS = 60e9  # a message that seems to have come this much later came before a step

Queue = deque[tuple[int, bytes]]
Push = Callable[[bytes], bool]


class SideInputs:
    """Subscribes to those that the parameters turn on, and lists each in `routes`."""

    def __init__(
        self, node: Node, estimator: Estimator, connection: Connection, routes: list[Route]
    ) -> None:
        self._node, self._estimator, self._connection = node, estimator, connection
        self._routes = routes
        self.queues: dict[Any, tuple[Queue, Push]] = {}  # by subscription
        self.accel_covariance: wire.Floats = (-1.0,) + (0.0,) * 8
        if estimator.parameters.use_mag:
            self.subscribe(MagneticField, "imu/mag", self._push_field)
        if estimator.parameters.separate_accel:
            self.subscribe(Imu, "imu/accel_raw", self._push_accel)

    def subscribe(self, kind: type, topic: str, push: Push) -> Any:
        """Return a new subscription. `push` takes each message, and says if it could be read."""
        queue: Queue = deque(maxlen=QUEUE_DEPTH)
        keep = partial(_keep, queue)
        subscription = subscribe_raw(self._node, kind, topic, keep, **overridable())
        self.queues[subscription] = queue, push
        self._routes.append((subscription, keep))
        return subscription

    def unsubscribe(self, subscription: Any) -> None:
        """End one."""
        del self.queues[subscription]
        self._routes[:] = [route for route in self._routes if route[0] is not subscription]
        self._node.destroy_subscription(subscription)

    def deliver(self, until_ns: int) -> None:
        """Pass on what came before a sample in the order of its coming, however it was queued."""
        due = []
        for queue, push in self.queues.values():
            while queue and not 0 < queue[0][0] - until_ns < _CLOCK_STEP_NS:
                due.append((*queue.popleft(), push))
        for _, data, push in sorted(due, key=itemgetter(0)):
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


def _keep(queue: Queue, data: bytes, info: dict[str, Any]) -> None:
    queue.append((info.get("received_timestamp") or 0, data))
