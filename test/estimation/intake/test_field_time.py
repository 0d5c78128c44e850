"""Timestamp problems that occur with real drivers and bags."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scenarios import codes, resting, rms, tilt_error, total_yaw, turning, waving
from seeds import over_seeds

from attitude_node import Estimator, estimate
from attitude_node.estimation import Samples
from attitude_node.simulate import from_rpy, ramp, times

TURN = turning(10)
STAMPS = np.arange(len(TURN.t)) * 10_000_000
EPOCH_NS = 1_800_000_000 * 10**9


def run_turn_with_stamps(stamps, arrivals=None, **parameters):
    """Run a 5 rad turn with those timestamps and arrival times. Return the track and estimator."""
    estimator = Estimator(**parameters)
    return estimator.process(Samples(stamps, TURN.gyro, TURN.accel, arrival_ns=arrivals)), estimator


@pytest.mark.parametrize("stamp", [0, EPOCH_NS])
def test_frozen_timestamps_fall_back_to_arrival_time_or_constant_dt(stamp):
    with_good_stamps = total_yaw(run_turn_with_stamps(STAMPS, EPOCH_NS + STAMPS)[0])
    assert with_good_stamps == pytest.approx(5.0, abs=1e-3)
    track, estimator = run_turn_with_stamps(0 * STAMPS + stamp, EPOCH_NS + STAMPS)
    assert total_yaw(track) == pytest.approx(with_good_stamps, abs=1e-6)
    assert track.t[-1] - track.t[0] == pytest.approx(10.0)
    assert "constant_dt" in str(codes(estimator)["stamps_frozen"])
    track, estimator = run_turn_with_stamps(
        0 * STAMPS + stamp, EPOCH_NS + 3 * STAMPS, constant_dt=0.01
    )
    assert total_yaw(track) == pytest.approx(with_good_stamps, abs=1e-6)
    assert "constant_dt is used" in str(codes(estimator)["stamps_frozen"])


def test_whole_second_timestamps_fall_back_to_arrival_time():
    track, _ = run_turn_with_stamps(EPOCH_NS + STAMPS // 10**9 * 10**9, STAMPS)
    assert total_yaw(track) == pytest.approx(5.0, rel=0.01)


def test_simulation_time_starting_at_zero_is_used_as_is():
    assert_allclose(run_turn_with_stamps(STAMPS, EPOCH_NS + STAMPS)[0].t, TURN.t)


@pytest.mark.parametrize("steps_ms", [(10, 0, 20), (0.1, 0.1, 0.1, 39.7)])
def test_jitter_and_bursts_preserve_the_integrated_angle_and_raise_no_finding(steps_ms):
    stamps = EPOCH_NS + np.cumsum(np.resize(steps_ms, len(STAMPS)) * 1e6).astype(np.int64)
    track, estimator = run_turn_with_stamps(stamps, stamps)
    assert total_yaw(track) == pytest.approx(5.0, rel=0.01)
    assert track.accepted.all()
    assert not codes(estimator)


def test_every_sample_of_a_burst_is_integrated():
    t = np.cumsum(np.resize((39.7, 0.1, 0.1, 0.1), 1000)) / 1000
    gyro = np.outer(np.resize((0.0, 0.2, 1.0, 0.8), 1000), (0, 0, 1))
    assert total_yaw(estimate(t, gyro, mode="gyro")) == pytest.approx(5.0, rel=0.02)


@pytest.mark.parametrize("error_s", [-0.015, -1e8, 2.0, 1e8])
def test_one_outlier_timestamp_loses_at_most_that_sample(error_s):
    stamps = EPOCH_NS + STAMPS
    stamps[500] += round(error_s * 1e9)
    track, estimator = run_turn_with_stamps(stamps)
    assert np.delete(track.accepted, 500).all()
    assert total_yaw(track) == pytest.approx(5.0, abs=0.006)
    assert [finding.count for finding in estimator.findings()] == [1]
    if not track.accepted[500]:
        assert_array_equal(track.quat[500], track.quat[499])


@pytest.mark.parametrize("step_s", [1e8, -0.5])
def test_clock_step_is_not_integrated(step_s):
    track, estimator = run_turn_with_stamps(EPOCH_NS + STAMPS + round(step_s * 1e9) * (TURN.t > 5))
    assert total_yaw(track) == pytest.approx(5.0, abs=0.006)
    assert "clock_step" in codes(estimator)


@pytest.mark.parametrize("tilt_deg", [5, 40, 170])
def test_tilt_recovers_within_three_seconds_of_a_data_gap(tilt_deg):
    t = times(12, 100)
    t = t[(t < 5) | (t >= 7)]
    body = from_rpy(t, lambda at: (np.radians(tilt_deg) * ramp(at, 5.2, 6.8), 0.0, 0.0))
    track = estimate(t, 0 * body.gyro, body.accel)
    assert track.covariance[500, 0, 0] > 100 * track.covariance[499, 0, 0]
    assert tilt_error(track, body, 10).max() < 2
    assert "2.01 s" in codes(track)["gap"].message


def test_looping_bag_starts_a_new_run():
    bag = turning(60, 20)
    track = estimate(np.tile(bag.t, 2), np.tile(bag.gyro, (2, 1)), np.tile(bag.accel, (2, 1)))
    assert np.count_nonzero(~track.accepted) == 1
    assert track.rpy[-1, 2] == pytest.approx(track.rpy[len(bag.t) - 1, 2], abs=0.03)
    assert "new_run" in codes(track)


def test_result_does_not_depend_on_the_timestamp_epoch():
    hand = waving(2, 1000)
    stamps = np.arange(len(hand.t)) * 1_000_000
    tracks = [
        Estimator().process(Samples(at + stamps, hand.gyro, hand.accel)) for at in (0, EPOCH_NS)
    ]
    assert_array_equal(tracks[0].quat, tracks[1].quat)


@pytest.mark.parametrize("rate_hz", [5, 50, 2000])
@over_seeds
def test_any_sample_rate_works_without_tuning(rate_hz, seed):
    hand = waving(30, rate_hz).with_errors(seed=seed)
    track = estimate(hand.t, hand.gyro, hand.accel)
    assert rms(tilt_error(track, hand, 10)) < 1.0
    assert not track.findings


def test_time_step_adapts_to_a_drop_in_sample_rate():
    t = np.concatenate([times(2, 200), 2 + times(120, 1)[1:]])
    track = estimate(t, np.tile((0, 0, 0.1), (len(t), 1)), mode="gyro")
    assert track.dt[-60:] == pytest.approx(1.0)


def test_finding_clears_after_the_fault_has_passed():
    body, estimator = resting(10), Estimator()
    levels = []
    for i in [*range(100), *range(300, 1000)]:
        estimator.update(body.t[i], body.gyro[i], body.accel[i])
        levels.append(estimator.statuses()[1].level)
    assert (max(levels[:100]), levels[100], levels[-1]) == (0, 1, 0)
