"""What the node publishes, over real DDS."""

import sys

import node_scenarios
import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, Vector3Stamped
from node_rig import ERROR, LEVEL, OK, START_NS, WARN, Rig, degrees, held, quaternions, stamp_ns
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool
from visualization_msgs.msg import Marker, MarkerArray

from attitude_node import estimate
from attitude_node.messages import display
from attitude_node.ros.endpoints import latched
from attitude_node.simulate import GRAVITY, from_rpy, loop_flight, times
from tools.harness import ros_arguments, running

OWN_PROCESS = """
import rclpy
from attitude_node.ros.node import AttitudeNode
rclpy.init()
rclpy.spin(AttitudeNode())
"""
NO_WAIT_SET = """
import sys
from attitude_node.ros import fast_loop, main
fast_loop._wait_set = lambda node: object()
sys.exit(main.main())
"""


@pytest.mark.parametrize(("executor", "used"), [("auto", "fast loop"), ("stock", "stock executor")])
def test_a_full_loop_is_tracked(start, executor, used):
    rig = start(executor=executor)
    node_scenarios.a_full_loop_is_tracked(rig)
    assert used in rig.log()


def test_the_reset_and_zero_yaw_services_work(start):
    node_scenarios.reset_and_zero_yaw_work(start())


def test_a_users_own_process_can_spin_the_node(start):
    node_scenarios.reset_and_zero_yaw_work(start(command=[sys.executable, "-c", OWN_PROCESS]))


def test_without_a_usable_wait_set_the_stock_executor_takes_over(start):
    rig = start(command=[sys.executable, "-c", NO_WAIT_SET])
    assert rig.fly(held(20.0)).max() < 0.1
    assert "stock executor" in rig.log()


def test_the_simulated_imu_reaches_gimbal_lock(start, stack):
    rig = start()
    command = [sys.executable, "-m", "attitude_node.ros.simulated_imu"]
    imu = stack.enter_context(running(command + ros_arguments(rig.namespace, {})))
    node_scenarios.the_simulated_imu_reaches_gimbal_lock(rig)
    imu.terminate()
    assert imu.wait(30) == 0


def test_the_node_matches_the_library(start, rig):
    rates = rig.listen(Vector3Stamped, "imu/rpy_rates")
    flight = loop_flight().with_errors()
    start(rig=rig).fly(flight)
    rig.wait(lambda: len(rates) == len(flight.t), "the rates")
    track = estimate(flight.t, flight.gyro, flight.accel)
    np.testing.assert_allclose(quaternions(rig.imu), track.quat, atol=1e-9)
    covariance = [message.orientation_covariance for message in rig.imu]
    np.testing.assert_allclose(covariance, track.covariance.reshape(-1, 9), atol=1e-12)
    np.testing.assert_allclose([degrees(row) for row in rig.rpy], np.degrees(track.rpy), atol=1e-5)
    np.testing.assert_allclose(
        [degrees(row) for row in rates], np.degrees(track.rpy_rates), 1e-5, 1e-6
    )


@pytest.mark.parametrize("qos", [qos_profile_sensor_data, 10], ids=["best effort", "reliable"])
def test_best_effort_and_reliable_publishers_are_both_received(start, stack, qos):
    rig = start(rig=stack.enter_context(Rig(input_qos=qos)))
    assert rig.fly(held(60.0, seconds=0.03)).max() < 0.1


def test_other_units_are_published_as_si_and_the_drivers_orientation_is_ignored(start):
    rig = start(gyro_unit="deg/s")
    for row in range(1, 11):
        message = Imu(
            angular_velocity_covariance=[4.0] * 9, linear_acceleration_covariance=[0.5] * 9
        )
        message.header.stamp.sec, message.header.stamp.nanosec = 5, row * 10**7
        message.orientation.w = float("nan")
        message.angular_velocity.z, message.linear_acceleration.z = 90.0, 1.0
        rig.imu_in.publish(message)
    rig.wait_for_outputs(10)
    last = rig.imu[-1]
    assert last.angular_velocity.z == pytest.approx(np.pi / 2)
    assert last.angular_velocity_covariance[4] == pytest.approx(4.0 * np.radians(1.0) ** 2)
    assert last.linear_acceleration.z == pytest.approx(GRAVITY, rel=1e-3)
    assert last.linear_acceleration_covariance[0] == pytest.approx(0.5 * GRAVITY**2, rel=1e-3)
    np.testing.assert_allclose(degrees(rig.rpy[-1]), [0.0, 0.0, 8.1], atol=0.01)
    rig.now_ns = 5 * 10**9 + 10**8
    rig.wait(lambda: rig.publish(accel=(0.0, 0.0, 1.0)) or "accel_unit" in rig.log(), "the notice")
    seen = len(rig.diagnostics)
    rig.wait(lambda: len(rig.statuses("input", seen)) >= 2, "two more reports")
    (line,) = (line for line in rig.log().splitlines() if "accel_unit" in line)
    assert line.endswith("[accel_in_g]")


def test_a_gyro_marked_absent_is_an_error(start):
    rig = start()
    message = Imu(angular_velocity_covariance=[-1.0] + [0.0] * 8)
    message.linear_acceleration.z = GRAVITY

    def send():
        message.header.stamp.nanosec += 10**7
        rig.imu_in.publish(message)

    rig.wait_for_status("input", ERROR, "covariance", meanwhile=send)


def test_a_late_subscriber_gets_the_lock_flag(start):
    rig = start()
    rig.fly(held(pitch_deg=85.0))
    late = rig.listen(Bool, "imu/gimbal_lock", latched())
    assert rig.wait(lambda: late, "the latched flag")[0].data


def test_passing_gimbal_lock_between_two_samples_is_reported(start):
    rig = start(mode="gyro", initial_rpy_deg=[0, 75, 0])
    for rate_deg_s in (0.0, 0.0, 3000.0, 0.0, 0.0):
        rig.publish((0.0, np.radians(rate_deg_s), 0.0))
    rig.wait(lambda: any(flag.data for flag in rig.lock), "the flag")
    rig.wait_for_status("gimbal lock", ERROR)


def test_the_pose_and_markers_show_the_body_and_the_lock_level(start, rig):
    poses, drawings = rig.listen(PoseStamped, "imu/pose"), rig.listen(MarkerArray, "imu/markers")
    mount = {"mount_rpy": (np.pi, 0.0, 0.0)}
    start(rig=rig, fixed_frame="world", mount_rpy_deg=[180, 0, 0], display_rate_hz=10)
    accel = held(pitch_deg=84.0, **mount).accel[0]
    rig.wait(lambda: rig.publish(accel=accel) or min(len(poses), len(drawings)) >= 4, "drawings")
    body, axes, angles = drawings[-1].markers
    assert (body.type, axes.type) == (Marker.TRIANGLE_LIST, Marker.LINE_LIST)
    assert angles.type == Marker.TEXT_VIEW_FACING
    assert angles.text.startswith("roll=+0.0deg\npitch=+84.0deg\nyaw=+0.0deg")
    assert all(marker.frame_locked for marker in drawings[-1].markers)
    assert len(body.points) == len(body.colors) and len(body.points) % 3 == 0
    assert (body.color.r, body.color.g) == pytest.approx(display.LEVEL_COLORS[WARN][:2])
    for shown in (body, axes, poses[-1]):
        quat = shown.pose.orientation
        assert shown.header.frame_id == "world"
        assert START_NS < stamp_ns(shown) <= rig.now_ns
        assert np.degrees(2.0 * np.arctan(quat.y / quat.w)) == pytest.approx(84.0, abs=0.1)
    assert len(poses) < len(rig.imu)
    assert stamp_ns(poses[-1]) > stamp_ns(poses[0])

    assert rig.set("gimbal_error_deg", 82).successful
    red = pytest.approx(display.LEVEL_COLORS[ERROR][1])
    rig.wait(lambda: rig.publish(accel=accel) or drawings[-1].markers[0].color.g == red, "red")


def test_the_markers_show_an_active_warning_and_a_lost_input(start, rig):
    drawings = rig.listen(MarkerArray, "imu/markers")
    start(rig=rig)

    def shows(text):
        return drawings and text in drawings[-1].markers[2].text

    rig.wait(
        lambda: rig.publish(accel=(np.nan, 0, 1)) or shows("warning:accel_invalid"), "a warning"
    )
    rig.wait(lambda: shows("NO-INPUT"), "the silence")
    color = drawings[-1].markers[0].color
    assert color.r == color.g == color.b
    rig.wait(lambda: rig.publish() or not shows("NO-INPUT"), "the input again")


@pytest.mark.parametrize(("offset_s", "level"), [(0, OK), (-12, WARN), (None, WARN)])
def test_the_output_never_waits_for_the_magnetometer(start, offset_s, level):
    rig = start(use_mag=True)
    north = from_rpy(times(8.0, 100), lambda t: (0.0, 0.0, np.pi / 2)).with_errors((0, 0, 0))

    def field(row):
        if offset_s is not None and row % 10 == 0:
            rig.publish_field(north.mag[row], offset_s * 10**9)

    assert len(rig.fly(north, field)) == len(north.t)
    rig.wait_for_status("magnetometer", level, since=len(rig.diagnostics))
    if offset_s == 0:
        assert degrees(rig.rpy[-1])[2] == pytest.approx(90.0, abs=2.0)


def test_two_nodes_in_different_namespaces_are_independent(start):
    one, other = start(), start()
    assert one.fly(held(pitch_deg=85.0, seconds=0.1)).max() < 0.1
    assert other.fly(held(roll_deg=-30.0, seconds=0.2)).max() < 0.1
    one.wait_for_status("gimbal lock", WARN)
    other.wait_for_status("gimbal lock", OK, since=len(other.diagnostics))
    assert {status.level[0] for status in other.statuses("gimbal lock")} == {OK}
    assert [flag.data for flag in other.lock] == [False]
    assert (len(one.imu), len(other.imu)) == (11, 21)


def test_no_sample_of_a_burst_is_lost(start):
    rig = start()
    for _ in range(500):
        rig.publish(accel=LEVEL)
    rig.wait_for_outputs(500)
    assert len({stamp_ns(message) for message in rig.imu}) == 500


def test_statuses_can_be_named_with_the_namespace(start):
    rig = start(diagnostics_with_namespace=True)

    def names():
        statuses = (status for array in rig.diagnostics for status in array.status)
        return {item.name for item in statuses if item.hardware_id.startswith(rig.namespace)}

    parts = ("gimbal lock", "input", "estimator")
    assert rig.wait(names, "statuses") == {f"{rig.namespace}/attitude_node: {p}" for p in parts}
