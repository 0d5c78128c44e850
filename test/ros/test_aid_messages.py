"""Decoding of aiding messages that rclpy serialised, filled in as drivers fill them."""

import math

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped, TwistStamped, TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Imu, NavSatFix

from attitude_node.estimation import GNSS_FIX, GNSS_VEL, HEADING, ODOM
from attitude_node.messages.aids import decode_aid


def decoded(kind, message, cut=None):
    name = f"{type(message).__module__.partition('.')[0]}/msg/{type(message).__name__}"
    return decode_aid(kind, name, serialize_message(message)[:cut])


@pytest.mark.parametrize("frame", ["", "o", "odom", "robot_1/odom"])
def test_odometry_is_in_its_child_frame(frame):
    message = Odometry(child_frame_id="base_link")
    message.header.frame_id, message.header.stamp.sec, message.header.stamp.nanosec = frame, 3, 4
    message.twist.twist.linear.x, message.twist.twist.angular.z = 0.7, -0.2
    message.twist.covariance[0], message.pose.covariance[35] = 0.04, 0.01
    velocity, heading = decoded(ODOM, message), decoded(HEADING, message)
    assert velocity[:3] == (ODOM, 3_000_000_004, (0.7, 0.0, 0.0, -0.2))
    assert velocity.sigmas == pytest.approx((0.2, math.nan, math.nan), nan_ok=True)
    assert (heading.values, heading.sigmas[0]) == ((1.0, 0.0, 0.0, 0.0), 0.1)
    assert velocity.frame_id == heading.frame_id == "base_link"
    assert [decoded(ODOM, message, cut) for cut in (0, 10, 300, -16)] == [None] * 4


@pytest.mark.parametrize(
    ("frame", "enu"),
    [("gps", (1, 2, 3)), ("unaligned", (1, 2, 3)), ("gps_ned", (2, 1, -3)), ("NED", (2, 1, -3))],
)
def test_a_ground_velocity_is_enu_unless_its_frame_says_ned(frame, enu):
    plain, full = TwistStamped(), TwistWithCovarianceStamped()
    linear = plain.twist.linear
    linear.x, linear.y, linear.z, plain.header.frame_id = 1.0, 2.0, 3.0, frame
    full.header, full.twist.twist = plain.header, plain.twist
    assert decoded(GNSS_VEL, plain).values[:3] == decoded(GNSS_VEL, full).values[:3] == enu


def test_a_fix_has_its_status_and_its_covariance_if_that_is_known():
    message = NavSatFix(latitude=48.0, longitude=11.0, altitude=500.0)
    message.status.status, message.position_covariance[0] = -1, 4.0
    assert decoded(GNSS_FIX, message).values == (48.0, 11.0, 500.0, -1.0)
    assert math.isnan(decoded(GNSS_FIX, message).sigmas[0])
    message.position_covariance_type = NavSatFix.COVARIANCE_TYPE_APPROXIMATED
    assert decoded(GNSS_FIX, message).sigmas[0] == 2.0


@pytest.mark.parametrize(
    ("header", "frame"), [("map", ""), ("robot_1/odom", ""), ("imu_link", "imu_link")]
)
def test_a_pose_refers_to_the_body_if_its_header_names_a_world_frame(header, frame):
    pose = PoseWithCovarianceStamped()
    pose.header.frame_id = header
    assert decoded(HEADING, pose).frame_id == frame


def test_an_imu_may_have_no_orientation():
    imu = Imu()
    imu.header.frame_id = "antennas"
    assert decoded(HEADING, imu).frame_id == "antennas"
    imu.orientation_covariance[0] = -1.0
    assert math.isnan(decoded(HEADING, imu).values[0])
