"""Estimating the gyro bias about the vertical axis on a body that is never at rest."""

import numpy as np
import pytest
from aid_scenarios import road
from scenarios import heading_error, ordinary, run, waving, yaw_sigma_deg
from seeds import over_seeds


@pytest.mark.parametrize("bias_deg_s", [(0.3, -0.2, 0.4), (0.1, 1.2, 4.4), (2.0, -2.0, -2.0)])
@over_seeds
def test_tilting_makes_the_bias_observable_and_its_yaw_drift_is_corrected(bias_deg_s, seed):
    hand = ordinary(waving(60, 50), bias_deg_s, seed)
    track = run(hand)
    assert np.degrees(track.gyro_bias[-1]) == pytest.approx(bias_deg_s, abs=0.1)
    assert heading_error(track, hand, 40).max() < 4


@pytest.mark.parametrize("gear", [1.0, 0.2])
@over_seeds
def test_motion_model_does_not_give_an_unbiased_gyro_a_false_bias(gear, seed):
    car = road(120.0, (0.005, -0.005, 0.005), seed, first_yaw=0.0, rest_s=-30.0, gear=gear)
    track = car.run()
    turned = np.degrees(np.unwrap(track.rpy[:, 2]) - car.yaw(car.seen.t))
    assert np.abs(turned - turned[0]).max() < 2
    assert yaw_sigma_deg(track)[-1] < 15
