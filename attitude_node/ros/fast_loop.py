"""A spin loop that bypasses the executor for one high-rate subscription.

rclpy's executor builds a new wait set and a task for each message, which takes most of a Python
node's CPU time. This loop reuses one wait set that holds only the high-rate subscription, and lets
the executor handle everything else between two samples. It runs in one thread, so it needs no
locks.

The wait set and the handles are not public API. Only this module uses them, in the same way as
rclpy itself does, and `available` checks first that they work.
"""

import os
import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.node import Node

Route = tuple[Any, Callable[[bytes, dict[str, Any]], None]]  # a raw subscription and its callback

_SLICE_NS = 100_000_000  # the longest that a service, a timer or a shutdown has to wait


def available(node: Node, subscription: Any) -> bool:
    """Return whether this ROS distribution has the internal APIs that `spin` needs."""
    try:
        wait_set = _wait_set(node)
        wait_set.clear_entities()
        wait_set.add_subscription(subscription.handle)
        wait_set.wait(0)
    except (AttributeError, ImportError, TypeError):
        return False
    return hasattr(subscription.handle, "take_message") and hasattr(
        SingleThreadedExecutor, "wait_for_ready_callbacks"
    )


def sender(publisher: Any) -> Callable[[bytes], None]:
    """Return a faster `publisher.publish` for bytes, with no guard against a concurrent destroy."""
    return getattr(publisher.handle, "publish_raw", publisher.publish)


def yield_to_subscribers() -> None:
    """Yield the CPU before a long job: a subscriber that just woke may be waiting for this core."""
    if hasattr(os, "sched_yield"):
        os.sched_yield()


def drain(routes: Sequence[Route]) -> None:
    """Handle every message that is waiting on these routes."""
    for subscription, callback in routes:
        while waiting := subscription.handle.take_message(subscription.msg_type, True):
            callback(*waiting)


def spin(node: Node, busy: Route) -> None:
    """Spin `node` until shutdown."""
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    wait_set = _wait_set(node)
    try:
        while node.context.ok():
            flowing = _pump(wait_set, busy)
            _serve_ready(executor)
            if not flowing:
                executor.spin_once()  # sleeps until anything at all happens
    finally:
        executor.shutdown()


def _wait_set(node: Node) -> Any:
    from rclpy.impl.implementation_singleton import rclpy_implementation

    return rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, node.context.handle)


def _pump(wait_set: Any, busy: Route) -> bool:
    """Handle messages for one slice of time. Return False if they stopped coming."""
    subscription, callback = busy
    handle, kind = subscription.handle, subscription.msg_type
    clear, add, wait = wait_set.clear_entities, wait_set.add_subscription, wait_set.wait
    take, now = handle.take_message, time.monotonic_ns
    end = now() + _SLICE_NS
    with handle:
        while True:
            clear()
            add(handle)
            wait(_SLICE_NS)
            taken = take(kind, True)
            if taken is None:
                return now() < end
            callback(*taken)
            # The slice ends right after a sample, when the next one is furthest away.
            if now() >= end:
                yield_to_subscribers()
                return True


def _serve_ready(executor: SingleThreadedExecutor) -> None:
    """Run every callback that is ready now, once."""
    try:
        while True:
            handler, _, _ = executor.wait_for_ready_callbacks(timeout_sec=0.0)
            handler()
            handler.result()  # raises what the callback raised
    except TimeoutException:
        pass
