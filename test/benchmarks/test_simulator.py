"""The simulator's faults, duty cycles and power-ups match their descriptions."""

from itertools import islice

import numpy as np
import pytest

from attitude_node import estimate
from attitude_node.simulate import attitude_errors_deg
from bench.campaign.duty_cycles import duty_cycle, floor_robot
from bench.campaign.gyro_faults import FAULTS, with_fault
from bench.campaign.missions import mission
from bench.campaign.power_ups import RUNS, SCORED_RUNS, power_ups
from bench.campaign.rotations import body_rates

HEALTHY = mission(9)  # hand-held


def gyro_error_deg_s(trial):
    """Return the gyro error that the fault adds to that of the healthy sensor."""
    now, before = (t.gyro - body_rates(t.quat.T, t.t[1]) for t in (trial, HEALTHY))
    return np.degrees(now - before)


def lengths_s(t, mask):
    """Return how long each run of True lasts, except for a run at either end."""
    edges = t[1:][np.diff(mask.astype(int)) != 0][int(mask[0]) :]
    return np.diff(edges)[::2]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_the_same_for_a_seed_and_leaves_the_original_trial_unchanged(fault):
    before = HEALTHY.gyro.copy()
    first, again, other = (with_fault(HEALTHY, fault, seed) for seed in (1, 1, 2))
    assert first.source == fault
    assert (first.gyro == again.gyro).all() and (first.gyro != other.gyro).any()
    assert (HEALTHY.gyro == before).all()


@pytest.mark.parametrize("seed", range(5))
def test_a_frozen_gyro_repeats_for_one_to_three_seconds_while_the_accelerometer_moves(seed):
    trial = with_fault(HEALTHY, "frozen stretch", seed)
    repeats = (np.diff(trial.gyro, axis=0) == 0).all(axis=1)
    (length_s,) = lengths_s(trial.t[1:], repeats)
    assert 0.95 < length_s < 3
    assert (trial.accel == HEALTHY.accel).all()


@pytest.mark.parametrize("seed", range(5))
def test_a_lost_turn_is_missing_from_the_gyro_alone(seed):
    trial = with_fault(HEALTHY, "lost turn", seed)
    missed_deg = gyro_error_deg_s(trial) * trial.t[1]
    assert 2.5 < np.linalg.norm(missed_deg.sum(axis=0)) < 33
    assert attitude_errors_deg(trial.quat, HEALTHY.quat)[2][trial.t > 61].max() < 1e-3


def test_a_moving_bias_ends_one_degree_a_second_away():
    error = gyro_error_deg_s(with_fault(HEALTHY, "moving bias", 0))
    assert np.linalg.norm(error[[0, -1]], axis=1) == pytest.approx([0, 1], abs=1e-6)


@pytest.mark.parametrize("platform", ["differential drive", "car"])
def test_a_duty_cycle_stops_for_a_few_seconds_again_and_again(platform):
    trial = duty_cycle(0, platform, minutes=10, odometry=True)
    t, speed = trial.aids["odom"]
    stops_s = lengths_s(t, speed == 0)
    assert trial.t[-1] == pytest.approx(600)
    assert np.count_nonzero((stops_s > 2) & (stops_s < 12)) >= 5


def test_an_idling_engine_shakes_the_sensor_through_the_stops():
    quiet, idling = (duty_cycle(number, "legged", minutes=10).accel[:100] for number in (0, 2))
    assert idling.std(axis=0).min() > 3 * quiet.std(axis=0).max()


def test_the_floor_robots_gyro_warms_and_its_truth_follows_the_exact_rates():
    trial = floor_robot(0)
    rates = body_rates(trial.quat.T, trial.t[1])
    bias_deg_s = np.degrees(trial.gyro - rates)[:, 2]
    warmed = bias_deg_s[trial.t > 590].mean() - bias_deg_s[trial.t < 10].mean()
    assert warmed == pytest.approx(0.3 * (1 - np.exp(-2)), abs=0.03)
    turns = estimate(trial.t[:3000], rates[:3000], trial.accel[:3000], mode="gyro").rpy[:, 2]
    assert np.degrees(np.ptp(turns)) == pytest.approx(90, abs=0.5)


def test_each_power_up_is_another_mission_of_the_same_imu():
    trials = list(power_ups(2))
    assert [trial.scored.any() for trial in trials].count(True) == SCORED_RUNS < len(trials) == RUNS
    assert len({len(trial.t) for trial in trials}) > RUNS / 2
    assert all((trial.part.gyro_matrix == trials[0].part.gyro_matrix).all() for trial in trials)
    (other,) = islice(power_ups(11), 1)
    assert other.source == trials[0].source
    assert (other.part.gyro_matrix != trials[0].part.gyro_matrix).all()
