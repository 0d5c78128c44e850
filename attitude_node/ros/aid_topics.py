"""Subscriptions to the aiding inputs: odometry, GNSS and external heading.

Most of these topics accept several message types, so the node has to discover the publisher before
it can subscribe.
"""

import importlib
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from attitude_node import Estimator
from attitude_node.estimation import HEADING, Finding
from attitude_node.estimation.health.findings import WARN
from attitude_node.estimation.intake.aids import NAMES, PARTS, SWITCHES
from attitude_node.messages.aids import TOPICS, TYPES, AidDecoder
from attitude_node.parameters import ParameterError
from attitude_node.ros.side_inputs import SideInputs

_SEARCH_PERIOD_S = 0.1  # a new publisher's first messages can be missed for up to this long


class AidTopics:
    """Subscribes to each aiding topic with the message type that its publisher uses."""

    def __init__(self, node: Node, estimator: Estimator, sides: SideInputs) -> None:
        self._node, self._estimator, self._sides = node, estimator, sides
        self._topics = {
            kind: node.resolve_topic_name(topic)
            for kind, topic in enumerate(TOPICS)
            if getattr(estimator.parameters, SWITCHES[kind])
        }
        if self._topics.get(HEADING) == node.resolve_topic_name("imu/data"):
            raise ParameterError(
                f"the heading input and the output imu/data are both {self._topics[HEADING]}, so "
                "the node would read its own output: set heading_topic:= to an independent source"
            )
        self._subscribed: dict[int, tuple[str, Any]] = {}  # the type, and the subscription
        self._faults: dict[int, Finding] = {}
        for kind in self._topics:
            if len(TYPES[kind]) == 1:
                self._subscribe(kind, TYPES[kind][0])
        if self._topics:
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            self._search = node.create_timer(_SEARCH_PERIOD_S, self.check_publishers, clock=steady)
            self.check_publishers()

    def check_publishers(self) -> None:
        """Check each topic's publishers, and subscribe again if their message type has changed."""
        self._faults = {}
        for kind, topic in self._topics.items():
            offered = {item.topic_type for item in self._node.get_publishers_info_by_topic(topic)}
            usable = [name for name in TYPES[kind] if name in offered]
            if usable and self._subscribed.get(kind, ("",))[0] not in usable:
                self._subscribe(kind, usable[0])
            elif offered and not usable:
                allowed = ", ".join(name.rpartition("/")[2] for name in TYPES[kind])
                published = ", ".join(sorted(offered))
                remedy = f"set {NAMES[kind]}_topic:= to a topic of one of these types: {allowed}"
                self._note_fault(kind, f"{topic} has type {published}", remedy)
        if self._topics and len(self._subscribed) == len(self._topics):
            self._search.cancel()

    def findings(self) -> list[Finding]:
        """Return a finding for each topic that was unusable at the last `check_publishers`."""
        return list(self._faults.values())

    def _subscribe(self, kind: int, type_name: str) -> None:
        package, _, name = type_name.split("/")
        try:
            message_class = getattr(importlib.import_module(f"{package}.msg"), name)
        except ImportError:
            cause = f"{self._topics[kind]} has type {type_name}, but {package} is not installed"
            self._note_fault(kind, cause, f"install the ROS package {package}")
            return
        if kind in self._subscribed:
            self._sides.unsubscribe(self._subscribed.pop(kind)[1])
        push: Callable[[bytes], bool] = partial(self._push, AidDecoder(kind, type_name))
        try:
            subscription = self._sides.subscribe(message_class, TOPICS[kind], push)
        except RuntimeError:  # Fast DDS allows only one type per topic in a process
            cause = (
                f"{self._topics[kind]} has type {type_name}, but this process already uses it with "
                "another type"
            )
            self._note_fault(kind, cause, "give each input a topic of its own")
        else:
            self._subscribed[kind] = type_name, subscription

    def _push(self, decoder: AidDecoder, data: bytes) -> bool:
        if aid := decoder.decode(data):
            self._estimator.push_aid(aid)
        return aid is not None

    def _note_fault(self, kind: int, cause: str, remedy: str) -> None:
        message = f"{cause}, so this input is not used"
        self._faults[kind] = Finding(f"{NAMES[kind]}_type", PARTS[kind], WARN, message, remedy)
