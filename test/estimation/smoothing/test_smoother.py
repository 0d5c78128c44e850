"""The offline smoother, selected with `smooth=True`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scenarios import assert_continuous_unit_quaternions, heading_error, rms, tilt_error, waving
from seeds import over_seeds

from attitude_node import Estimator, estimate
from attitude_node.estimation import Samples, Smoother
from attitude_node.simulate import from_rpy, loop_flight, ramp, times


def causal_and_smoothed(world, seed):
    """Return a handheld motion with its truth in `world`, and its causal and smoothed tracks."""
    hand = waving(40).with_errors((3, -2, 2), seed=seed)
    causal, smooth = (
        estimate(hand.t, hand.gyro, hand.accel, hand.mag, smooth=flag, world_frame=world)
        for flag in (False, True)
    )
    if world == "ned":
        half = 0.5**0.5
        hand.quat[:] = hand.quat @ (
            half * np.array([[0, 1, 1, 0], [-1, 0, 0, -1], [-1, 0, 0, 1], [0, 1, -1, 0]])
        )
    return hand, causal, smooth


@pytest.mark.parametrize("world", ["enu", "ned"])
@over_seeds
def test_smoothing_halves_the_heading_error(world, seed):
    hand, causal, smooth = causal_and_smoothed(world, seed)
    assert rms(heading_error(smooth, hand)) < 0.5 * rms(heading_error(causal, hand))


@pytest.mark.parametrize("world", ["enu", "ned"])
@over_seeds
def test_smoothing_gives_the_gyro_bias_at_the_first_sample(world, seed):
    _, _, smooth = causal_and_smoothed(world, seed)
    assert np.degrees(smooth.gyro_bias[0]) == pytest.approx([3, -2, 2], abs=0.15)


@pytest.mark.parametrize("world", ["enu", "ned"])
@over_seeds
def test_smoothing_halves_the_peak_tilt_error_and_reduces_the_early_variance(world, seed):
    hand, causal, smooth = causal_and_smoothed(world, seed)
    assert tilt_error(smooth, hand, 0.2).max() < 0.5 * tilt_error(causal, hand, 0.2).max()
    assert smooth.covariance[:2000, 0, 0].mean() < causal.covariance[:2000, 0, 0].mean()
    assert np.linalg.eigvalsh(smooth.covariance).min() > 0
    assert_continuous_unit_quaternions(smooth.quat)


@over_seeds
def test_smoothed_tilt_is_within_half_a_degree_from_the_start(seed):
    hand = waving(40).with_errors((3, -2, 2), seed=seed)
    smooth = estimate(hand.t, hand.gyro, hand.accel, hand.mag, smooth=True)
    assert tilt_error(smooth, hand, 0.2).max() < 0.5


@over_seeds
def test_smoothing_corrects_yaw_drift_without_a_magnetometer(seed):
    hand = waving(40).with_errors((3, -2, 2), seed=seed)
    assert heading_error(estimate(hand.t, hand.gyro, hand.accel, smooth=True), hand).max() < 3


@over_seeds
def test_smoothing_keeps_the_yaw_uncertainty_of_a_turn_between_two_stops(seed):
    """The gyro scale factor is unobservable at rest, so the smoothed sigma must still cover it."""
    body = from_rpy(times(70, 50), lambda t: (0.0, 0.0, 6.0 * ramp(t, 10, 55)))
    body = body.with_errors((0.3, -0.2, 0.4), seed=seed)
    causal, smooth = (estimate(body.t, body.gyro, body.accel, smooth=s) for s in (False, True))
    before_the_stop = np.searchsorted(body.t, 50.0)
    sigmas = [track.covariance[[before_the_stop, -1], 2, 2] ** 0.5 for track in (causal, smooth)]
    assert sigmas[1][0] > 0.7 * sigmas[1][1]
    assert sigmas[1][1] == pytest.approx(sigmas[0][1], rel=0.1)


def test_gimbal_lock_follows_the_smoothed_pitch_and_rejected_samples_repeat_the_last_output():
    flight = loop_flight().with_errors()
    flight.gyro[300] = np.nan
    track = estimate(flight.t, flight.gyro, flight.accel, smooth=True)
    assert_array_equal(track.quat[300], track.quat[299])
    pitch = np.abs(np.degrees(track.rpy[:, 1]))
    assert track.gimbal_lock[pitch > 80].all()
    assert not track.gimbal_lock[pitch < 78].any()


def test_smoothing_does_not_cross_a_data_gap_or_a_new_run():
    t = times(12, 100)
    t = t[(t < 5.1) | (t >= 7)]
    body = from_rpy(t, lambda at: (ramp(at, 5.3, 6.8), 0.0, 0.0))
    track = estimate(
        np.tile(t, 2), np.zeros((2 * len(t), 3)), np.tile(body.accel, (2, 1)), smooth=True
    )
    expected = np.tile(t >= 7, 2)[track.accepted]
    assert_allclose(track.rpy[track.accepted, 0], expected, atol=0.01)


def test_smoother_streams_its_output_and_does_not_depend_on_the_batch_size():
    hand = waving(1400, 5).with_errors()
    stamps = np.rint(hand.t * 1e9).astype(np.int64)
    smoother, tracks = Smoother(Estimator()), []
    for i in range(0, len(stamps), 333):
        tracks += smoother.process(
            Samples(*(a[i : i + 333] for a in (stamps, hand.gyro, hand.accel)))
        )
    assert len(tracks) >= 5
    whole = estimate(hand.t, hand.gyro, hand.accel, smooth=True)
    assert_allclose(
        np.vstack([track.quat for track in tracks + smoother.finish()]), whole.quat, atol=1e-12
    )
