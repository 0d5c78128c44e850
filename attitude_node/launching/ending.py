"""Handle the node's exit. A launch exits with a failure status only if an exception is raised."""

from collections.abc import Callable
from typing import Any

from launch.actions import EmitEvent, OpaqueFunction, RegisterEventHandler
from launch.event import Event
from launch.event_handler import EventHandler
from launch.event_handlers import OnShutdown

_REFUSED = 2  # the node's exit status when it refuses to start


class _Failure(Event):
    """An event that follows the shutdown event, and whose handler raises the exception.

    Raising in the shutdown event's own handler would leave processes running.
    """

    name = "attitude_node.Failure"


def on_node_exit(node: str, respawn: bool) -> Callable[[Any, Any], list[Any]]:
    """Return the `on_exit` handler for the node with this fully qualified name.

    If the node refuses to start, the launch ends at once, because a restart would fail in the same
    way. After a crash, the other processes keep running, and the launch exits with a failure status
    when it ends.
    """

    def on_exit(event: Any, context: Any) -> list[Any]:
        if event.returncode == _REFUSED:
            raise RuntimeError("attitude_node refused to start: see its error above")
        if respawn or context.is_shutdown or event.returncode == 0:
            return []
        return _fail_at_shutdown(
            f"{node} exited with status {event.returncode} while the launch was running: "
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
