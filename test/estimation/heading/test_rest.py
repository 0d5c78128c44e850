"""What rest leaves in doubt. `bench.stories` has where it is found, and where it is not."""

import numpy as np
import pytest
from seeds import over_seeds
from stories import (
    fed,
    heading_error,
    ordinary,
    resting,
    tilt_error,
    total_yaw,
    turning,
    yaw_sigma_deg,
)

from attitude_node import estimate
from attitude_node.simulate import drive, from_rpy, ramp, times
from bench.campaign.missions import aided_mission
from bench.seeds import BEHAVIOUR


@pytest.mark.parametrize("rate_deg_s", [1, -3, 6, 20])
@over_seeds
def test_the_sigma_covers_a_start_in_a_steady_turn(rate_deg_s, seed):
    body = ordinary(turning(25, yaw_rate=np.radians(rate_deg_s)), seed=seed)
    track = fed(body)[1]
    assert (heading_error(track, body, 3) < 4 * yaw_sigma_deg(track)[body.t >= 3] + 0.5).all()


@pytest.mark.parametrize("rate_deg_s", [2, -5])
@over_seeds
def test_a_knock_does_not_confirm_a_turn_that_passes_for_rest(rate_deg_s, seed):
    body = ordinary(turning(30, yaw_rate=np.radians(rate_deg_s)), seed=seed)
    body.accel[(body.t > 15) & (body.t < 15.3), 0] += 1.0
    sigma_deg = yaw_sigma_deg(fed(body)[1])
    assert sigma_deg[-1] > 1.3 * sigma_deg[body.t > 20][0] > 1


@over_seeds
def test_a_gyro_that_reads_nothing_at_rest_leaves_little_doubt(seed):
    assert yaw_sigma_deg(fed(ordinary(resting(60), (0.02, 0.02, 0.02), seed=seed))[1])[-1] < 0.5


@over_seeds
def test_the_doubt_that_a_rest_is_a_turn_stops_growing(seed):
    sigma_deg = yaw_sigma_deg(fed(ordinary(resting(1800, 5), seed=seed))[1])
    assert sigma_deg.max() < 3 * sigma_deg[60 * 5] < 30
    assert sigma_deg[-1] < 1.1 * sigma_deg[len(sigma_deg) // 3]


@pytest.mark.parametrize("rate_deg_s", [2, 30])
@over_seeds
def test_the_same_turn_again_and_again_does_not_become_the_bias(rate_deg_s, seed):
    t = times(125, 50)
    rate = np.radians(rate_deg_s) * (t > 5) * (1 + ramp(t % 20, 17, 18) - ramp(t % 20, 18, 19))
    body = ordinary(from_rpy(t, lambda t: (0, 0, 0)), seed=seed)
    body.gyro[:, 2] += rate
    track = estimate(body.t, body.gyro, body.accel)
    assert total_yaw(track) == pytest.approx(rate.sum() / 50, rel=0.02)


@over_seeds
def test_a_bias_that_leaps_is_covered_and_in_time_believed(seed):
    body = ordinary(resting(5400, 5), seed=seed)
    body.gyro[150:, 2] += np.radians(1.0)
    track = fed(body)[1]
    assert (heading_error(track, body) < 4 * yaw_sigma_deg(track) + 0.5)[body.t > 36].all()
    assert np.degrees(track.gyro_bias[-1, 2]) == pytest.approx(1.4, abs=0.05)


@pytest.mark.parametrize("rise_s", [2, 5])
@pytest.mark.parametrize("phase", range(3))
@over_seeds
def test_rocking_that_creeps_into_a_rest_is_not_learned_as_bias(rise_s, phase, seed):
    def rocking(t):
        reach, angle = np.radians(1.0) * ramp(t, 10, 10 + rise_s), 0.6 * np.pi * t + phase
        return reach * np.sin(angle), reach * np.sin(0.7 * angle), 0

    body = ordinary(from_rpy(times(25, 50), rocking), (0.3, -0.2, 0.4), seed=seed)
    bias_deg_s = np.degrees(fed(body)[1].gyro_bias[body.t > 5])
    assert np.abs(bias_deg_s - (0.3, -0.2, 0.4)).max() < 0.03


@pytest.mark.parametrize("number", [162, 1183])
@over_seeds
def test_a_rest_that_ends_in_rocking_leaves_the_tilt_as_it_was(number, seed):
    # A skid-steered robot stops briefly, and creeps over a bump.
    trial = aided_mission(number, seed)
    track = estimate(trial.t, trial.gyro, trial.accel)
    assert tilt_error(track, trial, 10).max() < 2.0


@pytest.mark.parametrize("rate_deg_s", [1.5, -2.5])
@over_seeds
def test_a_pan_that_passed_for_bias_is_unlearned_when_the_head_tilts(rate_deg_s, seed):
    def head(t):  # it is switched on in a pan, stops, and looks down
        return 0, np.radians(35) * ramp(t, 18, 26), np.radians(rate_deg_s) * np.minimum(t, 10)

    body = ordinary(from_rpy(times(45, 50), head), (0.5, 1.3, 0.9), seed=seed)
    assert tilt_error(fed(body)[1], body, 10).max() < 2.0


def rests_six_seconds_after_a_hard_stop(seed):
    robot = drive(times(26, 30), lambda t: 1 - ramp(t, 19, 20), lambda t: np.sin(np.minimum(t, 17)))
    seen = robot.with_errors((0.3, -0.2, 0.4), gyro_noise_deg_sqrt_s=0.05, seed=seed)
    jolts = np.random.default_rng(seed).normal(0, 0.3, seen.accel.shape)
    seen.accel[robot.t < 20.3] += jolts[robot.t < 20.3]
    return fed(seen)[0].statuses()[2].values["at_rest"] == "true"


def test_the_jolts_of_a_stop_do_not_hide_the_rest_from_a_noisy_gyro():
    assert sum(map(rests_six_seconds_after_a_hard_stop, BEHAVIOUR)) >= 15


def shaky_rest(seed):
    return resting(12, 30).with_errors((0, 0, 0), gyro_noise_deg_sqrt_s=0.1, seed=seed)


@over_seeds
def test_a_shaky_rest_is_found(seed):
    estimator, _ = fed(shaky_rest(seed))
    assert estimator.statuses()[2].values["at_rest"] == "true"


@over_seeds
def test_a_shaky_rest_invents_no_vertical_bias_from_its_noise(seed):
    body = shaky_rest(seed)
    _, track = fed(body)
    assert abs(track.gyro_bias[-1, 2]) < 0.6 * abs(body.gyro[:, 2].mean()) + np.radians(0.003)
