"""Play a bag into the node. attitude.launch.py's arguments apply, rviz:=true too."""

from pathlib import Path

import yaml
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    IncludeLaunchDescription,
    OpaqueFunction,
    Shutdown,
    TimerAction,
)
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration

IMU, MAG = "sensor_msgs/msg/Imu", "sensor_msgs/msg/MagneticField"
AIDS = ("odom_topic", "gnss_vel_topic", "gnss_fix_topic", "heading_topic")


def generate_launch_description():
    node = PythonLaunchDescriptionSource(str(Path(__file__).with_name("attitude.launch.py")))
    return LaunchDescription(
        [
            DeclareLaunchArgument("bag", description="A ROS 2 bag"),
            DeclareLaunchArgument(
                "topic", default_value="", description="Its Imu topic, if it has several"
            ),
            DeclareLaunchArgument("rate", default_value="1.0", description="The speed of play"),
            DeclareLaunchArgument(
                "use_sim_time", default_value="true", description="Follow the bag's clock"
            ),
            IncludeLaunchDescription(node),
            OpaqueFunction(function=play),
        ]
    )


def play(context):
    def given(name):
        return LaunchConfiguration(name, default="").perform(context)

    def in_namespace(topic):
        return str(Path("/", given("namespace"), topic))

    bag = Path(given("bag")).expanduser().absolute()
    if not bag.exists():
        raise FileNotFoundError(f"bag:={bag} does not exist")
    kinds = topic_kinds(bag)
    # Only the inputs are played, under the node's names: many bags also hold an imu/data.
    routes = {}
    if given("accel_topic"):
        name = imu_topic(kinds, given("accel_topic"), "accel_topic")
        routes[name] = in_namespace(given("accel_topic"))
        kinds.pop(name, None)
    routes[imu_topic(kinds, given("topic"))] = in_namespace(given("input_topic"))
    fields = [name for name, kind in kinds.items() if kind == MAG]
    if len(fields) == 1:
        routes[fields[0]] = in_namespace(given("mag_topic"))
    for argument in filter(given, AIDS):
        name = "/" + given(argument).lstrip("/")
        if kinds and name not in kinds:
            raise ValueError(f"{argument}:={name} is not among the bag's topics: {list(kinds)}")
        routes.setdefault(name, in_namespace(given(argument)))
    command = ["ros2", "bag", "play", str(bag), "--rate", given("rate")]
    command += ["--delay", "3", "--disable-keyboard-controls"]  # time for the node to start
    command += ["--topics", *routes, "/tf_static"]
    command += ["--remap", *(f"{old}:={new}" for old, new in routes.items())]
    if IfCondition(given("use_sim_time")).evaluate(context):
        command += ["--clock", "40"]
    # An open rviz stays, for a look at where the bag ended.
    stay = IfCondition(given("rviz")).evaluate(context)
    end = [] if stay else [TimerAction(period=1.0, actions=[Shutdown(reason="the bag ended")])]
    return [ExecuteProcess(cmd=command, name="bag", output="screen", on_exit=end)]


def topic_kinds(bag):
    """Return the type of each topic that has messages. A bare file has no such list."""
    metadata = bag / "metadata.yaml"
    if not metadata.is_file():
        return {}
    about = yaml.safe_load(metadata.read_bytes())["rosbag2_bagfile_information"]
    return {
        entry["topic_metadata"]["name"]: entry["topic_metadata"]["type"]
        for entry in about["topics_with_message_count"]
        if entry["message_count"]
    }


def imu_topic(kinds, wanted, argument="topic"):
    found = [name for name, kind in kinds.items() if kind == IMU]
    if wanted:
        name = "/" + wanted.lstrip("/")
        if kinds and name not in found:
            raise ValueError(f"{argument}:={wanted} is not among the bag's Imu topics: {found}")
        return name
    if len(found) == 1:
        return found[0]
    if kinds and not found:
        raise ValueError(f"the bag has no Imu messages, only: {', '.join(kinds)}")
    raise ValueError(f"name the bag's Imu topic with topic:= ({', '.join(found) or 'no metadata'})")
