"""A gyro in deg/s shows on a level robot too, and a fast spin in rad/s is not taken for one."""

import numpy as np
import pytest
from stories import codes, ordinary, resting, town_drive, turning

from attitude_node import estimate
from attitude_node.simulate import from_rpy, times

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def found(motion, factor=1.0):
    return set(codes(estimate(motion.t, factor * motion.gyro, motion.accel, mode="gyro")))


@pytest.mark.parametrize(
    "motion",
    [
        ordinary(resting(10), (1.0, -0.7, 0.2)),
        ordinary(town_drive(30), 0.0),
        ordinary(turning(10), 0.0),
    ],
    ids=["standing", "driving", "turning on the spot"],
)
def test_degrees_show_on_a_level_robot(motion):
    assert "gyro_unit" in found(motion, 180 / np.pi)
    assert found(motion) == set()


def test_a_turntable_is_not_blamed():
    assert found(ordinary(turning(10, 200, yaw_rate=20.0))) == set()


def test_nor_is_a_spinning_body_in_free_flight_whose_force_passes_through_g():
    body = ordinary(from_rpy(times(60, 200), lambda t: (40 * t - t * t / 4, 0.0, 0.0)))
    body.accel[:] = np.outer(body.gyro[:, 0] ** 2, (0.0, 0.01, 0.04))
    assert not found(body) & {"gyro_unit", "gyro_offset"}


def test_an_offset_too_large_to_learn_is_named():
    assert found(ordinary(resting(10), (0.0, 31.0, 0.0))) == {"gyro_offset"}
