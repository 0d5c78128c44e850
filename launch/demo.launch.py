"""Fly a simulated IMU through the node. attitude.launch.py's arguments apply, rviz:=true too."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node


def generate_launch_description():
    node = PythonLaunchDescriptionSource(str(Path(__file__).with_name("attitude.launch.py")))
    imu = Node(
        package="attitude_node",
        executable="attitude_simulated_imu",
        namespace=LaunchConfiguration("namespace"),
        remappings=[("imu/data_raw", LaunchConfiguration("input_topic"))],
        output="screen",
    )
    return LaunchDescription([IncludeLaunchDescription(node), imu])
