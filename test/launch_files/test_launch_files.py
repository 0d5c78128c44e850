"""The shipped launch files under launch_pytest. Each scenario also runs in test/ros."""

import importlib.util
from pathlib import Path

import pytest

# Do not test for `launch`: this repository's launch/ folder would import as an empty package.
launch_pytest = pytest.importorskip(
    "launch_pytest", reason="launch_pytest comes with a ROS install"
)

import node_scenarios
from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription, RegisterEventHandler
from launch.event_handlers import OnProcessExit
from launch.launch_description_sources import PythonLaunchDescriptionSource
from node_rig import Rig
from sensor_msgs.msg import Imu

from attitude_node.offline.bags import write_motion
from attitude_node.simulate import loop_flight

try:
    LAUNCH = Path(get_package_share_directory("attitude_node")) / "launch"
except (OSError, PackageNotFoundError):
    pytest.skip(
        "launch cannot find the package: use make test or colcon test", allow_module_level=True
    )


@pytest.fixture
def rig():
    with Rig() as rig:
        rig.exit_codes = []
        yield rig


def include(rig, name, **arguments):
    source = PythonLaunchDescriptionSource(str(LAUNCH / f"{name}.launch.py"))
    arguments = {"namespace": rig.namespace, **arguments}
    note_exit = OnProcessExit(on_exit=lambda event, _: rig.exit_codes.append(event.returncode))
    return LaunchDescription(
        [
            RegisterEventHandler(note_exit),
            IncludeLaunchDescription(source, launch_arguments=arguments.items()),
            launch_pytest.actions.ReadyToTest(),
        ]
    )


@launch_pytest.fixture
def plain(rig):
    return include(rig, "attitude")


@launch_pytest.fixture
def configured(rig, tmp_path):
    (tmp_path / "strict.yaml").write_text(node_scenarios.STRICT_YAML)
    rig.imu_in = rig.node.create_publisher(Imu, "driver/imu", 1000)
    arguments = {"params_file": str(tmp_path / "strict.yaml"), "input_topic": "driver/imu"}
    return include(rig, "attitude", use_sim_time="true", **arguments)


@launch_pytest.fixture
def separate_accel(rig):
    return include(rig, "attitude", accel_topic="driver/accel")


@launch_pytest.fixture
def aided(rig):
    return include(rig, "attitude", gnss_vel_topic="receiver/vel")


@launch_pytest.fixture
def demo(rig):
    return include(rig, "demo")


@launch_pytest.fixture
def replay(rig, tmp_path):
    if importlib.util.find_spec("ros2bag") is None:
        pytest.skip("ros2 bag is not installed")
    bag = write_motion(tmp_path / "a bag", loop_flight(), topic="/imu/data")
    return include(rig, "replay", bag=str(bag), rate="2")


@pytest.mark.launch(fixture=plain)
def test_a_full_loop_is_tracked_and_the_node_ends_cleanly(rig):
    rig.connect()
    node_scenarios.a_full_loop_is_tracked(rig)
    yield
    assert rig.exit_codes == [0]


@pytest.mark.launch(fixture=plain)
def test_the_reset_and_zero_yaw_services_work(rig):
    rig.connect()
    node_scenarios.reset_and_zero_yaw_work(rig)


@pytest.mark.launch(fixture=configured)
def test_the_arguments_apply(rig):
    rig.connect()
    assert rig.get("use_sim_time") is True
    node_scenarios.the_strict_yaml_applies(rig)


@pytest.mark.launch(fixture=separate_accel)
def test_an_accel_topic_turns_that_input_on(rig):
    rig.connect()
    assert rig.get("separate_accel") is True
    rig.wait(lambda: rig.node.count_subscribers(f"{rig.namespace}/driver/accel"), "a subscriber")


@pytest.mark.launch(fixture=aided)
def test_setting_a_gnss_topic_gives_true_heading(rig, tmp_path):
    rig.connect()
    assert (rig.get("use_gnss"), rig.get("use_odom")) == (True, False)
    node_scenarios.gnss_gives_true_heading(rig, tmp_path, "receiver/vel")


@pytest.mark.launch(fixture=demo)
def test_the_demo_reaches_gimbal_lock(rig):
    node_scenarios.the_simulated_imu_reaches_gimbal_lock(rig)
    yield
    assert rig.exit_codes == [0, 0]


@pytest.mark.launch(fixture=replay)
def test_a_bag_is_played_into_the_node(rig):
    node_scenarios.the_recorded_loop_is_tracked(rig)
