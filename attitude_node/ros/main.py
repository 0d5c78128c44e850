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
    gc.disable()  # importing makes many objects and no garbage
    return run("attitude_node", _serve)


def run(name: str, work: Callable[[], int]) -> int:
    """Call `work` inside a ROS context, and turn a stop or a bad set-up into an exit status."""
    # rclpy adds its own handlers to these, and shuts the context down. Without them a
    # KeyboardInterrupt could land anywhere, and a launch in a terminal sends Ctrl-C twice.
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
    except Exception as error:  # rclpy's classes for these are private
        from attitude_node.ros.refusals import explain

        return _refuse(name, explain(str(error), sys.argv))
    try:
        return 0 if stops else work()
    except ParameterError as error:
        return _refuse(name, str(error))
    except Exception:
        if rclpy.ok():
            raise
        return 0  # a stop comes from another thread, so any call into ROS may be the one to fail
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
    gc.freeze()  # or a full collection walks every imported module between two samples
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
