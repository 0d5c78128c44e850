"""Fixtures that run the node as a process of its own."""

import pytest
from node_rig import Rig

from tools.harness import NODE_COMMAND, ros_arguments, running


@pytest.fixture
def rig(stack):
    """A rig with no node yet, for a test that sets something up first."""
    return stack.enter_context(Rig())


@pytest.fixture
def start(stack, tmp_path):
    """Return a function that starts a node with ROS arguments and parameters, and gives its rig."""

    def start(*arguments, rig=None, command=NODE_COMMAND, connect=True, **parameters):
        rig = rig or stack.enter_context(Rig())
        rig.log_path = tmp_path / f"{rig.namespace[1:]}.log"
        log = stack.enter_context(rig.log_path.open("w"))
        stack.callback(lambda: print(rig.log()))
        command = [*command, *ros_arguments(rig.namespace, parameters), *map(str, arguments)]
        rig.process = stack.enter_context(running(command, log))
        if connect:
            rig.connect()
        return rig

    return start


@pytest.fixture
def refusal(start):
    """Return a function that gives the log of a node that must refuse to start."""

    def refusal(*arguments, **options):
        rig = start(*arguments, connect=False, **options)
        assert rig.process.wait(30) == 2
        assert "Traceback" not in rig.log()
        return rig.log()

    return refusal


@pytest.fixture
def tf_message(lacking):
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        lacking("tf2_msgs is not installed")
    return TFMessage
