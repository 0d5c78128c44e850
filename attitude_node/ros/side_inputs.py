"""The topics beside the IMU's. Their messages wait for the sample that they came before."""

from collections import deque
from collections.abc import Callable
from functools import partial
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


class SideInputs:
    """Subscribes to those that the parameters turn on."""

    def __init__(self, node: Node, estimator: Estimator, connection: Connection) -> None:
        self._estimator, self._connection = estimator, connection
        self._queues: list[tuple[Queue, Callable[[bytes], bool]]] = []
        self.routes: list[Route] = []
        self.accel_covariance: wire.Floats = (-1.0,) + (0.0,) * 8
        for wanted, kind, topic, push in (
            (estimator.parameters.use_mag, MagneticField, "imu/mag", self._push_field),
            (estimator.parameters.separate_accel, Imu, "imu/accel_raw", self._push_accel),
        ):
            if wanted:
                self._queues.append((deque(maxlen=QUEUE_DEPTH), push))
                keep = partial(_keep, self._queues[-1][0])
                self.routes.append((subscribe_raw(node, kind, topic, keep, **overridable()), keep))

    def deliver(self, until_ns: int) -> None:
        """Pass on what came before a sample, however the topics were queued."""
        for queue, push in self._queues:
            while queue and not 0 < queue[0][0] - until_ns < _CLOCK_STEP_NS:
                self._connection.unreadable += not push(queue.popleft()[1])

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
