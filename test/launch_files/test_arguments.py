"""Each launch argument takes effect, or the launch reports why it does not."""

import subprocess

import pytest

pytest.importorskip("ros2launch", reason="ros2 launch comes with a ROS install")

from ros2_launch import LAUNCH, finished, ours, parameter_file


def test_parameter_arguments_override_the_file(rig, parent, tmp_path):
    path = parameter_file(tmp_path / "mine.yaml", "world_frame: nwu, base_frame: chassis")
    texts = {
        "base_frame": "123",
        "calibration_file": str(tmp_path / "it's #1: a.yaml"),
        "world_frame": "ned",
    }
    arguments = "".join(f'<arg name="{name}" value="$(var {name})"/>' for name in texts)
    include = ours(params_file=path, use_mag="True", publish_tf="1")
    given = (f"{name}:={text}" for name, text in texts.items())
    parent(include.replace("</include>", arguments + "</include>"), *given)
    assert {name: rig.get(name) for name in texts} == texts
    assert (rig.get("use_mag"), rig.get("publish_tf")) == (True, True)
    assert "is ignored" not in rig.log()


def test_without_parameter_arguments_the_file_applies(rig, parent, tmp_path):
    path = parameter_file(tmp_path / "mine.yaml", "world_frame: nwu, use_mag: true")
    parent(ours(params_file=path, mag_topic="field"), "world_frame:=ned", "use_mag:=false")
    assert (rig.get("world_frame"), rig.get("use_mag")) == ("nwu", True)
    assert "is not read" not in rig.log()


@pytest.mark.parametrize("file", ["attitude.launch.py", "demo.launch.py"])
def test_an_argument_without_effect_gives_one_warning(rig, launched, file):
    arguments = (f"namespace:={rig.namespace}", "gyro_unit:=deg/s", "mag_topic:=field")
    launched("attitude_node", file, *arguments)
    rig.connect()
    assert rig.log().count("gyro_unit:=deg/s is ignored") == 1
    assert rig.log().count("mag_topic:=field is not read: add use_mag:=true") == 1


@pytest.mark.parametrize(
    ("argument", "reason"),
    [
        ("use_mag:=maybe", "use_mag:=maybe is not allowed"),
        ("respawn:=always", "respawn:=always is not allowed"),
        ("world_frame:=up", "world_frame"),
        ("name:=left-imu", "name:=left-imu is not allowed"),
        ("params_file:=wheeled.yaml,none.yaml", "none.yaml is not a file"),
    ],
)
def test_a_wrong_value_starts_nothing(argument, reason):
    status, output = finished("attitude.launch.py", argument)
    assert status != 0
    assert reason in output
    assert "process started" not in output


def test_of_several_parameter_files_the_later_one_wins(rig, parent, tmp_path):
    first = parameter_file(tmp_path / "first.yaml", "mode: gyro, world_frame: nwu")
    last = parameter_file(tmp_path / "last.yaml", "world_frame: ned")
    parent(ours(params_file=f"wheeled.yaml,{first}, {last}"))
    values = [rig.get(name) for name in ("motion", "mode", "world_frame")]
    assert values == ["wheeled", "gyro", "ned"]


def test_a_file_may_have_a_comma_in_its_name(rig, parent, tmp_path):
    parent(ours(params_file=parameter_file(tmp_path / "a,b.yaml", "world_frame: ned")))
    assert rig.get("world_frame") == "ned"


def test_a_named_node_reads_its_own_section_and_names_its_statuses(rig, parent, tmp_path):
    path = tmp_path / "both.yaml"
    path.write_text("/**/rear:\n  ros__parameters: {use_mag: true}\n")
    rear = ours(name="rear", params_file=path, mag_topic="field", output_topic="rear/data")
    parent(ours() + rear)

    def parts():
        statuses = (status for array in rig.diagnostics for status in array.status)
        return {status.name for status in statuses if rig.namespace in status.hardware_id}

    rig.wait(lambda: {"rear: magnetometer", "attitude_node: input"} <= parts(), "both nodes")
    assert "attitude_node: magnetometer" not in parts()
    assert "is not read" not in rig.log()
    assert "two nodes named" not in rig.log()


def test_two_nodes_with_the_same_name_give_a_warning(rig, parent):
    parent(ours() + ours(input_topic="rear/raw", output_topic="rear/data"))
    remedy = "give one of them a different name:="
    assert f"two nodes named {rig.namespace}/attitude_node: {remedy}" in rig.log()


def test_show_args_lists_our_arguments_only_for_our_own_launch_files(tmp_path):
    def listed(*target):
        return subprocess.check_output([*LAUNCH, "--show-args", *target], text=True, timeout=60)

    path = tmp_path / "robot.launch.py"
    path.write_text(
        "from launch import LaunchDescription, actions\n"
        "from launch.launch_description_sources import PythonLaunchDescriptionSource as Source\n"
        "from ament_index_python.packages import get_package_share_directory as share\n"
        "ours = Source(share('attitude_node') + '/launch/attitude.launch.py')\n"
        "own = [actions.DeclareLaunchArgument('map'), actions.IncludeLaunchDescription(ours)]\n"
        "def generate_launch_description(): return LaunchDescription(own)\n"
    )
    of_parent = listed(path)
    assert "'map'" in of_parent
    assert "input_topic" not in of_parent
    for file in ("attitude", "demo", "replay"):
        assert "'input_topic'" in listed("attitude_node", f"{file}.launch.py")
