"""Our launch files included from a robot's launch file, run with `ros2 launch`."""

import importlib.util
import shutil

import pytest

pytest.importorskip("ros2launch", reason="ros2 launch comes with a ROS install")

from ament_index_python.packages import get_packages_with_prefixes
from apart_bag import ACCEL, write_apart
from node_rig import held
from ros2_launch import LAUNCH, finished, ours, parameter_file
from sensor_msgs.msg import Imu

from attitude_node.offline.bags import write_motion
from tools.harness import running

needs_player = pytest.mark.skipif(
    importlib.util.find_spec("ros2bag") is None, reason="ros2 bag is not installed"
)


@pytest.fixture
def healthy_bag(tmp_path):
    return write_motion(tmp_path / "a bag", held(seconds=8), topic="/imu/data", mag_every=10)


def test_the_parents_arguments_are_neither_inherited_nor_changed(rig, parent, tmp_path):
    theirs = parameter_file(tmp_path / "nav2.yaml", "world_frame: ned")
    echo = '<log message="after: $(var params_file) $(var input_topic) $(var rviz)"/>'
    parent(
        ours() + echo, f"params_file:={theirs}", "input_topic:=scan", "rviz:=true", "namespace:=x"
    )
    assert rig.get("world_frame") == "enu"
    assert f"after: {theirs} scan true" in rig.log()
    assert "rviz2" not in rig.log()


def test_our_arguments_do_not_leak_into_later_includes(rig, parent):
    later = "".join(f'<arg name="{name}" default="theirs"/>' for name in ("params_file", "rviz"))
    echo = '<log message="after: $(var params_file) $(var rviz)"/>'
    parent(ours(params_file="wheeled.yaml") + later + echo)
    assert rig.get("motion") == "wheeled"
    assert "after: theirs theirs" in rig.log()


def test_a_pushed_namespace_is_not_repeated_and_an_empty_params_file_means_the_default(rig, parent):
    parent(ours(namespace=rig.namespace[1:], params_file=""))
    assert (rig.get("motion"), rig.get("use_sim_time")) == ("auto", False)


@pytest.mark.parametrize("where", ["file", "SetParameter", "argument over file"])
def test_only_an_explicit_argument_overrides_use_sim_time(rig, parent, tmp_path, where):
    path = parameter_file(tmp_path / "sim.yaml", "use_sim_time: true")
    setting = '<set_parameter name="use_sim_time" value="true"/>'
    bodies = {
        "file": ours(params_file=path),
        "SetParameter": setting + '<set_parameter name="mode" value="gyro"/>' + ours(),
        "argument over file": ours(params_file=path, use_sim_time="false"),
    }
    parent(bodies[where])
    assert rig.get("use_sim_time") is (where != "argument over file")
    assert rig.get("mode") == ("gyro" if where == "SetParameter" else "fused")


@pytest.mark.parametrize(
    ("values", "reason"), [("mode: magic", "mode"), ("mode: [", "bad.yaml"), (None, "not a file")]
)
def test_a_refused_parameter_file_fails_the_launch(tmp_path, values, reason):
    path = parameter_file(tmp_path / "bad.yaml", values) if values else tmp_path / "none.yaml"
    status, output = finished("attitude.launch.py", f"params_file:={path}")
    assert status != 0
    assert reason in output


def test_a_node_that_refuses_to_start_fails_the_launch():
    status, output = finished("attitude.launch.py", "input_topic:=imu/data")
    assert status != 0
    assert "read its own output" in output


def test_a_refused_bag_starts_nothing(healthy_bag):
    status, output = finished("replay.launch.py", f"bag:={healthy_bag}", "topic:=/nothing")
    assert status != 0
    assert "topic:=/nothing is not among" in output
    assert "process started" not in output


@pytest.mark.skipif("rviz2" in get_packages_with_prefixes(), reason="rviz2 is installed")
@pytest.mark.parametrize("name", ["attitude.launch.py", "demo.launch.py"])
def test_a_missing_rviz_is_reported_before_anything_starts(name):
    status, output = finished(name, "rviz:=true")
    assert status != 0
    assert "needs the ROS package rviz2" in output
    assert "process started" not in output


@needs_player
def test_a_failed_player_fails_the_launch_and_ends_the_node(healthy_bag, tmp_path):
    (tmp_path / "bag").mkdir()
    shutil.copy(healthy_bag / "metadata.yaml", tmp_path / "bag")
    status, output = finished("replay.launch.py", f"bag:={tmp_path / 'bag'}")
    assert status != 0
    assert "ros2 bag play failed" in output


@needs_player
def test_a_replay_of_a_healthy_bag_ends_without_warnings(healthy_bag):
    status, output = finished("replay.launch.py", f"bag:={healthy_bag}", "rate:=8")
    assert status == 0
    assert "[ERROR]" not in output
    assert "[WARN]" not in output


@needs_player
def test_replay_plays_a_separate_accelerometer_too(rig, stack, tmp_path):
    write_apart(tmp_path / "bag")
    accelerations = rig.listen(Imu, ACCEL)
    arguments = [f"bag:={tmp_path / 'bag'}", f"accel_topic:={ACCEL}", f"namespace:={rig.namespace}"]
    log = stack.enter_context(rig.log_path.open("w"))
    stack.enter_context(running([*LAUNCH, "attitude_node", "replay.launch.py", *arguments], log))
    rig.wait(lambda: accelerations and len(rig.imu) > 50, "outputs")
    assert rig.imu[-1].linear_acceleration.z > 1.0
