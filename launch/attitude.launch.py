"""Start the node, and with rviz:=true a view of the attitude."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument
from launch_ros.actions import Node

from attitude_node.launching import settings
from attitude_node.launching.ending import on_node_exit
from attitude_node.launching.scope import scoped, warn
from attitude_node.launching.view import rviz_arguments
from attitude_node.parameters.compatibility import resolve

CONFIG = Path(get_package_share_directory("attitude_node")) / "config"
ARGUMENTS = (
    (
        "params_file",
        str(CONFIG / "attitude.yaml"),
        "Parameter files or shipped files' names, separated by commas. Later ones win",
    ),
    ("namespace", "", "The namespace of the node and its topics"),
    ("name", "attitude_node", "The node's name"),
    ("respawn", "false", "Restart the node if it ends"),
    ("input_topic", "imu/data_raw", "The sensor_msgs/Imu to read"),
    ("accel_topic", "", "A sensor_msgs/Imu with the acceleration alone; turns separate_accel on"),
    ("mag_topic", "imu/mag", "The sensor_msgs/MagneticField to read, with use_mag"),
    ("odom_topic", "", "The body's velocity: Odometry or a stamped twist; turns use_odom on"),
    ("gnss_vel_topic", "", "The GNSS velocity in ENU: a stamped twist; turns use_gnss on"),
    ("gnss_fix_topic", "", "A sensor_msgs/NavSatFix; turns use_gnss on"),
    ("heading_topic", "", "An orientation or a pose with the body's yaw; turns use_heading on"),
    ("output_topic", "imu/data", "The sensor_msgs/Imu to write"),
    ("use_mag", "", "Take north from the magnetometer; overrules the parameter"),
    ("base_frame", "", "The body's frame in the TF tree; overrules the parameter"),
    ("calibration_file", "", "Where the calibration is kept between runs; overrules the parameter"),
    ("world_frame", "", "The world's axes: enu, ned or nwu; overrules the parameter"),
    ("publish_tf", "", "Publish the attitude on /tf; overrules the parameter"),
    ("input_timeout_s", "", "When silence is reported; overrules the parameter"),
    (
        "use_sim_time",
        "false",
        "Stamp the diagnostics by /clock; if not given, as the parameters say",
    ),
    ("rviz", "false", "Open rviz2"),
)
# By argument: the node's topic, and the switch that naming it turns on.
TOPICS = {
    "input_topic": ("imu/data_raw", None),
    "accel_topic": ("imu/accel_raw", "separate_accel"),
    "mag_topic": ("imu/mag", None),
    "odom_topic": ("odom", "use_odom"),
    "gnss_vel_topic": ("gnss/vel", "use_gnss"),
    "gnss_fix_topic": ("gnss/fix", "use_gnss"),
    "heading_topic": ("heading", "use_heading"),
    "output_topic": ("imu/data", None),
}
RESPAWN_DELAY_S = 1.0  # a node that fails at once is not restarted in a tight loop


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return scoped(declared, start)


def start(context, given):
    namespace, node = settings.namespace_of(context, given), settings.node_of(context, given)
    files = settings.parameter_files(given, CONFIG / "attitude.yaml")
    values = settings.values_of(context, files, node)
    sim_time = {"use_sim_time": settings.uses_sim_time(context, given, values)}
    topics = {name: TOPICS[name] for name in TOPICS if name in given}
    changes = {switch: True for _, switch in topics.values() if switch}
    changes |= settings.parameter_arguments(given)
    changes |= sim_time if sim_time["use_sim_time"] or "use_sim_time" in given else {}
    parameters, _ = resolve(values | changes)  # so that nothing is started in vain
    if "mag_topic" in given and not parameters.use_mag:
        warn(f"mag_topic:={given['mag_topic']} is not read: add use_mag:=true")
    warn_of_same_name(context, node)
    respawn = settings.is_true("respawn", given.get("respawn", False))
    common = {"namespace": namespace, "output": "screen"}
    actions = [
        Node(
            package="attitude_node",
            executable="attitude_node",
            name=given.get("name"),
            parameters=[*map(str, files), *filter(None, [changes])],
            remappings=[(topic, given[name]) for name, (topic, _) in topics.items()],
            on_exit=on_node_exit(node, respawn),
            respawn=respawn,
            respawn_delay=RESPAWN_DELAY_S,
            **common,
        )
    ]
    if settings.is_true("rviz", given.get("rviz", False)):
        if "rviz2" not in get_packages_with_prefixes():  # found out later, it would orphan the node
            raise RuntimeError("rviz:=true needs the ROS package rviz2, which is not installed")
        view = rviz_arguments(CONFIG / "attitude.rviz", parameters)
        actions.append(
            Node(
                package="rviz2", executable="rviz2", arguments=view, parameters=[sim_time], **common
            )
        )
    return actions


def warn_of_same_name(context, node):
    started = context.get_locals_as_dict().get("attitude_nodes", [])
    if node in started:
        warn(f"this launch starts two nodes named {node}: give one another name:= or namespace:=")
    context.extend_globals({"attitude_nodes": [*started, node]})
