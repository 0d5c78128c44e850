"""What the launch does when the node ends. Only an exception gives a launch a failing status."""

from collections.abc import Callable
from typing import Any

from launch.actions import EmitEvent, OpaqueFunction, RegisterEventHandler
from launch.event import Event
from launch.event_handler import EventHandler
from launch.event_handlers import OnShutdown

_REFUSED = 2  # the node's exit status


class _Failure(Event):
    """It follows the shutdown event. An exception in that one would leave processes running."""

    name = "attitude_node.Failure"


def on_node_exit(node: str, respawn: bool) -> Callable[[Any, Any], list[Any]]:
    """Return the `on_exit` for the node of that full name.

    A refusal to start ends the launch at once, since another try would be refused too. After a
    crash, the launch's other processes go on, and the launch fails when it ends.
    """

    def on_exit(event: Any, context: Any) -> list[Any]:
        if event.returncode == _REFUSED:
            raise RuntimeError("attitude_node refused to start, for the reason above")
        if respawn or context.is_shutdown or event.returncode == 0:
            return []
        return _fail_at_shutdown(
            f"{node} ended with status {event.returncode} while the launch was running: "
            "respawn:=true would restart it"
        )

    return on_exit


def _fail_at_shutdown(reason: str) -> list[Any]:
    failure = _Failure()

    def fail(_context: Any) -> None:
        raise RuntimeError(reason)

    def on_shutdown(event: Any, _context: Any) -> list[Any]:
        return [] if event.due_to_sigint else [EmitEvent(event=failure)]

    handler = EventHandler(
        matcher=lambda event: event is failure, entities=OpaqueFunction(function=fail)
    )
    return [
        RegisterEventHandler(handler),
        RegisterEventHandler(OnShutdown(on_shutdown=on_shutdown, handle_once=True)),
    ]
