"""Stops and wheel odometry limit the yaw drift of a ground robot.

The scorecard's `short-stops` suite covers long runs.
"""

from dataclasses import replace

import numpy as np
import pytest
from aid_scenarios import add_noise
from scenarios import heading_error, ordinary, resting, run, run_estimator, yaw_sigma_deg
from seeds import over_seeds

from attitude_node import Estimator
from attitude_node.simulate import drive, from_rpy, ramp, times
from bench.simulated import jolted


def with_floor_vibration(exact, moving, seed, bias_deg_s=(0.3, -0.2, 0.4)):
    """Add IMU noise, a gyro bias, and floor vibration scaled by `moving` to an exact motion."""
    return jolted(ordinary(exact, bias_deg_s, seed), 0.3 * moving, 0.5 * moving, seed)


def wheel_odometry(t, speed, turn_rate, seed):
    """Return odometry at 25 Hz as (times, values). It has noise only while the wheels turn."""
    readings = np.column_stack([speed, 0 * t, 0 * t, turn_rate])[1::2]
    moving = readings.any(axis=1, keepdims=True) * np.array([1, 0, 0, 1])
    return t[1::2], add_noise(readings, 0.005 * moving, seed)


BEFORE_THE_STOP = {
    "a straight": lambda t: 0 * t,
    "a bend": lambda t: 0.2 * np.clip(t - 20, 0, 19),
    "a slalom": lambda t: ramp(t, 8, 10) * np.sin(0.5 * np.minimum(t, 12 * np.pi + np.pi / 2)),
}


@pytest.mark.parametrize("moved_deg_s", [0.05, 0.5])
@pytest.mark.parametrize("course", BEFORE_THE_STOP)
@over_seeds
def test_two_second_stop_corrects_the_gyro_bias(course, moved_deg_s, seed):
    def speed(t):
        return 0.4 * (ramp(t, 5, 6) - ramp(t, 40, 41) + ramp(t, 43, 44))

    t = times(50, 50) + 0.013 * (seed % 20)
    robot = with_floor_vibration(
        drive(t, speed, BEFORE_THE_STOP[course]), 1.0 * (speed(t) > 0), seed
    )
    robot.gyro[:, 2] += np.radians(moved_deg_s) * np.clip((t - 5) / 35, 0, 1)
    assert np.degrees(run(robot).gyro_bias[-1, 2]) == pytest.approx(0.4 + moved_deg_s, abs=0.03)


@pytest.mark.parametrize("bias_deg_s", [3.0, 6.0, -9.0])
@over_seeds
def test_large_vertical_bias_is_learned_within_two_seconds_at_rest(bias_deg_s, seed):
    body = ordinary(resting(2.02), (0.3, -0.2, bias_deg_s), seed)
    estimator, track = run_estimator(body)
    assert estimator.statuses()[2].values["at_rest"] == "true"
    assert heading_error(track, body)[-1] < 0.3


@pytest.mark.parametrize("rate_deg_s", [1.0, 3.0])
@over_seeds
def test_slow_arc_with_odometry_keeps_the_yaw_sigma_to_a_few_degrees(rate_deg_s, seed):
    t = times(47, 50)
    speed, rate = 0.3 * ramp(t, 5, 6), np.radians(rate_deg_s) * (t > 6)
    exact = drive(t, lambda t: 0.3 * ramp(t, 5, 6), lambda t: rate[-1] * np.maximum(t - 6, 0))
    robot = with_floor_vibration(exact, 1.0 * (t > 5), seed)
    track = run(robot, odom=wheel_odometry(t, speed, rate, seed))
    assert heading_error(track, robot).max() < 1.5
    assert yaw_sigma_deg(track).max() < 5


@pytest.mark.parametrize("skid", [1.0, 1.5])
@over_seeds
def test_odometry_turn_rate_corrects_thermal_bias_drift_while_driving(skid, seed):
    def yaw(t):
        return 0.5 * np.pi * (ramp(t, 60, 65) - ramp(t, 150, 155))

    t = times(300, 50)
    speed, exact = 0.5 * ramp(t, 5, 6), drive(t, lambda t: 0.5 * ramp(t, 5, 6), yaw)
    robot = with_floor_vibration(exact, 1.0 * (t > 5), seed, (1.5, -1.0, 0.4))
    robot.gyro[:, 2] += np.radians(0.3) * t / 300
    unequal_wheels = 0.005 * speed
    odom = wheel_odometry(t, speed, skid * exact.gyro[:, 2] + unequal_wheels, seed)
    assert heading_error(run(robot, odom=odom), robot).max() < 15  # 45 deg without a correction


@over_seeds
def test_odometry_that_drops_to_zero_without_deceleration_is_not_taken_as_rest(seed):
    t, rate = times(80, 50), np.radians(1.0)
    exact = drive(t, lambda t: ramp(t, 5, 7), lambda t: rate * np.maximum(t - 20, 0))
    robot, working = with_floor_vibration(exact, 1.0 * (t > 5), seed), t < 30
    track = run(
        robot, odom=wheel_odometry(t, ramp(t, 5, 7) * working, exact.gyro[:, 2] * working, seed)
    )
    assert heading_error(track, robot).max() < 5


@pytest.mark.parametrize("rate_deg_s", [22.0, -45.0])
@over_seeds
def test_long_turn_in_place_with_zero_wheel_speed_is_not_learned_as_bias(rate_deg_s, seed):
    t = times(120, 50)
    exact = drive(t, np.zeros_like, lambda t: np.radians(rate_deg_s) * t)
    robot = with_floor_vibration(exact, np.ones_like(t), seed, (0.02, -0.02, 0.02))
    track = run(robot, odom=(t[1::2], 0 * t[1::2]))
    assert (heading_error(track, robot) < 0.02 * abs(rate_deg_s) * t + 1).all()


@pytest.mark.parametrize("rate_deg_s", [0.3, -0.8])
@pytest.mark.parametrize("rise_s", [2, 4])
@over_seeds
def test_rest_ends_when_the_robot_pulls_away_slowly_on_rough_ground(rise_s, rate_deg_s, seed):
    t = times(50, 50)
    going = ramp(t, 15, 15 + rise_s)
    yaw = np.radians(rate_deg_s) * np.cumsum(going**2) / 50
    robot = with_floor_vibration(
        from_rpy(t, lambda at: (0, 0, np.interp(at, t, yaw))), 2.0 * going, seed
    )
    assert heading_error(run(robot), robot).max() < 3


def pan(t):
    """Return roll, pitch and yaw for 10 s at rest followed by a pan at 2 deg/s."""
    return 0, 0, np.radians(2) * np.maximum(t - 10, 0)


@pytest.mark.parametrize(
    ("rpy", "reason"),
    [
        (lambda t: (0, 0, 0), ""),
        (pan, "deg/s from the bias"),
        (lambda t: (0, 0, np.sin(t)), "changing"),
    ],
)
def test_diagnostics_say_why_the_body_is_not_considered_at_rest(rpy, reason):
    values = run_estimator(ordinary(from_rpy(times(20, 50), rpy)))[0].statuses()[2].values
    assert reason in values["not_at_rest_because"]
    assert (values["at_rest"] == "true") == (values["not_at_rest_because"] == "")


def test_diagnostics_name_odometry_when_turning_wheels_rule_out_rest():
    body, estimator = ordinary(resting(3, 50)), Estimator(use_odom=True)
    for row in zip(body.t, body.gyro, body.accel, strict=True):
        estimator.update(*row, odom=(0.0, 0.0, 0.0, 0.01))
    assert "odometry" in estimator.statuses()[2].values["not_at_rest_because"]


@over_seeds
def test_magnetometer_does_not_affect_tilt_through_rest_detection(seed):
    body = ordinary(from_rpy(times(60, 50), lambda t: (0.3, 0.2, pan(t)[2])), seed=seed)
    frozen_mag = replace(body, mag=np.tile(body.mag[0], (len(body.t), 1)))  # shows no rotation
    with_mag = run_estimator(body, frozen_mag.mag, self_calibration=False)[1]
    assert with_mag.rpy[:, :2] == pytest.approx(
        run(body, self_calibration=False).rpy[:, :2], abs=1e-9
    )
