"""Start the node, and with rviz:=true a view of the attitude."""

from pathlib import Path

import yaml
from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

CONFIG = Path(get_package_share_directory("attitude_node")) / "config"
ARGUMENTS = (
    ("params_file", str(CONFIG / "attitude.yaml"), "The node's parameters"),
    ("namespace", "", "The namespace of the node and its topics"),
    ("input_topic", "imu/data_raw", "The sensor_msgs/Imu to read"),
    ("accel_topic", "", "A sensor_msgs/Imu with the acceleration alone; turns separate_accel on"),
    ("mag_topic", "imu/mag", "The sensor_msgs/MagneticField to read, with use_mag"),
    ("odom_topic", "", "The body's velocity: Odometry or a stamped twist; turns use_odom on"),
    ("gnss_vel_topic", "", "The GNSS velocity in ENU: a stamped twist; turns use_gnss on"),
    ("gnss_fix_topic", "", "A sensor_msgs/NavSatFix; turns use_gnss on"),
    ("heading_topic", "", "An orientation or a pose with the body's yaw; turns use_heading on"),
    ("output_topic", "imu/data", "The sensor_msgs/Imu to write"),
    ("use_sim_time", "false", "Stamp the diagnostics by /clock"),
    ("rviz", "false", "Open rviz2"),
)
# The inputs that naming a topic turns on: the argument, the node's topic, and the switch.
OPTIONAL = (
    ("accel_topic", "imu/accel_raw", "separate_accel"),
    ("odom_topic", "odom", "use_odom"),
    ("gnss_vel_topic", "gnss/vel", "use_gnss"),
    ("gnss_fix_topic", "gnss/fix", "use_gnss"),
    ("heading_topic", "heading", "use_heading"),
)


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def start(context):
    given = {name: LaunchConfiguration(name).perform(context) for name, _, _ in ARGUMENTS}
    params_file = Path(given["params_file"]).expanduser()
    if not params_file.is_file():  # launch_ros would only warn, and go on with the defaults
        raise FileNotFoundError(f"params_file:={params_file} is not a file")
    sim_time = {"use_sim_time": IfCondition(given["use_sim_time"]).evaluate(context)}
    common = {"namespace": given["namespace"] or None, "output": "screen"}
    switches = {switch: True for name, _, switch in OPTIONAL if given[name]}
    actions = [
        Node(
            package="attitude_node",
            executable="attitude_node",
            parameters=[str(params_file), sim_time | switches],
            remappings=[
                ("imu/data_raw", given["input_topic"]),
                *((topic, given[name]) for name, topic, _ in OPTIONAL if given[name]),
                ("imu/mag", given["mag_topic"]),
                ("imu/data", given["output_topic"]),
            ],
            **common,
        )
    ]
    if IfCondition(given["rviz"]).evaluate(context):
        frame = fixed_frame(yaml.safe_load(params_file.read_bytes())) or "odom"
        view = ["-d", str(CONFIG / "attitude.rviz"), "-f", frame]
        actions.append(
            Node(
                package="rviz2", executable="rviz2", arguments=view, parameters=[sim_time], **common
            )
        )
    return actions


def fixed_frame(tree):
    """Return the first fixed_frame in a parameter file: the markers are drawn in it."""
    if not isinstance(tree, dict):
        return None
    if "fixed_frame" in tree:
        return str(tree["fixed_frame"]).lstrip("/")
    return next(filter(None, map(fixed_frame, tree.values())), None)
