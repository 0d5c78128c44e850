"""A slice of `bench.campaign`: six missions of each platform, and some of the hardest."""

from dataclasses import replace

import numpy as np
import pytest

from attitude_node.estimation import compile_now
from bench.campaign.missions import aided_mission, drifting_mission, mission
from bench.campaign.outcome import figures, fly


def beside_vqf(missions):
    pytest.importorskip("vqf")
    from bench.accuracy import run_vqf

    compile_now()
    return figures(*zip(*((fly(m), run_vqf(m)) for m in missions), strict=True))


@pytest.mark.slow
def test_it_beats_vqf_and_is_hardly_ever_wrong_in_silence():
    found = beside_vqf(map(mission, range(54)))
    assert found["Ratio"] < 0.7
    assert found["Error over sigma"] > 0.3
    assert found["Silently wrong, %"] < 1
    assert found["Far behind, %"] < 2
    assert found["Warned, %"] < 2


@pytest.mark.slow
def test_a_bias_that_moves_fast_is_followed_about_as_well_as_vqf_does():
    found = beside_vqf(map(drifting_mission, range(36)))
    assert found["Ratio"] < 1.15
    assert found["Silently wrong, %"] < 5


@pytest.mark.slow
def test_aided_missions_beat_the_same_without_their_aids():
    compile_now()
    missions = [aided_mission(number) for number in range(36)]
    outcomes = [fly(m) for m in missions]
    ratios = [
        o.tilt / fly(replace(m, aids={})).tilt for o, m in zip(outcomes, missions, strict=True)
    ]
    assert np.median(ratios) < 0.8
    assert np.mean([outcome.silent for outcome in outcomes]) < 0.01
    assert [outcome.name for outcome in outcomes if outcome.warnings] == []


def test_the_bend_of_a_fixed_wing_is_no_lost_tilt():
    outcome = fly(mission(1411))
    assert outcome.warnings == ()
    assert outcome.tilt < 1.5


@pytest.mark.parametrize("number", [1439, 2408])
def test_a_turn_that_may_be_bias_does_not_show_the_level_offset(number):
    outcome = fly(mission(number))
    assert outcome.silent_tilt < 0.15
    assert outcome.warnings == ()


@pytest.mark.parametrize("number", [1447, 2812, 3049, 3607])
def test_the_sigma_covers_the_bank_of_a_start_in_a_turn(number):
    assert fly(mission(number)).silent_tilt < 0.01


def test_a_bias_that_tilting_has_shown_is_not_given_up_for_a_pan():
    outcome = fly(mission(3392))
    assert outcome.warnings == ()
    assert outcome.tilt < 0.5


@pytest.mark.parametrize("number", [1077, 1957, 2498])
def test_the_sigma_covers_a_north_that_gnss_first_finds_wrong(number):
    assert fly(aided_mission(number)).silent_yaw < 0.01


@pytest.mark.parametrize("number", [1672, 2822, 4412])
def test_a_robot_that_starts_in_a_bend_does_not_take_it_for_bias(number):
    outcome = fly(aided_mission(number))
    assert outcome.silent_yaw == 0
    assert outcome.late_yaw < 8


@pytest.mark.parametrize("number", [2692, 3432, 4712])
def test_the_sigma_covers_a_north_from_fixes_over_a_short_way(number):
    assert fly(aided_mission(number)).silent_yaw == 0
