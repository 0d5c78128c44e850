"""Run the node as a subprocess, and talk to it over DDS from a second node."""

import math
import os
import signal
import subprocess
import sys
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Vector3Stamped
from rcl_interfaces.srv import GetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Imu, MagneticField
from std_msgs.msg import Bool

from attitude_node.ros import fast_dds
from attitude_node.ros.endpoints import latched

NODE_COMMAND = (sys.executable, "-m", "attitude_node.ros.main")
DEADLINE_S = 30.0
_DEPTH = 4000
_RETRY_S = 0.5
_QUICK_DISCOVERY = Path(__file__).with_name("quick_discovery.xml")


def keep_to_this_machine() -> None:
    """Restrict ROS discovery to localhost, so that this process and its children reach no robot."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ.pop("ROS_STATIC_PEERS", None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"


def ros_arguments(namespace: str, parameters: Mapping[str, object]) -> list[str]:
    """Return the arguments that put a node in `namespace` with `parameters`."""
    arguments = ["--ros-args", "-r", f"__ns:={namespace}"]
    for name, value in parameters.items():
        arguments += ["-p", f"{name}:={value}"]
    return arguments


@contextmanager
def running(
    command: Sequence[str], output: IO[Any] | int | None = None, **options: Any
) -> Iterator[subprocess.Popen[bytes]]:
    """Run `command` for the length of the block, then stop it as Ctrl-C would."""
    process = subprocess.Popen(command, stdout=output, stderr=output, **options)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(DEADLINE_S)
        finally:
            process.kill()


class Inbox(Sequence[Any]):
    """The messages received on one topic. They are stored as bytes and deserialised on access."""

    def __init__(self, node: Any, kind: type, topic: str, qos: QoSProfile | int) -> None:
        self.kind = kind
        self.raw: list[bytes] = []
        self.arrivals_ns: list[int] = []
        self.subscription = node.create_subscription(kind, topic, lambda _: None, qos, raw=True)

    def fill(self) -> None:
        """Take all waiting messages. An executor could not keep up with the benchmarks' rates."""
        while (taken := self.subscription.handle.take_message(self.kind, True)) is not None:
            self.raw.append(taken[0])
            self.arrivals_ns.append(taken[1]["received_timestamp"])

    def __len__(self) -> int:
        return len(self.raw)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [deserialize_message(data, self.kind) for data in self.raw[index]]
        return deserialize_message(self.raw[index], self.kind)


class Probe:
    """Publishes the node's inputs and records its outputs, in a unique namespace.

    Use it in a `with` block.
    """

    def __init__(self, input_qos: QoSProfile | int = _DEPTH, namespace: str = "") -> None:
        self.namespace = namespace or f"/probe_{uuid.uuid4().hex[:8]}"
        self._context = rclpy.Context()
        self._context.init(args=[])
        options = {"namespace": self.namespace, "context": self._context}
        with fast_dds.profiles(dict.fromkeys((2, 3), _QUICK_DISCOVERY)):
            self.node = rclpy.create_node("probe", **options)
        self._caller = rclpy.create_node("caller", start_parameter_services=False, **options)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._caller)
        self._inboxes: list[Inbox] = []
        self._clients: dict[str, Any] = {}
        self.imu_in = self.node.create_publisher(Imu, "imu/data_raw", input_qos)
        self.mag_in = self.node.create_publisher(MagneticField, "imu/mag", input_qos)
        self.imu = self.listen(Imu, "imu/data")
        self.rpy = self.listen(Vector3Stamped, "imu/rpy")
        self.lock = self.listen(Bool, "imu/gimbal_lock", latched(100))
        self.diagnostics = self.listen(DiagnosticArray, "/diagnostics")

    def __enter__(self) -> "Probe":
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        self._caller.destroy_node()
        self._context.try_shutdown()

    def listen(self, kind: type, topic: str, qos: QoSProfile | int = _DEPTH) -> Inbox:
        """Start recording another topic."""
        self._inboxes.append(Inbox(self.node, kind, topic, qos))
        return self._inboxes[-1]

    def poll(self) -> None:
        """Fill every inbox."""
        for inbox in self._inboxes:
            inbox.fill()

    def wait(self, condition: Callable[[], Any], what: str, deadline_s: float = DEADLINE_S) -> Any:
        """Return the first true result of `condition`, or raise `TimeoutError`."""
        end = time.monotonic() + deadline_s
        while True:
            self.poll()
            if result := condition():
                return result
            if time.monotonic() > end:
                raise TimeoutError(f"waited {deadline_s:g} s for {what}")
            time.sleep(0.002)

    def call(self, kind: Any, service: str, **request: Any) -> Any:
        """Return a service's response. The request is sent once."""
        if service not in self._clients:
            self._clients[service] = self._caller.create_client(kind, service)
            self.wait_for_discovery(service.rpartition("/")[0])
        self.wait(self._clients[service].service_is_ready, service)
        future = self._clients[service].call_async(kind.Request(**request))
        self.wait(lambda: self._executor.spin_once(0.0) or future.done(), f"{service} to answer")
        return future.result()

    def connect(self, node_name: str = "attitude_node") -> None:
        """Wait until discovery is complete, so that no message to or from the node is missed."""
        self.wait(self.imu_in.get_subscription_count, f"{node_name} to subscribe")
        self.wait_for_discovery(node_name)
        self.wait(lambda: self.node.count_publishers(self.rpy.subscription.topic_name), "outputs")

    def wait_for_discovery(self, node_name: str) -> None:
        """Wait until the node has discovered every endpoint created here so far.

        Endpoints are announced in order, so a node that responds to a new client knows the earlier
        ones. A client can be ready before the node has discovered it, and DDS then drops the
        response, so the request is repeated.
        """
        client = self._caller.create_client(GetParameters, f"{node_name}/get_parameters")
        futures: list[Any] = []
        asked_s = -math.inf

        def is_answered() -> bool:
            nonlocal asked_s
            if time.monotonic() > asked_s + _RETRY_S and client.service_is_ready():
                asked_s = time.monotonic()
                futures.append(client.call_async(GetParameters.Request()))
            self._executor.spin_once(0.0)
            return any(future.done() for future in futures)

        self.wait(is_answered, f"{node_name} to answer")
        self._caller.destroy_client(client)
