"""The launch's exit status and restarts when the node exits, as a service manager sees them."""

import os
import re
import signal

import psutil
import pytest

pytest.importorskip("ros2launch", reason="ros2 launch comes with a ROS install")

from ros2_launch import finished, ours

from tools.harness import DEADLINE_S


def pids(rig, name="attitude_node"):
    """Return the ids of the processes of that name that the launch has started."""
    pattern = rf"\[{name}-\d+\]: process started with pid \[(\d+)\]"
    return [int(pid) for pid in re.findall(pattern, rig.log())]


@pytest.fixture
def alone(rig, launched):
    def alone(*arguments):
        namespace = f"namespace:={rig.namespace}"
        process = launched("attitude_node", "attitude.launch.py", namespace, *arguments)
        rig.connect()
        return process

    return alone


def test_a_killed_node_fails_the_launch(rig, alone):
    process = alone()
    os.kill(*pids(rig), signal.SIGKILL)
    assert process.wait(DEADLINE_S) == 1
    assert "respawn:=true would restart it" in rig.log()


def test_stopping_the_node_with_sigterm_is_not_a_failure(rig, alone):
    process = alone()
    os.kill(*pids(rig), signal.SIGTERM)
    assert process.wait(DEADLINE_S) == 0


def test_ctrl_c_after_a_crash_is_not_a_failure(rig, parent):
    process = parent(ours() + '<executable cmd="sleep 600" on_exit="shutdown"/>')
    os.kill(*pids(rig), signal.SIGKILL)
    rig.wait_for_log("process has died")
    process.send_signal(signal.SIGINT)
    assert process.wait(DEADLINE_S) == 0


@pytest.mark.parametrize("respawn", ["true", "false"])
def test_ctrl_c_is_not_a_failure(rig, alone, respawn):
    process = alone(f"respawn:={respawn}")
    process.send_signal(signal.SIGINT)
    assert process.wait(DEADLINE_S) == 0
    assert len(pids(rig)) == 1


def test_with_respawn_the_node_restarts(rig, alone):
    process = alone("respawn:=true")
    os.kill(*pids(rig), signal.SIGKILL)
    rig.wait(lambda: rig.log().count("listening on") == 2, "a second start")

    def has_output():
        rig.publish()
        return len(rig.imu)

    rig.wait(has_output, "an output")
    assert process.poll() is None


def test_a_node_that_refuses_to_start_is_not_respawned():
    status, output = finished("attitude.launch.py", "input_topic:=imu/data", "respawn:=true")
    assert status != 0
    assert output.count("process started") == 1


def test_after_a_crash_other_processes_continue_and_the_launch_fails_when_it_ends(rig, parent):
    others = (
        '<executable cmd="sleep 600" name="other"/>'
        '<executable cmd="sleep 600" name="required" on_exit="shutdown"/>'
    )
    process = parent(ours() + others)
    (other,), (required,) = pids(rig, "other"), pids(rig, "required")
    os.kill(*pids(rig), signal.SIGKILL)
    rig.wait_for_log("process has died")
    os.kill(required, signal.SIGTERM)
    assert process.wait(DEADLINE_S) == 1
    assert rig.log().index("[required-3]: process has died") < rig.log().index("to process[other")
    assert not psutil.pid_exists(other)
