"""The baseline for the node benchmark: a minimal rclpy relay that computes nothing."""

from contextlib import suppress

import rclpy
from geometry_msgs.msg import Vector3Stamped
from rclpy.executors import ExternalShutdownException
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu

DEPTH = 2000


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("attitude_node")
    imu_out = node.create_publisher(Imu, "imu/data", DEPTH)
    rpy_out = node.create_publisher(Vector3Stamped, "imu/rpy", DEPTH)

    def relay(message: Imu) -> None:
        imu_out.publish(message)
        rpy_out.publish(Vector3Stamped(header=message.header))

    qos = QoSProfile(depth=DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
    node.create_subscription(Imu, "imu/data_raw", relay, qos)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
