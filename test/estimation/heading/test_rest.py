"""Telling rest from slow motion, and the yaw uncertainty that remains when they look alike.

The scenarios in `bench.scenarios` check where rest is and is not detected.
"""

import numpy as np
import pytest
from scenarios import (
    heading_error,
    ordinary,
    resting,
    run_estimator,
    tilt_error,
    total_yaw,
    turning,
    yaw_sigma_deg,
)
from seeds import over_seeds

from attitude_node import estimate
from attitude_node.simulate import drive, from_rpy, ramp, times
from bench.campaign.missions import aided_mission
from bench.seeds import BEHAVIOUR


@pytest.mark.parametrize("rate_deg_s", [1, -3, 6, 20])
@over_seeds
def test_yaw_sigma_covers_a_start_during_a_steady_turn(rate_deg_s, seed):
    body = ordinary(turning(25, yaw_rate=np.radians(rate_deg_s)), seed=seed)
    track = run_estimator(body)[1]
    assert (heading_error(track, body, 3) < 4 * yaw_sigma_deg(track)[body.t >= 3] + 0.5).all()


@pytest.mark.parametrize("rate_deg_s", [2, -5])
@over_seeds
def test_yaw_sigma_keeps_growing_after_a_bump_in_a_turn_that_looks_like_rest(rate_deg_s, seed):
    body = ordinary(turning(30, yaw_rate=np.radians(rate_deg_s)), seed=seed)
    body.accel[(body.t > 15) & (body.t < 15.3), 0] += 1.0
    sigma_deg = yaw_sigma_deg(run_estimator(body)[1])
    assert sigma_deg[-1] > 1.3 * sigma_deg[body.t > 20][0] > 1


@over_seeds
def test_yaw_sigma_stays_small_at_rest_if_the_gyro_reads_near_zero(seed):
    assert (
        yaw_sigma_deg(run_estimator(ordinary(resting(60), (0.02, 0.02, 0.02), seed=seed))[1])[-1]
        < 0.5
    )


@over_seeds
def test_yaw_sigma_levels_off_during_a_long_rest(seed):
    sigma_deg = yaw_sigma_deg(run_estimator(ordinary(resting(1800, 5), seed=seed))[1])
    assert sigma_deg.max() < 3 * sigma_deg[60 * 5] < 30
    assert sigma_deg[-1] < 1.1 * sigma_deg[len(sigma_deg) // 3]


@pytest.mark.parametrize("rate_deg_s", [2, 30])
@over_seeds
def test_repeated_steady_turns_are_not_learned_as_bias(rate_deg_s, seed):
    t = times(125, 50)
    rate = np.radians(rate_deg_s) * (t > 5) * (1 + ramp(t % 20, 17, 18) - ramp(t % 20, 18, 19))
    body = ordinary(from_rpy(t, lambda t: (0, 0, 0)), seed=seed)
    body.gyro[:, 2] += rate
    track = estimate(body.t, body.gyro, body.accel)
    assert total_yaw(track) == pytest.approx(rate.sum() / 50, rel=0.02)


@over_seeds
def test_bias_step_at_rest_is_covered_by_the_yaw_sigma_and_eventually_learned(seed):
    body = ordinary(resting(5400, 5), seed=seed)
    body.gyro[150:, 2] += np.radians(1.0)
    track = run_estimator(body)[1]
    assert (heading_error(track, body) < 4 * yaw_sigma_deg(track) + 0.5)[body.t > 36].all()
    assert np.degrees(track.gyro_bias[-1, 2]) == pytest.approx(1.4, abs=0.05)


@pytest.mark.parametrize("rise_s", [2, 5])
@pytest.mark.parametrize("phase", range(3))
@over_seeds
def test_rocking_that_starts_gradually_at_rest_is_not_learned_as_bias(rise_s, phase, seed):
    def rocking(t):
        amplitude, angle = np.radians(1.0) * ramp(t, 10, 10 + rise_s), 0.6 * np.pi * t + phase
        return amplitude * np.sin(angle), amplitude * np.sin(0.7 * angle), 0

    body = ordinary(from_rpy(times(25, 50), rocking), (0.3, -0.2, 0.4), seed=seed)
    bias_deg_s = np.degrees(run_estimator(body)[1].gyro_bias[body.t > 5])
    assert np.abs(bias_deg_s - (0.3, -0.2, 0.4)).max() < 0.03


@pytest.mark.parametrize("number", [162, 1183])
@over_seeds
def test_tilt_stays_accurate_when_a_short_stop_ends_in_rocking(number, seed):
    # A skid-steered robot stops briefly, and creeps over a bump.
    trial = aided_mission(number, seed)
    track = estimate(trial.t, trial.gyro, trial.accel)
    assert tilt_error(track, trial, 10).max() < 2.0


@pytest.mark.parametrize("rate_deg_s", [1.5, -2.5])
@over_seeds
def test_pan_mistaken_for_bias_does_not_corrupt_tilt_when_the_head_tilts(rate_deg_s, seed):
    def head(t):  # a pan-tilt head powers up while panning, stops, and tilts down
        return 0, np.radians(35) * ramp(t, 18, 26), np.radians(rate_deg_s) * np.minimum(t, 10)

    body = ordinary(from_rpy(times(45, 50), head), (0.5, 1.3, 0.9), seed=seed)
    assert tilt_error(run_estimator(body)[1], body, 10).max() < 2.0


def at_rest_six_seconds_after_a_hard_stop(seed):
    """Return whether a robot with a noisy gyro is reported at rest 6 s after an abrupt stop."""
    robot = drive(times(26, 30), lambda t: 1 - ramp(t, 19, 20), lambda t: np.sin(np.minimum(t, 17)))
    seen = robot.with_errors((0.3, -0.2, 0.4), gyro_noise_deg_sqrt_s=0.05, seed=seed)
    jolts = np.random.default_rng(seed).normal(0, 0.3, seen.accel.shape)
    seen.accel[robot.t < 20.3] += jolts[robot.t < 20.3]
    return run_estimator(seen)[0].statuses()[2].values["at_rest"] == "true"


def test_rest_is_usually_detected_with_a_noisy_gyro_after_a_hard_stop():
    assert sum(map(at_rest_six_seconds_after_a_hard_stop, BEHAVIOUR)) >= 15


def noisy_gyro_at_rest(seed):
    """Return 12 s at rest, measured at 30 Hz by a very noisy gyro with no bias."""
    return resting(12, 30).with_errors((0, 0, 0), gyro_noise_deg_sqrt_s=0.1, seed=seed)


@over_seeds
def test_rest_is_detected_with_a_very_noisy_gyro(seed):
    estimator, _ = run_estimator(noisy_gyro_at_rest(seed))
    assert estimator.statuses()[2].values["at_rest"] == "true"


@over_seeds
def test_gyro_noise_at_rest_is_not_learned_as_a_vertical_bias(seed):
    body = noisy_gyro_at_rest(seed)
    _, track = run_estimator(body)
    assert abs(track.gyro_bias[-1, 2]) < 0.6 * abs(body.gyro[:, 2].mean()) + np.radians(0.003)
