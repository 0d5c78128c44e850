"""Create publishers and raw subscriptions in a way that works on every ROS distribution."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.subscription import Subscription

try:
    import rclpy.event_handler as events
except ImportError:  # Humble
    import rclpy.qos_event as events

QUEUE_DEPTH = 2000  # one second at the highest IMU rate, to absorb a burst or a stall


def latched(depth: int = 1) -> QoSProfile:
    """Return the QoS with which a late subscriber still gets the last messages."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def advertise(node: Node, kind: type, topic: str, qos: QoSProfile | int, **options: Any) -> Any:
    """Return a reliable publisher."""
    # rclpy's default QoS event handlers slow down every executor pass. `Connection` detects
    # mismatches instead.
    quiet = events.PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(kind, topic, qos, event_callbacks=quiet, **options)


def overridable() -> dict[str, Any]:
    """Return the option that lets `qos_overrides.*` parameters change an endpoint."""
    return {"qos_overriding_options": QoSOverridingOptions.with_default_policies()}


def subscribe_raw(
    node: Node,
    kind: type,
    topic: str,
    callback: Callable[[bytes, dict[str, Any]], None],
    on_lost: Callable[[Any], None] | None = None,
    **options: Any,
) -> Any:
    """Return a best-effort subscription, which connects to reliable and best-effort publishers.

    `callback` receives the serialised message and the middleware's message info.
    """
    qos = QoSProfile(depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
    gives_info = hasattr(Subscription, "CallbackType")  # Humble's executor passes no info
    deliver = callback if gives_info else lambda data: callback(data, {})
    wanted = events.SubscriptionEventCallbacks(message_lost=on_lost, use_default_callbacks=False)
    try:
        return node.create_subscription(
            kind, topic, deliver, qos, raw=True, event_callbacks=wanted, **options
        )
    except events.UnsupportedEventTypeError:  # not every middleware reports lost messages
        return node.create_subscription(kind, topic, deliver, qos, raw=True, **options)
