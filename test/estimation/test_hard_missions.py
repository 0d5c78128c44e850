"""Regression tests on difficult missions of the simulation campaign. The seed sets the noise."""

import pytest
from seeds import over_seeds

from bench.campaign.missions import aided_mission, mission
from bench.scoring import score


@over_seeds
def test_fixed_wing_turn_keeps_tilt_accurate_and_raises_no_warning(seed):
    outcome = score(mission(1411, seed))
    assert outcome.warnings == ()
    assert outcome.axes["tilt"].rms < 1.5


@pytest.mark.parametrize("number", [1439, 2408])
@over_seeds
def test_turn_that_could_be_gyro_bias_does_not_make_tilt_overconfident(number, seed):
    """Such a turn must not count as evidence about the horizontal accelerometer offset."""
    outcome = score(mission(number, seed))
    assert outcome.axes["tilt"].silent < 0.05
    assert outcome.warnings == ()


@pytest.mark.parametrize("number", [1447, 2812, 3049, 3607])
@over_seeds
def test_tilt_sigma_covers_the_bank_of_a_start_in_a_turn(number, seed):
    assert score(mission(number, seed)).axes["tilt"].silent < 0.01


@over_seeds
def test_bias_observed_through_tilting_is_not_replaced_by_a_pan_rate(seed):
    outcome = score(mission(3392, seed))
    assert outcome.warnings == ()
    assert outcome.axes["tilt"].rms < 0.5


@pytest.mark.parametrize("number", [1077, 1957, 2498])
@over_seeds
def test_yaw_sigma_covers_a_wrong_first_heading_from_gnss(number, seed):
    assert score(aided_mission(number, seed)).axes["yaw"].silent < 0.01


@pytest.mark.parametrize("number", [1000117, 1000137])
@over_seeds
def test_drift_of_a_slow_boat_is_not_mistaken_for_its_heading(number, seed):
    assert score(aided_mission(number, seed)).axes["yaw"].silent < 0.02


@pytest.mark.parametrize("number", [1672, 2822, 4412])
@over_seeds
def test_turn_at_startup_is_not_learned_as_gyro_bias(number, seed):
    outcome = score(aided_mission(number, seed))
    assert outcome.axes["yaw"].silent == 0
    assert outcome.axes["yaw"].rms < 8


@pytest.mark.parametrize("number", [2692, 3432, 4712])
@over_seeds
def test_yaw_sigma_covers_a_heading_from_gnss_fixes_over_a_short_distance(number, seed):
    assert score(aided_mission(number, seed)).axes["yaw"].silent == 0
