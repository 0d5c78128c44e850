"""The node's part in TF: the static tree in, and one edge out that breaks no one else's tree."""

import math
import time
from importlib.util import find_spec
from typing import Any

from rclpy.node import Node

from attitude_node import Estimator
from attitude_node.estimation import Finding
from attitude_node.estimation.estimator import MOUNT_PATIENCE_S
from attitude_node.estimation.health.findings import WARN
from attitude_node.messages import wire
from attitude_node.parameters import ParameterError, Parameters
from attitude_node.ros.decoding import deserialize
from attitude_node.ros.endpoints import QUEUE_DEPTH, advertise, latched, subscribe_raw
from attitude_node.ros.fast_loop import Route

_RIVAL_TIMEOUT_S = 2.0
_LISTEN_FIRST_S = 1.0  # the first sample can overtake the latched tree that says where it belongs


class Tf:
    """Joins TF only as far as the parameters ask, so that tf2_msgs is needed only then."""

    def __init__(self, node: Node, estimator: Estimator, routes: list[Route]) -> None:
        """The subscription to /tf, once there is one, is added to `routes`."""
        self._node, self._estimator, self._routes = node, estimator, routes
        self._kind: Any = None
        self._publisher: Any = None
        self._edge: Any = None
        self._quiet_until_s = self._first_sample_s = math.inf
        self._own: dict[bytes, None] = {}  # the last ones sent, to tell them from a rival's
        self._rival_parent, self._rival_seen_s = "", -math.inf

    def configure(self, parameters: Parameters) -> None:
        """Make the endpoints that `parameters` call for, or raise `ParameterError`."""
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
        if self._has_rival() and self._rival_parent != edge.parent:
            return
        data = wire.encode_tf(stamp_ns, edge.parent, edge.child, edge.translation, edge.quat)
        self._own[data] = None
        if len(self._own) > 2 * QUEUE_DEPTH:
            del self._own[next(iter(self._own))]
        self._publisher.publish(data)

    def tick(self, has_samples: bool) -> None:
        """Give the static tree its time by the wall clock too, since a bag may be played fast."""
        now_s = time.monotonic()
        if has_samples:
            self._first_sample_s = min(self._first_sample_s, now_s)
        self._estimator.awaits_transforms = now_s < self._first_sample_s + MOUNT_PATIENCE_S

    def findings(self) -> list[Finding]:
        """Return a finding while another node places the frame that this one does."""
        if self._edge is None or not self._has_rival():
            return []
        parent, child = self._edge.parent, self._edge.child
        effect = "the two fight" if self._rival_parent == parent else "ours is held back"
        message = (
            f"another node sends {self._rival_parent} -> {child} on /tf beside our "
            f"{parent} -> {child}, so {effect}"
        )
        remedy = "set publish_tf: false, or reverse_tf: true with a fixed_frame of its own"
        return [Finding("tf_rival", "estimator", WARN, message, remedy)]

    def _has_rival(self) -> bool:
        return time.monotonic() - self._rival_seen_s < _RIVAL_TIMEOUT_S

    def _on_static(self, message: Any) -> None:
        for item in message.transforms:
            shift, turn = item.transform.translation, item.transform.rotation
            self._estimator.add_static_transform(
                item.header.frame_id,
                item.child_frame_id,
                (shift.x, shift.y, shift.z),
                (turn.w, turn.x, turn.y, turn.z),
            )

    def _on_dynamic(self, data: bytes, _info: dict[str, Any]) -> None:
        # /tf is busy: only what names our frame, and is not our own, is worth deserialising.
        if data in self._own or self._edge is None or self._edge.child.encode() not in data:
            return
        for item in getattr(deserialize(data, self._kind), "transforms", ()):
            if item.child_frame_id.lstrip("/") == self._edge.child:
                self._rival_parent = item.header.frame_id.lstrip("/")
                self._rival_seen_s = time.monotonic()


def _message_kind(parameter: str) -> Any:
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError as error:
        raise ParameterError(
            f"{parameter} needs the ROS package tf2_msgs, which is missing ({error}): install "
            f"it, or leave {parameter} unset"
        ) from None
    return TFMessage
