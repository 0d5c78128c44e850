"""Run the node on a simulated IMU. Takes attitude.launch.py's arguments, such as rviz:=true."""

from pathlib import Path

from launch_ros.actions import Node

from attitude_node.launching.including import NodeLaunch
from attitude_node.launching.scope import scoped
from attitude_node.launching.settings import namespace_of

NODE = NodeLaunch(Path(__file__).with_name("attitude.launch.py"))


def generate_launch_description():
    return scoped(NODE.declared, start)


def start(context, given):
    imu = Node(
        package="attitude_node",
        executable="attitude_simulated_imu",
        namespace=namespace_of(context, given),
        remappings=[("imu/data_raw", (NODE.defaults(context) | given)["input_topic"])],
        output="screen",
    )
    return [NODE.include(given), imu]
