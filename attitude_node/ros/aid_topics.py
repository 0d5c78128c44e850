"""The aiding topics. Each may have several types, so its publisher has to be found first."""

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

_SEARCH_PERIOD_S = 0.1  # a publisher's first messages are lost for up to this long


class AidTopics:
    """Keeps each topic's subscription of the type that is published there."""

    def __init__(self, node: Node, estimator: Estimator, sides: SideInputs) -> None:
        self._node, self._estimator, self._sides = node, estimator, sides
        self._topics = {
            kind: node.resolve_topic_name(topic)
            for kind, topic in enumerate(TOPICS)
            if getattr(estimator.parameters, SWITCHES[kind])
        }
        if self._topics.get(HEADING) == node.resolve_topic_name("imu/data"):
            raise ParameterError(
                f"the heading and the output imu/data are both {self._topics[HEADING]}, so the "
                "node would feed on its own output: give it the heading of another source"
            )
        self._subscribed: dict[int, tuple[str, Any]] = {}  # the type, and the subscription
        self._troubles: dict[int, Finding] = {}
        for kind in self._topics:
            if len(TYPES[kind]) == 1:
                self._subscribe(kind, TYPES[kind][0])
        if self._topics:
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            self._search = node.create_timer(_SEARCH_PERIOD_S, self.survey, clock=steady)
            self.survey()

    def survey(self) -> None:
        """Look at each topic's publishers, and follow a change of their type."""
        self._troubles = {}
        for kind, topic in self._topics.items():
            offered = {item.topic_type for item in self._node.get_publishers_info_by_topic(topic)}
            usable = [name for name in TYPES[kind] if name in offered]
            if usable and self._subscribed.get(kind, ("",))[0] not in usable:
                self._subscribe(kind, usable[0])
            elif offered and not usable:
                allowed = ", ".join(name.rpartition("/")[2] for name in TYPES[kind])
                carried = ", ".join(sorted(offered))
                remedy = f"give {NAMES[kind]}_topic:= a topic of one of these types: {allowed}"
                self._trouble(kind, f"{topic} carries {carried}", remedy)
        if self._topics and len(self._subscribed) == len(self._topics):
            self._search.cancel()

    def findings(self) -> list[Finding]:
        """Return which topics cannot be read, as of the last `survey`."""
        return list(self._troubles.values())

    def _subscribe(self, kind: int, type_name: str) -> None:
        package, _, name = type_name.split("/")
        try:
            message_class = getattr(importlib.import_module(f"{package}.msg"), name)
        except ImportError:
            cause = f"{self._topics[kind]} carries {type_name}, and {package} is missing"
            self._trouble(kind, cause, "install that ROS package")
            return
        if kind in self._subscribed:
            self._sides.unsubscribe(self._subscribed.pop(kind)[1])
        push: Callable[[bytes], bool] = partial(self._push, AidDecoder(kind, type_name))
        try:
            subscription = self._sides.subscribe(message_class, TOPICS[kind], push)
        except RuntimeError:  # Fast DDS allows a process one type for each topic
            cause = f"{self._topics[kind]} carries {type_name}, but is in use with another type"
            self._trouble(kind, cause, "give each input a topic of its own")
        else:
            self._subscribed[kind] = type_name, subscription

    def _push(self, decoder: AidDecoder, data: bytes) -> bool:
        if aid := decoder.decode(data):
            self._estimator.push_aid(aid)
        return aid is not None

    def _trouble(self, kind: int, cause: str, remedy: str) -> None:
        message = f"{cause}, so the estimate goes on without it"
        self._troubles[kind] = Finding(f"{NAMES[kind]}_type", PARTS[kind], WARN, message, remedy)
