"""Detect connection faults: no input, lost messages, QoS mismatches and duplicate publishers."""

import math
import time
from collections.abc import Sequence
from itertools import product
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible

from attitude_node.estimation import Finding
from attitude_node.estimation.health.findings import ERROR, WARN
from attitude_node.messages.aids import IMU

_UNNAMED = "_NODE_NAME_UNKNOWN_"  # the name of an endpoint discovered before its node
# Fast DDS may find a running driver only at the first periodic announcement, 3.5 s after the start.
# The names of the driver's nodes arrive a little later still.
DISCOVERY_S = 4.0
_ACTIVE_S = 5.0  # how long a warning about lost or unreadable messages stays active


class Connection:
    """Monitors the node's topics. The node increments `received` and `unreadable`."""

    def __init__(self, node: Node, input_topic: str) -> None:
        self._node, self._topic = node, input_topic
        self.received = self.unreadable = self._lost = 0
        self._changes = dict.fromkeys(("lost", "unreadable"), (0, -math.inf))
        self._changes["received"] = (0, time.monotonic())
        self._graph_findings: list[Finding] = []

    def on_lost(self, event: Any) -> None:
        """Handle the middleware's message-lost event."""
        self._lost = event.total_count

    def values(self) -> dict[str, str]:
        """Return the values for the `input` diagnostic status."""
        return {
            "topic": self._topic,
            "lost messages": str(self._lost),
            "unreadable messages": str(self.unreadable),
        }

    def is_silent(self, timeout_s: float) -> bool:
        """Return whether no message has arrived for `timeout_s`."""
        limit_s = timeout_s if self.received else max(timeout_s, DISCOVERY_S)
        return self._unchanged_s("received", self.received) > limit_s

    def findings(self, timeout_s: float) -> list[Finding]:
        """Return the active findings, including those of the last `check_graph`."""
        found = [self._no_input()] if self.is_silent(timeout_s) else []
        if self._unchanged_s("lost", self._lost) < _ACTIVE_S:
            message = f"messages on {self._topic} are being lost in transit"
            remedy = "check the network and the CPU load, or run the node on the driver's host"
            found.append(Finding("lost_messages", "input", WARN, message, remedy, self._lost))
        if self._unchanged_s("unreadable", self.unreadable) < _ACTIVE_S:
            message = "some messages are truncated or do not match their topic's type"
            remedy = "check the driver, and any bridge that forwards them"
            found.append(Finding("unreadable", "input", WARN, message, remedy, self.unreadable))
        return found + self._graph_findings

    def check_graph(self, input_topics: Sequence[str], output_topics: Sequence[str]) -> None:
        """Check the ROS graph for QoS mismatches, and for other publishers of the outputs."""
        node, found = self._node, []
        for topic in (*input_topics, *output_topics):
            # Take this node's QoS from the graph too, where the defaults are resolved.
            publishers = node.get_publishers_info_by_topic(topic)
            for offer, request in product(publishers, node.get_subscriptions_info_by_topic(topic)):
                if self._is_ours(offer) != self._is_ours(request):
                    found += _mismatch(topic, offer, request)
            # A killed node stays in the graph for a while, so ignore any with this node's name.
            others = {item.node_name for item in publishers if not self._is_ours(item)} - {_UNNAMED}
            if others and topic in output_topics:
                message = f"{min(others)} also publishes {topic}, so subscribers get both streams"
                remedy = "give each node its own namespace:=, or remap one of the topics"
                if topic == node.resolve_topic_name("imu/data"):
                    remedy = "rename this node's output with output_topic:=, or remap the other"
                found.append(Finding(f"shared_output {topic}", "input", WARN, message, remedy))
        self._graph_findings = found

    def _is_ours(self, endpoint: Any) -> bool:
        ours = self._node.get_name(), self._node.get_namespace()
        return (endpoint.node_name, endpoint.node_namespace) == ours

    def _unchanged_s(self, name: str, count: int) -> float:
        now = time.monotonic()
        if count != self._changes[name][0]:
            self._changes[name] = count, now
        return now - self._changes[name][1]

    def _no_input(self) -> Finding:
        kinds = {item.topic_type for item in self._node.get_publishers_info_by_topic(self._topic)}
        imu_topics = driver_topics(self._node)
        if IMU in kinds:
            cause, remedy = "its publisher is not sending messages", "check the driver"
        elif kinds:
            cause = f"it has type {', '.join(sorted(kinds))}"
            remedy = f"set input_topic:= to a topic of type {IMU}"
        elif self.received or not imu_topics:
            cause, remedy = "it has no publisher", "start the IMU's driver"
        else:
            cause, choice = (
                "it has no publisher",
                imu_topics[0] if len(imu_topics) == 1 else "TOPIC",
            )
            remedy = f"launch with input_topic:={choice}, or remap imu/data_raw"
        state = "has stopped" if self.received else "has not started"
        message = (
            f"no input on {self._topic}, which {state}: {cause} "
            f"(available Imu topics: {', '.join(imu_topics) or 'none'})"
        )
        return Finding("no_input", "input", ERROR, message, remedy)


def driver_topics(node: Node) -> list[str]:
    """Return the Imu topics with a publisher that is known not to be an attitude_node."""
    services = {name for name, _ in node.get_service_names_and_types()}

    # Recognise an instance by its service, since its name and topics can be remapped.
    def is_driver(endpoint: Any) -> bool:
        service = f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}/zero_yaw"
        return endpoint.node_name != _UNNAMED and service not in services

    return [
        topic
        for topic, kinds in sorted(node.get_topic_names_and_types())
        if IMU in kinds and any(map(is_driver, node.get_publishers_info_by_topic(topic)))
    ]


def _mismatch(topic: str, offer: Any, request: Any) -> list[Finding]:
    verdict, reason = qos_check_compatible(offer.qos_profile, request.qos_profile)
    if verdict != QoSCompatibility.ERROR:
        return []
    reason = reason.replace("ERROR: ", " ").strip("; ")
    message = (
        f"QoS mismatch on {topic}, so no messages pass from {offer.node_name} to "
        f"{request.node_name} ({reason})"
    )
    remedy = "change the other node's QoS, or this node's qos_overrides parameters"
    return [Finding(f"qos_mismatch {topic}", "input", WARN, message, remedy)]
