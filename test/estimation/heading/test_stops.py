"""Stops and wheels hold a ground robot's yaw. The scorecard's `short-stops` has the long runs."""

from dataclasses import replace

import numpy as np
import pytest
from aid_stories import noisy
from seeds import over_seeds
from stories import fed, heading_error, ordinary, resting, run, yaw_sigma_deg

from attitude_node import Estimator
from attitude_node.simulate import drive, from_rpy, ramp, times
from bench.simulated import jolted


def rumbling(exact, moving, seed, bias_deg_s=(0.3, -0.2, 0.4)):
    return jolted(ordinary(exact, bias_deg_s, seed), 0.3 * moving, 0.5 * moving, seed)


def wheels(t, speed, turn_rate, seed):
    """Return the readings at 25 Hz, with noise unless the wheels stand."""
    readings = np.column_stack([speed, 0 * t, 0 * t, turn_rate])[1::2]
    moving = readings.any(axis=1, keepdims=True) * np.array([1, 0, 0, 1])
    return t[1::2], noisy(readings, 0.005 * moving, seed)


BEFORE_THE_STOP = {
    "a straight": lambda t: 0 * t,
    "a bend": lambda t: 0.2 * np.clip(t - 20, 0, 19),
    "a slalom": lambda t: ramp(t, 8, 10) * np.sin(0.5 * np.minimum(t, 12 * np.pi + np.pi / 2)),
}


@pytest.mark.parametrize("moved_deg_s", [0.05, 0.5])
@pytest.mark.parametrize("course", BEFORE_THE_STOP)
@over_seeds
def test_a_stop_of_two_seconds_corrects_the_bias(course, moved_deg_s, seed):
    def speed(t):
        return 0.4 * (ramp(t, 5, 6) - ramp(t, 40, 41) + ramp(t, 43, 44))

    t = times(50, 50) + 0.013 * (seed % 20)
    robot = rumbling(drive(t, speed, BEFORE_THE_STOP[course]), 1.0 * (speed(t) > 0), seed)
    robot.gyro[:, 2] += np.radians(moved_deg_s) * np.clip((t - 5) / 35, 0, 1)
    assert np.degrees(run(robot).gyro_bias[-1, 2]) == pytest.approx(0.4 + moved_deg_s, abs=0.03)


@pytest.mark.parametrize("bias_deg_s", [3.0, 6.0, -9.0])
@over_seeds
def test_a_large_vertical_bias_is_found_within_two_seconds(bias_deg_s, seed):
    body = ordinary(resting(2.02), (0.3, -0.2, bias_deg_s), seed)
    estimator, track = fed(body)
    assert estimator.statuses()[2].values["at_rest"] == "true"
    assert heading_error(track, body)[-1] < 0.3


@pytest.mark.parametrize("rate_deg_s", [1.0, 3.0])
@over_seeds
def test_a_slow_arc_with_odometry_leaves_a_sigma_of_a_few_degrees(rate_deg_s, seed):
    t = times(47, 50)
    speed, rate = 0.3 * ramp(t, 5, 6), np.radians(rate_deg_s) * (t > 6)
    exact = drive(t, lambda t: 0.3 * ramp(t, 5, 6), lambda t: rate[-1] * np.maximum(t - 6, 0))
    robot = rumbling(exact, 1.0 * (t > 5), seed)
    track = run(robot, odom=wheels(t, speed, rate, seed))
    assert heading_error(track, robot).max() < 1.5
    assert yaw_sigma_deg(track).max() < 5


@pytest.mark.parametrize("skid", [1.0, 1.5])
@over_seeds
def test_the_odometrys_turn_rate_shows_a_bias_that_warms_under_way(skid, seed):
    def yaw(t):
        return 0.5 * np.pi * (ramp(t, 60, 65) - ramp(t, 150, 155))

    t = times(300, 50)
    speed, exact = 0.5 * ramp(t, 5, 6), drive(t, lambda t: 0.5 * ramp(t, 5, 6), yaw)
    robot = rumbling(exact, 1.0 * (t > 5), seed, (1.5, -1.0, 0.4))
    robot.gyro[:, 2] += np.radians(0.3) * t / 300
    unequal_wheels = 0.005 * speed
    odom = wheels(t, speed, skid * exact.gyro[:, 2] + unequal_wheels, seed)
    assert heading_error(run(robot, odom=odom), robot).max() < 15  # 45 deg without a correction


@over_seeds
def test_wheels_that_stop_without_a_deceleration_are_no_evidence_of_rest(seed):
    t, rate = times(80, 50), np.radians(1.0)
    exact = drive(t, lambda t: ramp(t, 5, 7), lambda t: rate * np.maximum(t - 20, 0))
    robot, working = rumbling(exact, 1.0 * (t > 5), seed), t < 30
    track = run(robot, odom=wheels(t, ramp(t, 5, 7) * working, exact.gyro[:, 2] * working, seed))
    assert heading_error(track, robot).max() < 5


@pytest.mark.parametrize("rate_deg_s", [22.0, -45.0])
@over_seeds
def test_a_long_turn_on_the_spot_is_not_taken_for_bias_with_a_wheel_speed(rate_deg_s, seed):
    t = times(120, 50)
    exact = drive(t, np.zeros_like, lambda t: np.radians(rate_deg_s) * t)
    robot = rumbling(exact, np.ones_like(t), seed, (0.02, -0.02, 0.02))
    track = run(robot, odom=(t[1::2], 0 * t[1::2]))
    assert (heading_error(track, robot) < 0.02 * abs(rate_deg_s) * t + 1).all()


@pytest.mark.parametrize("rate_deg_s", [0.3, -0.8])
@pytest.mark.parametrize("rise_s", [2, 4])
@over_seeds
def test_a_rest_ends_when_the_robot_creeps_off_on_rough_ground(rise_s, rate_deg_s, seed):
    t = times(50, 50)
    going = ramp(t, 15, 15 + rise_s)
    yaw = np.radians(rate_deg_s) * np.cumsum(going**2) / 50
    robot = rumbling(from_rpy(t, lambda at: (0, 0, np.interp(at, t, yaw))), 2.0 * going, seed)
    assert heading_error(run(robot), robot).max() < 3


def pan(t):
    return 0, 0, np.radians(2) * np.maximum(t - 10, 0)


@pytest.mark.parametrize(
    ("rpy", "reason"),
    [
        (lambda t: (0, 0, 0), ""),
        (pan, "deg/s from the bias"),
        (lambda t: (0, 0, np.sin(t)), "changing"),
    ],
)
def test_the_diagnostics_say_why_the_body_is_not_taken_to_rest(rpy, reason):
    values = fed(ordinary(from_rpy(times(20, 50), rpy)))[0].statuses()[2].values
    assert reason in values["not_at_rest_because"]
    assert (values["at_rest"] == "true") == (values["not_at_rest_because"] == "")


def test_the_diagnostics_name_wheels_that_turn():
    body, estimator = ordinary(resting(3, 50)), Estimator(use_odom=True)
    for row in zip(body.t, body.gyro, body.accel, strict=True):
        estimator.update(*row, odom=(0.0, 0.0, 0.0, 0.01))
    assert "odometry" in estimator.statuses()[2].values["not_at_rest_because"]


@over_seeds
def test_no_source_of_north_reaches_the_tilt_through_a_rest(seed):
    body = ordinary(from_rpy(times(60, 50), lambda t: (0.3, 0.2, pan(t)[2])), seed=seed)
    lying = replace(body, mag=np.tile(body.mag[0], (len(body.t), 1)))  # it says that all is still
    with_north = fed(body, lying.mag, self_calibration=False)[1]
    assert with_north.rpy[:, :2] == pytest.approx(
        run(body, self_calibration=False).rpy[:, :2], abs=1e-9
    )
