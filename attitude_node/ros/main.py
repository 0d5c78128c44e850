"""The `attitude_node` program: start, spin and stop cleanly."""

import gc
import signal
import sys
from collections.abc import Callable
from pathlib import Path

from attitude_node.cli.dependencies import missing_packages

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def main() -> int:
    """Run the node until it is told to stop."""
    gc.disable()  # imports create many objects but no garbage
    return run("attitude_node", _serve)


def run(name: str, work: Callable[[], int]) -> int:
    """Call `work` in a ROS context. Turn a signal or a configuration error into an exit status."""
    # rclpy chains its own handlers to these, and shuts the context down. Without these, a
    # KeyboardInterrupt could be raised anywhere, even during cleanup: under `ros2 launch` in a
    # terminal, Ctrl-C arrives twice.
    stops: list[int] = []
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda received, _: stops.append(received))
    if missing := missing_packages():
        return _refuse(name, missing)
    from attitude_node.parameters import ParameterError

    try:
        import rclpy
    except ImportError as error:
        remedy = "Source ROS 2, or pip install 'attitude_node[ros]' into a virtual environment"
        return _refuse(name, f"{error}. {remedy}")
    try:
        rclpy.init()
    except Exception as error:  # rclpy's exception classes for this are private
        from attitude_node.ros.refusals import explain

        return _refuse(name, explain(str(error), sys.argv))
    try:
        return 0 if stops else work()
    except ParameterError as error:
        return _refuse(name, str(error))
    except Exception:
        if rclpy.ok():
            raise
        return 0  # Another thread shuts the context down, so any ROS call may fail during shutdown.
    finally:
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        rclpy.try_shutdown()


def _serve() -> int:
    from attitude_node.ros import fast_dds
    from attitude_node.ros.node import AttitudeNode

    files = {major: Path(__file__).with_name(f"fast_dds_{major}.xml") for major in (2, 3)}
    with fast_dds.profiles(files):
        node = AttitudeNode()
    gc.freeze()  # otherwise a full collection scans all imported modules between samples
    gc.enable()
    try:
        node.spin()
    finally:
        node.destroy_node()
    return 0


def _refuse(name: str, reason: str) -> int:
    print(f"{name}: cannot start: {reason}", file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main())
