"""The `attitude_simulated_imu` program: a simulated low-cost IMU that flies loops, for demos."""

import itertools
import sys
from collections.abc import Sequence

from attitude_node.messages import wire
from attitude_node.ros.main import run
from attitude_node.simulate import demo_flight

_RATE_HZ = 100
_UNKNOWN = (0.0,) * 9
_ABSENT = (-1.0, *_UNKNOWN[1:])


def raw_imu(
    stamp_ns: int, gyro: Sequence[float], accel: Sequence[float], frame_id: str = "imu_link"
) -> bytes:
    """Return the Imu message of a driver that gives no orientation."""
    header = wire.encode_header(stamp_ns, frame_id)
    return wire.encode_imu(header, (1.0, 0.0, 0.0, 0.0), _ABSENT, gyro, _UNKNOWN, accel, _UNKNOWN)


def main() -> int:
    """Publish on imu/data_raw until told to stop."""
    return run("attitude_simulated_imu", _fly)


def _fly() -> int:
    import rclpy
    from sensor_msgs.msg import Imu

    node = rclpy.create_node("simulated_imu")
    publisher = node.create_publisher(Imu, "imu/data_raw", _RATE_HZ)
    flight = demo_flight(_RATE_HZ)  # it begins and ends level, so it can repeat
    stamps_ns = itertools.count(node.get_clock().now().nanoseconds, 1_000_000_000 // _RATE_HZ)
    rows = itertools.cycle(zip(flight.gyro, flight.accel, strict=True))
    node.create_timer(
        1 / _RATE_HZ, lambda: publisher.publish(raw_imu(next(stamps_ns), *next(rows)))
    )
    try:
        rclpy.spin(node)
    finally:
        node.destroy_node()
    return 0


if __name__ == "__main__":
    sys.exit(main())
