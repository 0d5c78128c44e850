"""The gimbal lock warning levels."""

import numpy as np
import pytest
from scenarios import assert_continuous_unit_quaternions, resting

from attitude_node import Estimator, Parameters, estimate
from attitude_node.kinematics import quaternion_from_rpy
from attitude_node.simulate import attitude_errors_deg, from_rpy, loop_flight, times


def run_pitch_profile(t, pitch_deg, **parameters):
    """Return the track of a body whose pitch in degrees is the given function of time."""
    body = from_rpy(t, lambda at: (0.0, np.radians(pitch_deg(at)), 0.0))
    return estimate(body.t, body.gyro, body.accel, **parameters)


@pytest.mark.parametrize("mode", ["gyro", "fused"])
def test_full_loop_is_continuous_and_warns_of_gimbal_lock_twice(mode):
    flight = loop_flight()
    track = estimate(flight.t, flight.gyro, flight.accel, mode=mode)
    assert attitude_errors_deg(track.quat, flight.quat)[2].max() < 0.01
    assert_continuous_unit_quaternions(track.quat)
    rebuilt = [quaternion_from_rpy(angles) for angles in track.rpy]
    assert attitude_errors_deg(rebuilt, track.quat)[2].max() < 1e-4
    levels = track.lock_level[np.diff(track.lock_level, prepend=9) != 0]
    assert levels.tolist() == [0, 1, 2, 1, 0, 1, 2, 1, 0]
    assert np.abs(track.rpy_rates).max() < 60 * np.abs(flight.gyro).max()


@pytest.mark.parametrize("sign", [1, -1])
def test_each_level_starts_at_its_threshold_with_two_degrees_of_hysteresis(sign):
    track = run_pitch_profile(
        times(20, 100), lambda t: sign * (79.5 - 10 * np.cos(np.pi * t / 10)), mode="gyro"
    )
    edges = np.abs(np.degrees(track.rpy[1:, 1]))[np.diff(track.lock_level) != 0]
    assert edges == pytest.approx([80, 88, 86, 78], abs=0.05)


def test_pitch_oscillating_around_the_threshold_warns_once():
    track = run_pitch_profile(times(20, 100), lambda t: 80 - 0.5 * np.cos(5 * t))
    assert np.count_nonzero(np.diff(track.lock_level)) == 1


def test_passing_through_gimbal_lock_between_two_samples_is_reported():
    gyro = np.zeros((6, 3))
    gyro[3, 1] = np.radians(30) / 0.01
    track = estimate(times(0.05, 100), gyro, mode="gyro", initial_rpy_deg=[0, 75, 0])
    assert np.degrees(track.rpy[:, 1]) == pytest.approx(75)
    assert track.lock_level.tolist() == [0, 0, 0, 2, 0, 0]


def test_gimbal_lock_depends_on_the_body_pitch_and_not_the_sensor_pitch():
    body = resting(1, mount_rpy=(0.0, -np.pi / 2, 0.0))
    assert estimate(body.t, body.gyro, body.accel).gimbal_lock.all()
    assert not estimate(body.t, body.gyro, body.accel, mount_rpy_deg=[0, -90, 0]).gimbal_lock.any()


def test_new_threshold_applies_immediately_and_the_status_explains_the_warning():
    estimator = Estimator(initial_rpy_deg=[0, 70, 0])
    estimator.update(0.0, (0, 0, 0))
    alerts = estimator.alerts
    estimator.reconfigure(Parameters(initial_rpy_deg=[0, 70, 0], gimbal_warn_deg=60))
    estimator.update(0.01, (0, 0, 0))
    status = estimator.statuses()[0]
    assert (status.part, status.level, estimator.alerts) == ("gimbal lock", 1, alerts + 1)
    assert "quaternion is still good" in status.message
    assert (status.values["pitch_deg"], status.values["margin_deg"]) == ("70.00", "20.00")
