"""The odometry's turn rate exposes an IMU axis with the wrong sign, which gravity cannot."""

import numpy as np
import pytest
from aid_stories import road
from seeds import over_seeds
from stories import codes

from attitude_node import estimate

pytestmark = pytest.mark.filterwarnings("ignore:the (gyro|accelerometer)")


def rover(seed, gyro=1, accel=1, odometry=1, with_gnss=False, **course):
    car = road(60.0, seed=seed, **course)
    t, speed = car.wheels()
    rate = 1.2 * (car.yaw(t + 0.01) - car.yaw(t - 0.01)) / 0.02
    odom = t, np.column_stack([speed, 0 * t, 0 * t, rate]) * odometry
    seen, gnss = car.seen, car.gnss() if with_gnss else None
    return estimate(seen.t, seen.gyro * gyro, seen.accel * accel, odom=odom, gnss=gnss)


@pytest.mark.parametrize("with_gnss", [False, True])
@pytest.mark.parametrize("gear", [0.08, 1.0])
@over_seeds
def test_a_reversed_gyro_is_named_within_the_first_turns(gear, with_gnss, seed):
    track = rover(seed, gyro=(1, 1, -1), with_gnss=with_gnss, gear=gear)
    assert [item.code for item in track.findings if item.level] == ["gyro_sign"]
    assert track.warned[track.t > 15].all()


@pytest.mark.parametrize(
    ("signs", "axis"),
    [((-1, 1, 1), "forward"), ((1, -1, 1), "sideways"), ((1, 1, -1), "vertical"), (-1, "vertical")],
)
@over_seeds
def test_a_reversed_accelerometer_is_named(signs, axis, seed):
    found = codes(rover(seed, accel=signs))
    assert axis in found["accel_sign"].message
    assert "gyro_sign" not in found


@pytest.mark.parametrize("odometry", [1, (-1, 1, 1, 1), (1, 1, 1, 0)])
@over_seeds
def test_a_healthy_imu_is_not_blamed(odometry, seed):
    assert not codes(rover(seed, odometry=odometry)).keys() & {"gyro_sign", "accel_sign"}
