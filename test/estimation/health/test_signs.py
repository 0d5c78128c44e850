"""The odometry's turn rate reveals a reversed IMU axis that gravity alone cannot reveal."""

import numpy as np
import pytest
from aid_scenarios import road
from scenarios import codes
from seeds import over_seeds

from attitude_node import estimate

pytestmark = pytest.mark.filterwarnings("ignore:the (gyro|accelerometer)")


def run_with_signs(seed, gyro=1, accel=1, odometry=1, with_gnss=False, **course):
    """Return the track of a car with odometry, with each sensor's axes scaled by those factors."""
    car = road(60.0, seed=seed, **course)
    t, speed = car.wheels()
    rate = 1.2 * (car.yaw(t + 0.01) - car.yaw(t - 0.01)) / 0.02
    odom = t, np.column_stack([speed, 0 * t, 0 * t, rate]) * odometry
    seen, gnss = car.seen, car.gnss() if with_gnss else None
    return estimate(seen.t, seen.gyro * gyro, seen.accel * accel, odom=odom, gnss=gnss)


@pytest.mark.parametrize("with_gnss", [False, True])
@pytest.mark.parametrize("gear", [0.08, 1.0])
@over_seeds
def test_reversed_gyro_z_axis_is_reported_within_the_first_turns(gear, with_gnss, seed):
    track = run_with_signs(seed, gyro=(1, 1, -1), with_gnss=with_gnss, gear=gear)
    assert [item.code for item in track.findings if item.level] == ["gyro_sign"]
    assert track.warned[track.t > 15].all()


@pytest.mark.parametrize(
    ("signs", "axis"),
    [((-1, 1, 1), "forward"), ((1, -1, 1), "sideways"), ((1, 1, -1), "vertical"), (-1, "vertical")],
)
@over_seeds
def test_reversed_accelerometer_axis_is_reported_by_name(signs, axis, seed):
    found = codes(run_with_signs(seed, accel=signs))
    assert axis in found["accel_sign"].message
    assert "gyro_sign" not in found


@pytest.mark.parametrize("odometry", [1, (-1, 1, 1, 1), (1, 1, 1, 0)])
@over_seeds
def test_correct_imu_raises_no_sign_finding_even_with_faulty_odometry(odometry, seed):
    assert not codes(run_with_signs(seed, odometry=odometry)).keys() & {"gyro_sign", "accel_sign"}
