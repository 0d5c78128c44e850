"""A gyro in deg/s shows on a level robot too, and a fast spin in rad/s is not taken for one."""

import numpy as np
import pytest
from seeds import over_seeds
from stories import codes, ordinary, resting, town_drive, turning

from attitude_node import estimate
from attitude_node.simulate import from_rpy, times

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def found(motion, factor=1.0):
    return set(codes(estimate(motion.t, factor * motion.gyro, motion.accel, mode="gyro")))


@pytest.mark.parametrize(
    ("exact", "bias_deg_s"),
    [(resting(10), (1.0, -0.7, 0.2)), (town_drive(30), 0.0), (turning(10), 0.0)],
    ids=["standing", "driving", "turning on the spot"],
)
@over_seeds
def test_degrees_show_on_a_level_robot(exact, bias_deg_s, seed):
    motion = ordinary(exact, bias_deg_s, seed=seed)
    assert "gyro_unit" in found(motion, 180 / np.pi)
    assert found(motion) == set()


@over_seeds
def test_a_turntable_is_not_blamed(seed):
    assert found(ordinary(turning(10, 200, yaw_rate=20.0), seed=seed)) == set()


@over_seeds
def test_nor_is_a_spinning_body_in_free_flight_whose_force_passes_through_g(seed):
    body = ordinary(from_rpy(times(60, 200), lambda t: (40 * t - t * t / 4, 0.0, 0.0)), seed=seed)
    body.accel[:] = np.outer(body.gyro[:, 0] ** 2, (0.0, 0.01, 0.04))
    assert not found(body) & {"gyro_unit", "gyro_offset"}


@over_seeds
def test_an_offset_too_large_to_learn_is_named(seed):
    assert found(ordinary(resting(10), (0.0, 31.0, 0.0), seed=seed)) == {"gyro_offset"}
