"""Odometry separates acceleration from tilt, is calibrated online, and is rejected if wrong."""

import numpy as np
import pytest
from aid_scenarios import add_noise, road, run_with_status, sideways_flight, warning_codes
from scenarios import heading_error, ordinary, resting, rms, tilt_error
from seeds import over_seeds

from attitude_node import Estimator, estimate
from attitude_node.estimation import ODOM, Aid
from attitude_node.kinematics import quaternion_from_rpy
from attitude_node.simulate import from_rpy, times


@pytest.mark.parametrize("hz", [1.0, 20.0, 200.0])
@over_seeds
def test_wheel_speed_gives_accurate_tilt_for_a_car_that_starts_in_motion(hz, seed):
    car = road(rest_s=-30.0, first_yaw=0.0, bias_deg_s=(2.0, -1.5, 1.0), seed=seed)
    track = car.run(odom=car.wheels(hz))
    assert rms(tilt_error(track, car.seen, 15)) < 0.3
    assert warning_codes(track) == set()


@over_seeds
def test_three_axis_odometry_improves_tilt_in_sideways_motion(seed):
    drone = sideways_flight(seed=seed)
    t = drone.stamps(30)
    track = drone.run(odom=(t, add_noise(drone.in_body(t), 0.03, seed=seed)))
    assert rms(tilt_error(track, drone.seen, 10)) < 0.6 * rms(
        tilt_error(drone.run(), drone.seen, 10)
    )
    assert warning_codes(track) == set()


@over_seeds
def test_odometry_scale_delay_and_lever_arm_are_estimated(seed):
    car = road(120.0, lever_arm_m=(0.8, 0.4, 0.0), seed=seed)
    values = run_with_status(car, "odometry", odom=car.wheels(delay_s=0.25, scale=1.08))[0].values
    assert float(values["scale"]) == pytest.approx(1.08, abs=0.015)
    assert float(values["delay_s"]) == pytest.approx(0.25, abs=0.05)
    arm = [float(x) for x in values["lever_arm_m"].split()]
    assert arm[:2] == pytest.approx([-0.8, -0.4], abs=0.15)
    assert values["forward_only"] == values["in_use"] == "true"


def final_yaw_with_zero_speed(body, turn):
    """Return the final yaw in degrees when odometry reports zero speed and the turn rate `turn`."""
    estimator = Estimator(use_odom=True)
    for row, sample in enumerate(zip(body.t, body.gyro, body.accel, strict=True)):
        if row % 5 == 1:
            estimator.push_aid(Aid(ODOM, round(sample[0] * 1e9), (0.0, 0.0, 0.0, turn)))
        estimator.update(*sample)
    return np.degrees(estimator.rpy[2])


@over_seeds
def test_odometry_distinguishes_a_large_gyro_bias_from_a_slow_turn_in_place(seed):
    turning = ordinary(
        from_rpy(times(20, 100), lambda t: (0.0, 0.0, 0.02 * t)), (0.1, 0.1, 0.0), seed=seed
    )
    assert final_yaw_with_zero_speed(turning, 0.02) == pytest.approx(np.degrees(0.4), abs=3.0)
    assert final_yaw_with_zero_speed(
        ordinary(resting(20), (0.1, 0.1, np.degrees(0.02)), seed=seed), 0.0
    ) == pytest.approx(0.0, abs=0.2)


def commanded(t, speed):
    """Report the commanded speed in place of the measured one: 2 s early, in steps of 3 m/s."""
    return np.where(speed > 0.0, 3.0 * np.round(np.interp(t + 2.0, t, speed) / 3.0), 0.0)


def slipping(t, speed):
    """Read 50% high for 4 s in every 20."""
    return speed * np.where(t % 20 > 16, 1.5, 1.0)


def locked(t, speed):
    """Read zero from 40 s to 55 s, while the car keeps moving."""
    return speed * ((t < 40) | (t > 55))


@pytest.mark.parametrize("fault", [commanded, slipping, locked])
@over_seeds
def test_wrong_wheel_speed_does_not_degrade_tilt_or_yaw(fault, seed):
    car = road(first_yaw=0.0, seed=seed)
    t, speed = car.wheels()
    track, unaided = car.run(odom=(t, fault(t, speed))), car.run()
    assert rms(tilt_error(track, car.seen)) < rms(tilt_error(unaided, car.seen)) + 0.15
    assert heading_error(track, car.seen).max() < heading_error(unaided, car.seen).max() + 2.0


@over_seeds
def test_lifted_robot_with_spinning_wheels_stays_level(seed):
    body, t = ordinary(resting(40), seed=seed), np.arange(0.0, 40.0, 0.05)
    speed = np.clip(0.8 * (t - 10.0), 0.0, 1.5) * (t < 25.0) * (1.0 + np.sin(t))
    track = estimate(
        body.t, body.gyro, body.accel, odom=(t, add_noise(speed, 0.01, seed=seed) * (speed > 0))
    )
    assert tilt_error(track, body, 3).max() < 1.0
    assert heading_error(track, body).max() < 1.0


@over_seeds
def test_odometry_frame_is_resolved_through_static_transforms(seed):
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
