"""Initial attitude, sensor mounting, world frame conventions and TF."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenarios import G, assert_continuous_unit_quaternions, codes, resting, tilt_error, waving

from attitude_node import Estimator, estimate
from attitude_node.kinematics import matrix_from_quaternion, quaternion_from_rpy, rotate

OPTICAL = quaternion_from_rpy((-np.pi / 2, 0, -np.pi / 2))
ZERO = (0.0, 0.0, 0.0)


def feed_stationary(estimator, accel, frame="imu_link", start_s=0.0, seconds=3.0):
    """Feed a constant acceleration and zero angular rate at 100 Hz. Return the estimator."""
    for i in range(round(start_s * 100), round((start_s + seconds) * 100)):
        if estimator.accepts_frame(frame, i * 10**7):
            estimator.push(i * 10**7, *ZERO, *accel)
    return estimator


@pytest.mark.parametrize("rpy", [(60, 0, 0), (180, 0, 0), (0, 90, 0), (0, -90, 0), (-130, 40, 0)])
def test_tilt_is_correct_from_the_first_output(rpy):
    body = resting(3, rpy_deg=rpy)
    assert tilt_error(estimate(body.t, body.gyro, body.accel, motion="general"), body).max() < 1e-6
    # The wheeled model assumes a pitch near zero, and has a little weight at first. The bound is a
    # fifth of the 0.1 deg to which a sensor's axes are aligned in its package.
    assert tilt_error(estimate(body.t, body.gyro, body.accel), body).max() < 0.02


@pytest.mark.parametrize("accel", [(-0.11, 0, 9.81), (0, 0.11, 9.81), (3, -4, 8.4)])
def test_yaw_starts_at_zero(accel):
    # If gravity is not along a sensor axis, the scale error that self-calibration estimates from
    # its magnitude also changes the tilt slightly.
    # 1e-4 rad is 1 cm in 100 m, and less than the gyro's noise adds to yaw in a second.
    assert feed_stationary(Estimator(self_calibration=False), accel).rpy[2] == pytest.approx(
        0, abs=1e-6
    )
    assert feed_stationary(Estimator(), accel).rpy[2] == pytest.approx(0, abs=1e-4)


def test_quaternion_is_for_the_sensor_frame_and_euler_angles_are_for_the_body_frame():
    estimator = feed_stationary(Estimator(mount_rpy_deg=[180, 0, 0]), (0, 0, -G))
    assert np.abs(estimator.quat) == pytest.approx([0, 1, 0, 0], abs=1e-6)
    assert estimator.rpy == pytest.approx(ZERO, abs=1e-6)


def test_mounting_transform_can_arrive_late_and_through_a_chain_of_frames():
    estimator = feed_stationary(Estimator(base_frame="base_link"), (0, -G, 0), "/optical")
    assert "base_frame" in str(codes(estimator)["mount_missing"])
    assert estimator.transform() is None
    estimator.add_static_transform("camera", "optical", ZERO, OPTICAL)
    estimator.add_static_transform("chassis", "camera", (1, 0, 0), quaternion_from_rpy((0, 0, 1)))
    estimator.add_static_transform("chassis", "base_link", ZERO, quaternion_from_rpy((0, 0, 2)))
    feed_stationary(estimator, (0, -G, 0), "/optical", start_s=3)
    assert estimator.rpy == pytest.approx(ZERO, abs=1e-6)
    assert (estimator.body_frame, list(codes(estimator))) == ("base_link", ["attitude_jump"])
    edge = estimator.transform()
    assert (edge.parent, edge.child) == ("odom", "chassis")
    assert rotate(edge.quat, (1, 0, 0)) == pytest.approx((np.cos(2), -np.sin(2), 0), abs=1e-6)


@pytest.mark.parametrize(
    ("edges", "frame", "reverse"),
    [
        ([("odom", "imu_link")], "imu_link", False),
        ([], "", False),
        ([("map", "odom")], "imu_link", True),
    ],
)
def test_transform_that_would_break_the_tf_tree_is_not_published(edges, frame, reverse):
    estimator = Estimator(publish_tf=True, reverse_tf=reverse)
    for parent, child in edges:
        estimator.add_static_transform(parent, child, ZERO, (1, 0, 0, 0))
    assert feed_stationary(estimator, (0, 0, G), frame).transform() is None
    assert codes(estimator)["tf_refused"].level == 2


def test_loop_or_zero_quaternion_in_the_tf_tree_is_reported_without_a_crash():
    estimator = Estimator(base_frame="base_link")
    estimator.add_static_transform("a", "imu_link", ZERO, (1, 0, 0, 0))
    estimator.add_static_transform("imu_link", "a", ZERO, (1, 0, 0, 0))
    estimator.add_static_transform("base_link", "a", ZERO, (0, 0, 0, 0))
    assert (
        "zero or not finite"
        in codes(feed_stationary(estimator, (0, 0, G)))["mount_missing"].message
    )


def test_second_frame_is_ignored_until_the_first_stops_publishing():
    estimator = Estimator()
    for i in range(200):
        feed_stationary(estimator, (0, 0, G), "one", i / 100, 0.01)
        feed_stationary(estimator, (0, G, 0), "two", i / 100, 0.01)
    assert estimator.rpy == pytest.approx(ZERO, abs=1e-6)
    assert codes(estimator)["second_frame"].count == 200
    assert feed_stationary(estimator, (0, G, 0), "two", start_s=2).rpy[0] == pytest.approx(
        np.pi / 2
    )


@pytest.mark.parametrize(("first", "second"), [(G, 1.0), (1.0, G)])
def test_acceleration_unit_is_detected_again_when_another_frame_takes_over(first, second):
    estimator, up = Estimator(), np.array([0.0, np.sin(0.3), np.cos(0.3)])
    feed_stationary(estimator, first * up, "one", 0, 10)
    assert feed_stationary(estimator, second * up, "two", 20, 10).rpy == pytest.approx(
        (0.3, 0, 0), abs=0.01
    )
    assert estimator.accel_scale == pytest.approx(G / second, rel=0.01)


@pytest.mark.parametrize(
    ("world", "from_enu"),
    [("NWU", [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]), ("ned", [[0, 1, 0], [1, 0, 0], [0, 0, -1]])],
)
def test_nwu_and_ned_give_the_same_attitude_and_covariance_as_enu(world, from_enu):
    hand, turn = waving(10).with_errors(), np.array(from_enu)
    enu, other = (
        estimate(
            hand.t, hand.gyro, hand.accel, hand.mag, world_frame=name, remove_gravity_vector=True
        )
        for name in ("enu", world)
    )
    assert_allclose(
        matrix_from_quaternion(other.quat[-1]),
        turn @ matrix_from_quaternion(enu.quat[-1]),
        atol=1e-9,
    )
    assert_allclose(other.covariance, turn @ enu.covariance @ turn.T, atol=1e-9)
    assert_allclose(other.linear_acceleration, enu.linear_acceleration, atol=1e-8)


@pytest.mark.parametrize("world", ["enu", "ned"])
def test_yaw_offset_initial_attitude_and_zero_yaw_use_the_configured_world_frame(world):
    estimator = Estimator(world_frame=world, yaw_offset_deg=25, initial_rpy_deg=[10, 20, 30])
    estimator.update(0.0, ZERO)
    assert np.degrees(estimator.rpy) == pytest.approx([10, 20, 55])
    estimator.zero_yaw()
    estimator.update(0.01, ZERO)
    assert np.degrees(estimator.rpy) == pytest.approx([10, 20, 0], abs=1e-9)


def test_reset_restarts_the_attitude_without_a_quaternion_sign_flip():
    estimator, history = Estimator(), []
    for i in range(130):
        if i == 120:
            estimator.reset()
        estimator.update(i / 100, (0, 0, 5 * (i < 120)), (0, 0, G))
        history.append(estimator.quat)
    assert estimator.rpy == pytest.approx(ZERO, abs=1e-9)
    assert_continuous_unit_quaternions(np.array(history))


def test_gravity_and_gyro_bias_are_removed_on_request():
    body = resting(10, rpy_deg=(20, -50, 0)).with_errors(
        gyro_noise_deg_sqrt_s=0, accel_noise_density=0
    )
    track = estimate(
        body.t, body.gyro, body.accel, remove_gravity_vector=True, remove_gyro_bias=True
    )
    assert np.abs(track.linear_acceleration[-1]).max() < 0.01
    assert np.abs(track.angular_velocity[-1]).max() < 1e-4
