"""Fixtures that run `ros2 launch` as a process of its own."""

import pytest
from node_rig import Rig
from ros2_launch import LAUNCH

from tools.harness import running


@pytest.fixture
def rig(tmp_path):
    with Rig() as rig:
        rig.log_path = tmp_path / "launch.log"
        yield rig
        print(rig.log())


@pytest.fixture
def launched(rig, stack):
    """Return a function that starts `ros2 launch` with some arguments, and gives its process."""

    def launched(*arguments):
        log = stack.enter_context(rig.log_path.open("w"))
        return stack.enter_context(running([*LAUNCH, *map(str, arguments)], log))

    return launched


@pytest.fixture
def parent(rig, launched, tmp_path):
    """Return a function that launches a parent, under the rig's namespace, with some XML in it."""

    def parent(body, *arguments):
        path = tmp_path / "robot.launch.xml"
        push = f'<push-ros-namespace namespace="{rig.namespace[1:]}"/>'
        path.write_text(f"<launch>{push}{body}</launch>")
        process = launched(path, *arguments)
        rig.connect()
        return process

    return parent
