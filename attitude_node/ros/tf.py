"""Read the static TF tree, and publish the attitude without giving a frame two parents."""

import math
import time
from importlib.util import find_spec
from typing import Any

from rclpy.node import Node

from attitude_node import Estimator
from attitude_node.estimation import Finding
from attitude_node.estimation.estimator import MOUNT_TIMEOUT_S
from attitude_node.estimation.health.findings import WARN
from attitude_node.messages import wire
from attitude_node.parameters import ParameterError, Parameters
from attitude_node.ros.decoding import deserialize
from attitude_node.ros.endpoints import QUEUE_DEPTH, advertise, latched, subscribe_raw
from attitude_node.ros.fast_loop import Route

_CONFLICT_TIMEOUT_S = 2.0
_LISTEN_FIRST_S = 1.0  # the first sample can arrive before the latched /tf_static messages


class Tf:
    """Uses TF only if the parameters need it, so that tf2_msgs is otherwise optional."""

    def __init__(self, node: Node, estimator: Estimator, routes: list[Route]) -> None:
        """The subscription to /tf, once there is one, is added to `routes`."""
        self._node, self._estimator, self._routes = node, estimator, routes
        self._kind: Any = None
        self._publisher: Any = None
        self._edge: Any = None
        self._quiet_until_s = self._first_sample_s = math.inf
        # Recently published messages, to tell them from another node's.
        self._own: dict[bytes, None] = {}
        self._other_parent, self._other_seen_s = "", -math.inf

    def configure(self, parameters: Parameters) -> None:
        """Create the endpoints that `parameters` require, or raise `ParameterError`."""
        needed = parameters.publish_tf or parameters.base_frame
        helpful = (parameters.use_odom or parameters.use_heading) and find_spec("tf2_msgs")
        if self._kind is None and (needed or helpful):
            self._kind = _message_kind("publish_tf" if parameters.publish_tf else "base_frame")
            self._node.create_subscription(self._kind, "/tf_static", self._on_static, latched(100))
        if self._publisher is None and parameters.publish_tf:
            self._publisher = advertise(self._node, self._kind, "/tf", 100)
            others = subscribe_raw(self._node, self._kind, "/tf", self._on_dynamic)
            self._routes.append((others, self._on_dynamic))
            self._quiet_until_s = time.monotonic() + _LISTEN_FIRST_S
        if not parameters.publish_tf:
            self._edge = None

    def publish(self, stamp_ns: int) -> None:
        """Send the latest attitude, unless that would give its frame a second parent."""
        edge = self._edge = self._estimator.transform()
        if edge is None or time.monotonic() < self._quiet_until_s:
            return
        if self._has_conflict() and self._other_parent != edge.parent:
            return
        data = wire.encode_tf(stamp_ns, edge.parent, edge.child, edge.translation, edge.quat)
        self._own[data] = None
        if len(self._own) > 2 * QUEUE_DEPTH:
            del self._own[next(iter(self._own))]
        self._publisher.publish(data)

    def tick(self, has_samples: bool) -> None:
        """Time the wait for /tf_static by the wall clock too, since a bag may be played fast."""
        now_s = time.monotonic()
        if has_samples:
            self._first_sample_s = min(self._first_sample_s, now_s)
        self._estimator.awaits_transforms = now_s < self._first_sample_s + MOUNT_TIMEOUT_S

    def findings(self) -> list[Finding]:
        """Return a finding while another node publishes a transform for the same child frame."""
        if self._edge is None or not self._has_conflict():
            return []
        parent, child = self._edge.parent, self._edge.child
        effect = "the two conflict" if self._other_parent == parent else "the latter is withheld"
        message = (
            f"another node publishes {self._other_parent} -> {child} on /tf while this node "
            f"provides {parent} -> {child}, so {effect}"
        )
        remedy = "set publish_tf: false, or reverse_tf: true with a fixed_frame that is not in use"
        return [Finding("tf_rival", "estimator", WARN, message, remedy)]

    def _has_conflict(self) -> bool:
        return time.monotonic() - self._other_seen_s < _CONFLICT_TIMEOUT_S

    def _on_static(self, message: Any) -> None:
        for item in message.transforms:
            position, quat = item.transform.translation, item.transform.rotation
            self._estimator.add_static_transform(
                item.header.frame_id,
                item.child_frame_id,
                (position.x, position.y, position.z),
                (quat.w, quat.x, quat.y, quat.z),
            )

    def _on_dynamic(self, data: bytes, _info: dict[str, Any]) -> None:
        # /tf is busy, so deserialise only other nodes' messages that name our child frame.
        if data in self._own or self._edge is None or self._edge.child.encode() not in data:
            return
        for item in getattr(deserialize(data, self._kind), "transforms", ()):
            if item.child_frame_id.lstrip("/") == self._edge.child:
                self._other_parent = item.header.frame_id.lstrip("/")
                self._other_seen_s = time.monotonic()


def _message_kind(parameter: str) -> Any:
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError as error:
        raise ParameterError(
            f"{parameter} needs the ROS package tf2_msgs, which is missing ({error}): install "
            f"it, or leave {parameter} unset"
        ) from None
    return TFMessage
