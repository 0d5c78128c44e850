"""Start the node. With rviz:=true, also show the attitude in rviz2."""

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
        "Parameter files, separated by commas; later files override earlier ones. A file from "
        "this package's config folder can be given by name, such as wheeled.yaml",
    ),
    ("namespace", "", "Namespace of the node and its topics"),
    ("name", "attitude_node", "Name of the node"),
    ("respawn", "false", "Restart the node one second after it exits"),
    ("input_topic", "imu/data_raw", "Input topic with the raw IMU data (sensor_msgs/Imu)"),
    (
        "accel_topic",
        "",
        "Separate accelerometer topic (sensor_msgs/Imu). Setting it turns on separate_accel",
    ),
    (
        "mag_topic",
        "imu/mag",
        "Magnetometer topic (sensor_msgs/MagneticField). It is read only if use_mag is true",
    ),
    (
        "odom_topic",
        "",
        "Odometry topic (Odometry, TwistStamped or TwistWithCovarianceStamped). Setting it turns "
        "on use_odom",
    ),
    (
        "gnss_vel_topic",
        "",
        "GNSS velocity topic (TwistStamped or TwistWithCovarianceStamped), in ENU by default. "
        "Setting it turns on use_gnss",
    ),
    (
        "gnss_fix_topic",
        "",
        "GNSS position topic (sensor_msgs/NavSatFix). Setting it turns on use_gnss",
    ),
    (
        "heading_topic",
        "",
        "External heading topic (Imu, QuaternionStamped, PoseStamped, PoseWithCovarianceStamped "
        "or Odometry). Setting it turns on use_heading",
    ),
    (
        "output_topic",
        "imu/data",
        "Output topic with the orientation (sensor_msgs/Imu). Change it if the driver already "
        "publishes imu/data",
    ),
    ("use_mag", "", "Correct yaw with the magnetometer (true or false). Overrides params_file"),
    (
        "base_frame",
        "",
        "TF frame of the body, used to look up the IMU's mounting on /tf_static. Overrides "
        "params_file",
    ),
    (
        "calibration_file",
        "",
        "File that stores the calibration between runs. Overrides params_file",
    ),
    ("world_frame", "", "Axes of the world frame: enu, ned or nwu. Overrides params_file"),
    ("publish_tf", "", "Publish the attitude on /tf (true or false). Overrides params_file"),
    (
        "input_timeout_s",
        "",
        "Seconds without an IMU message before the node reports an error. Overrides params_file",
    ),
    (
        "use_sim_time",
        "false",
        "Use /clock for the timestamps of the diagnostics. If not given, the parameter of the "
        "same name applies",
    ),
    ("rviz", "false", "Show the attitude in rviz2 (true or false)"),
)
# For each topic argument: the topic that it remaps, and the parameter that it turns on.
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
RESPAWN_DELAY_S = 1.0  # avoids a tight restart loop if the node fails at startup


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
    parameters, _ = resolve(values | changes)  # validate before any process starts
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
        # Check first: a later failure would leave the node running without the launch.
        if "rviz2" not in get_packages_with_prefixes():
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
        warn(
            f"this launch starts two nodes named {node}: give one of them a different name:= or "
            "namespace:="
        )
    context.extend_globals({"attitude_nodes": [*started, node]})
