"""Single missions of the campaign that once went wrong. A seed draws their noise again."""

import pytest
from seeds import over_seeds

from bench.campaign.missions import aided_mission, mission
from bench.scoring import score


@over_seeds
def test_the_bend_of_a_fixed_wing_is_no_lost_tilt(seed):
    outcome = score(mission(1411, seed))
    assert outcome.warnings == ()
    assert outcome.axes["tilt"].rms < 1.5


@pytest.mark.parametrize("number", [1439, 2408])
@over_seeds
def test_a_turn_that_may_be_bias_does_not_show_the_level_offset(number, seed):
    outcome = score(mission(number, seed))
    assert outcome.axes["tilt"].silent < 0.05
    assert outcome.warnings == ()


@pytest.mark.parametrize("number", [1447, 2812, 3049, 3607])
@over_seeds
def test_the_sigma_covers_the_bank_of_a_start_in_a_turn(number, seed):
    assert score(mission(number, seed)).axes["tilt"].silent < 0.01


@over_seeds
def test_a_bias_that_tilting_has_shown_is_not_given_up_for_a_pan(seed):
    outcome = score(mission(3392, seed))
    assert outcome.warnings == ()
    assert outcome.axes["tilt"].rms < 0.5


@pytest.mark.parametrize("number", [1077, 1957, 2498])
@over_seeds
def test_the_sigma_covers_a_north_that_gnss_first_finds_wrong(number, seed):
    assert score(aided_mission(number, seed)).axes["yaw"].silent < 0.01


@pytest.mark.parametrize("number", [1000117, 1000137])
@over_seeds
def test_a_slow_boats_drift_is_not_taken_for_its_heading(number, seed):
    assert score(aided_mission(number, seed)).axes["yaw"].silent < 0.02


@pytest.mark.parametrize("number", [1672, 2822, 4412])
@over_seeds
def test_a_robot_that_starts_in_a_bend_does_not_take_it_for_bias(number, seed):
    outcome = score(aided_mission(number, seed))
    assert outcome.axes["yaw"].silent == 0
    assert outcome.axes["yaw"].rms < 8


@pytest.mark.parametrize("number", [2692, 3432, 4712])
@over_seeds
def test_the_sigma_covers_a_north_from_fixes_over_a_short_way(number, seed):
    assert score(aided_mission(number, seed)).axes["yaw"].silent == 0
