"""Odometry keeps pushes out of the tilt, learns its own errors, and is outvoted when it lies."""

import numpy as np
import pytest
from aid_stories import noisy, road, sideways_flight, status_after, warnings_of
from seeds import over_seeds
from stories import heading_error, ordinary, resting, rms, tilt_error

from attitude_node import Estimator, estimate
from attitude_node.estimation import ODOM, Aid
from attitude_node.kinematics import quaternion_from_rpy
from attitude_node.simulate import from_rpy, times


@pytest.mark.parametrize("hz", [1.0, 20.0, 200.0])
@over_seeds
def test_wheels_level_a_car_that_starts_under_way(hz, seed):
    car = road(rest_s=-30.0, first_yaw=0.0, bias_deg_s=(2.0, -1.5, 1.0), seed=seed)
    track = car.run(odom=car.wheels(hz))
    assert rms(tilt_error(track, car.seen, 15)) < 0.3
    assert warnings_of(track) == set()


@over_seeds
def test_three_axes_level_a_body_that_moves_sideways(seed):
    drone = sideways_flight(seed=seed)
    t = drone.stamps(30)
    track = drone.run(odom=(t, noisy(drone.in_body(t), 0.03, seed=seed)))
    assert rms(tilt_error(track, drone.seen, 10)) < 0.6 * rms(
        tilt_error(drone.run(), drone.seen, 10)
    )
    assert warnings_of(track) == set()


@over_seeds
def test_the_scale_the_delay_and_the_lever_arm_are_learned(seed):
    car = road(120.0, lever_arm_m=(0.8, 0.4, 0.0), seed=seed)
    values = status_after(car, "odometry", odom=car.wheels(delay_s=0.25, scale=1.08))[0].values
    assert float(values["scale"]) == pytest.approx(1.08, abs=0.015)
    assert float(values["delay_s"]) == pytest.approx(0.25, abs=0.05)
    arm = [float(x) for x in values["lever_arm_m"].split()]
    assert arm[:2] == pytest.approx([-0.8, -0.4], abs=0.15)
    assert values["forward_only"] == values["in_use"] == "true"


def standing_still(body, turn):
    estimator = Estimator(use_odom=True)
    for row, sample in enumerate(zip(body.t, body.gyro, body.accel, strict=True)):
        if row % 5 == 1:
            estimator.push_aid(Aid(ODOM, round(sample[0] * 1e9), (0.0, 0.0, 0.0, turn)))
        estimator.update(*sample)
    return np.degrees(estimator.rpy[2])


@over_seeds
def test_wheels_tell_a_large_bias_from_a_slow_turn_on_the_spot(seed):
    turning = ordinary(
        from_rpy(times(20, 100), lambda t: (0.0, 0.0, 0.02 * t)), (0.1, 0.1, 0.0), seed=seed
    )
    assert standing_still(turning, 0.02) == pytest.approx(np.degrees(0.4), abs=3.0)
    assert standing_still(
        ordinary(resting(20), (0.1, 0.1, np.degrees(0.02)), seed=seed), 0.0
    ) == pytest.approx(0.0, abs=0.2)


def commanded(t, speed):
    return np.where(speed > 0.0, 3.0 * np.round(np.interp(t + 2.0, t, speed) / 3.0), 0.0)


def slipping(t, speed):
    return speed * np.where(t % 20 > 16, 1.5, 1.0)


def locked(t, speed):
    return speed * ((t < 40) | (t > 55))


@pytest.mark.parametrize("lie", [commanded, slipping, locked])
@over_seeds
def test_wheels_that_lie_are_outvoted(lie, seed):
    car = road(first_yaw=0.0, seed=seed)
    t, speed = car.wheels()
    track, unaided = car.run(odom=(t, lie(t, speed))), car.run()
    assert rms(tilt_error(track, car.seen)) < rms(tilt_error(unaided, car.seen)) + 0.15
    assert heading_error(track, car.seen).max() < heading_error(unaided, car.seen).max() + 2.0


@over_seeds
def test_a_lifted_robot_whose_wheels_spin_stays_level(seed):
    body, t = ordinary(resting(40), seed=seed), np.arange(0.0, 40.0, 0.05)
    speed = np.clip(0.8 * (t - 10.0), 0.0, 1.5) * (t < 25.0) * (1.0 + np.sin(t))
    track = estimate(
        body.t, body.gyro, body.accel, odom=(t, noisy(speed, 0.01, seed=seed) * (speed > 0))
    )
    assert tilt_error(track, body, 3).max() < 1.0
    assert heading_error(track, body).max() < 1.0


@over_seeds
def test_the_frame_of_the_odometry_is_looked_up(seed):
    car = road(mount_rpy=(np.pi / 2, 0.0, np.pi / 2), rest_s=-30.0, seed=seed)
    plain, estimator = road(rest_s=-30.0, seed=seed), Estimator(use_odom=True)
    mount = quaternion_from_rpy((np.pi / 2, 0.0, np.pi / 2))
    estimator.add_static_transform("base_link", "imu", (0.0, 0.0, 0.0), mount)
    estimator.accepts_frame("imu", 0)
    speeds = plain.in_body(car.seen.t)[:, 0]
    for t, gyro, accel, speed in zip(
        car.seen.t, car.seen.gyro, car.seen.accel, speeds, strict=True
    ):
        estimator.push_aid(
            Aid(ODOM, round(t * 1e9), (speed, 0.0, 0.0, np.nan), frame_id="base_link")
        )
        estimator.update(t, gyro, accel)
    assert estimator.findings() == []
    assert float(estimator.statuses()[-1].values["scale"]) == pytest.approx(1.0, abs=0.02)
    assert float(estimator.statuses()[2].values["aided_weight"]) > 0.9
