"""Tilt, bias and covariance in simulated motion."""

import numpy as np
import pytest
from stories import (
    G,
    heading_error,
    resting,
    rms,
    run,
    silently_tilted,
    tilt_error,
    total_yaw,
    turning,
    waving,
)

from attitude_node import estimate
from attitude_node.simulate import from_rpy, ramp, times

LEVEL = (0.0, 0.0, 0.0)


def pushed(duration_s, velocity):
    return from_rpy(times(duration_s, 200), lambda t: LEVEL, velocity).with_errors()


@pytest.mark.parametrize(
    ("velocity", "limit_deg"),
    [
        pytest.param(lambda t: (ramp(t, 5, 6) * np.sin(12 * t), 0, 0), 0.5, id="shaking"),
        pytest.param(
            lambda t: (0.05 * np.sin(310 * t), 0, 0.05 * np.sin(270 * t)), 0.5, id="vibration"
        ),
        pytest.param(
            lambda t: (0.5 * ramp(t % 3, 2, 2.02) * (1 - ramp(t % 3, 2.1, 2.6)), 0, 0),
            0.5,
            id="taps",
        ),
        pytest.param(
            lambda t: (0, 0, -G * np.clip(t - 8, 0, 1.2) * (1 - ramp(t, 9.2, 9.6))),
            0.5,
            id="free fall",
        ),
        pytest.param(lambda t: (2 * np.clip(t - 8, 0, 8), 0, 0), 3.0, id="sustained acceleration"),
    ],
)
def test_acceleration_is_not_taken_for_tilt(velocity, limit_deg):
    body = pushed(30, velocity)
    track = run(body)
    assert tilt_error(track, body, 7).max() < limit_deg
    assert not track.findings


@pytest.mark.parametrize("bias", [(0, 0, 0.29), (10, -10, 10)])
def test_bias_is_learned_at_rest_and_yaw_stays(bias):
    body = resting(60).with_errors(bias)
    track = run(body)
    assert np.degrees(track.gyro_bias[-1]) == pytest.approx(bias, abs=0.02)
    assert heading_error(track, body, 3).max() < 0.3
    assert tilt_error(track, body, 3).max() < 0.3


@pytest.mark.parametrize("bias", [(0.6, -0.4, 0.5), (6, -6, 5)])
def test_bias_is_learned_in_motion(bias):
    hand = waving(120).with_errors(bias)
    track = run(hand)
    assert np.degrees(track.gyro_bias[-1]) == pytest.approx(bias, abs=0.1)
    assert rms(tilt_error(track, hand, 20)) < 0.4
    assert not track.findings


def test_a_steady_turn_is_not_learned_as_bias():
    after_rest = from_rpy(times(65, 100), lambda t: (0, 0, 0.05 * np.maximum(t - 5, 0)))
    assert total_yaw(run(after_rest.with_errors())) == pytest.approx(3.0, rel=0.02)
    assert total_yaw(run(turning(60).with_errors((0.3, 0.3, 0)))) == pytest.approx(30.0, rel=0.02)


def test_a_turn_taken_for_rest_at_the_start_is_unlearned_at_the_real_rest():
    body = from_rpy(times(30, 100), lambda t: (0, 0, 0.05 * np.minimum(t, 10))).with_errors()
    assert np.degrees(run(body).gyro_bias[-1, 2]) == pytest.approx(0.5, abs=0.05)


def test_a_bias_sigma_of_zero_learns_nothing():
    body = resting(20).with_errors((0.05, 0, 0.05))
    assert not run(body, gyro_bias_sigma_deg_s=0).gyro_bias.any()


@pytest.mark.parametrize("gain", [0.5, 0.6, 1.5, 2.0])
def test_a_tilt_that_stays_wrong_is_never_wrong_in_silence(gain):
    hand = waving(60).with_errors()
    track = estimate(hand.t, gain * hand.gyro, hand.accel)
    assert silently_tilted(track, hand)[hand.t > 25].mean() < 0.1
    assert "tilt_contradicted" in [finding.code for finding in track.findings]


def test_the_covariance_is_honest_and_yaw_grows_ever_less_certain():
    hand = waving(90).with_errors(accel_bias=(0.03, -0.04, 0.05))
    track = run(hand)
    covariance = track.covariance[hand.t >= 5]
    sigma_deg = np.degrees(np.sqrt(np.mean(covariance[:, 0, 0] + covariance[:, 1, 1])))
    assert 0.25 < rms(tilt_error(track, hand, 5)) / sigma_deg < 2.5
    assert np.linalg.eigvalsh(track.covariance).min() > 0
    assert (np.diff(track.covariance[::500, 2, 2]) > 0).all()
    assert (heading_error(track, hand, 5) < 3 * np.degrees(np.sqrt(covariance[:, 2, 2]))).all()
