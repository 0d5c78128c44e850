"""A gyro in deg/s is detected even on a level robot, and a real fast spin is not flagged."""

import numpy as np
import pytest
from scenarios import codes, ordinary, resting, town_drive, turning
from seeds import over_seeds

from attitude_node import estimate
from attitude_node.simulate import from_rpy, times

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def finding_codes(motion, factor=1.0):
    """Return the finding codes of a run in gyro mode, with the gyro multiplied by `factor`."""
    return set(codes(estimate(motion.t, factor * motion.gyro, motion.accel, mode="gyro")))


@pytest.mark.parametrize(
    ("exact", "bias_deg_s"),
    [(resting(10), (1.0, -0.7, 0.2)), (town_drive(30), 0.0), (turning(10), 0.0)],
    ids=["standing", "driving", "turning on the spot"],
)
@over_seeds
def test_gyro_in_degrees_per_second_is_detected_on_a_level_robot(exact, bias_deg_s, seed):
    motion = ordinary(exact, bias_deg_s, seed=seed)
    assert "gyro_unit" in finding_codes(motion, 180 / np.pi)
    assert finding_codes(motion) == set()


@over_seeds
def test_fast_turntable_raises_no_finding(seed):
    assert finding_codes(ordinary(turning(10, 200, yaw_rate=20.0), seed=seed)) == set()


@over_seeds
def test_spin_in_free_flight_is_not_flagged_when_centripetal_acceleration_is_near_1_g(seed):
    body = ordinary(from_rpy(times(60, 200), lambda t: (40 * t - t * t / 4, 0.0, 0.0)), seed=seed)
    body.accel[:] = np.outer(body.gyro[:, 0] ** 2, (0.0, 0.01, 0.04))
    assert not finding_codes(body) & {"gyro_unit", "gyro_offset"}


@over_seeds
def test_gyro_offset_too_large_to_learn_is_reported(seed):
    assert finding_codes(ordinary(resting(10), (0.0, 31.0, 0.0), seed=seed)) == {"gyro_offset"}
