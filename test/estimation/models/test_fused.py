"""Tilt, gyro bias and covariance in fused mode, on simulated motion."""

import numpy as np
import pytest
from scenarios import (
    G,
    heading_error,
    resting,
    rms,
    run,
    tilt_error,
    tilt_wrong_without_warning,
    total_yaw,
    turning,
    waving,
)
from seeds import over_seeds

from attitude_node import estimate
from attitude_node.simulate import from_rpy, multirotor, ramp, times

LEVEL = (0.0, 0.0, 0.0)


def level_body_with_velocity(duration_s, velocity, seed):
    """Return noisy readings of a level body whose velocity is the given function of time."""
    return from_rpy(times(duration_s, 200), lambda t: LEVEL, velocity).with_errors(seed=seed)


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
@over_seeds
def test_acceleration_is_not_mistaken_for_tilt(velocity, limit_deg, seed):
    body = level_body_with_velocity(30, velocity, seed)
    track = run(body)
    assert tilt_error(track, body, 7).max() < limit_deg
    assert not track.findings


@pytest.mark.parametrize("bias", [(0, 0, 0.29), (10, -10, 10)])
@over_seeds
def test_gyro_bias_is_learned_at_rest_and_yaw_does_not_drift(bias, seed):
    body = resting(60).with_errors(bias, seed=seed)
    track = run(body)
    assert np.degrees(track.gyro_bias[-1]) == pytest.approx(bias, abs=0.02)
    assert heading_error(track, body, 3).max() < 0.3


@pytest.mark.parametrize("bias", [(0, 0, 0.29), (10, -10, 10)])
@over_seeds
def test_tilt_is_accurate_after_three_seconds_at_rest(bias, seed):
    body = resting(60).with_errors(bias, seed=seed)
    assert tilt_error(run(body), body, 3).max() < 0.3


@pytest.mark.parametrize("bias", [(0.6, -0.4, 0.5), (6, -6, 5)])
@over_seeds
def test_gyro_bias_is_learned_in_motion(bias, seed):
    hand = waving(120).with_errors(bias, seed=seed)
    track = run(hand)
    assert np.degrees(track.gyro_bias[-1]) == pytest.approx(bias, abs=0.1)
    assert rms(tilt_error(track, hand, 20)) < 0.4
    assert not track.findings


@over_seeds
def test_steady_turn_is_not_learned_as_bias(seed):
    after_rest = from_rpy(times(65, 100), lambda t: (0, 0, 0.05 * np.maximum(t - 5, 0)))
    assert total_yaw(run(after_rest.with_errors(seed=seed))) == pytest.approx(3.0, rel=0.02)
    assert total_yaw(run(turning(60).with_errors((0.3, 0.3, 0), seed=seed))) == pytest.approx(
        30.0, rel=0.02
    )


@over_seeds
def test_turn_mistaken_for_bias_at_startup_is_corrected_at_the_first_real_stop(seed):
    body = from_rpy(times(30, 100), lambda t: (0, 0, 0.05 * np.minimum(t, 10))).with_errors(
        seed=seed
    )
    assert np.degrees(run(body).gyro_bias[-1, 2]) == pytest.approx(0.5, abs=0.05)


@over_seeds
def test_zero_bias_sigma_disables_bias_estimation(seed):
    body = resting(20).with_errors((0.05, 0, 0.05), seed=seed)
    assert not run(body, gyro_bias_sigma_deg_s=0).gyro_bias.any()


@pytest.mark.parametrize("gain", [0.5, 0.6, 1.5, 2.0])
@over_seeds
def test_tilt_error_from_a_wrong_gyro_scale_rarely_goes_unreported(gain, seed):
    hand = waving(60).with_errors(seed=seed)
    track = estimate(hand.t, gain * hand.gyro, hand.accel)
    assert tilt_wrong_without_warning(track, hand)[hand.t > 25].mean() < 0.1
    assert "gyro_scale" in [finding.code for finding in track.findings]


@over_seeds
def test_tilt_error_from_swapped_gyro_axes_is_reported(seed):
    hand = waving(60).with_errors(seed=seed)
    track = estimate(hand.t, hand.gyro[:, [1, 0, 2]], hand.accel)
    assert tilt_wrong_without_warning(track, hand)[hand.t > 25].mean() < 0.1
    assert "tilt_contradicted" in [finding.code for finding in track.findings]


@pytest.mark.parametrize("gain", [0.5, 2.0])
@over_seeds
def test_gyro_that_reads_half_or_double_is_reported_within_ten_seconds(gain, seed):
    hand = waving(60).with_errors(seed=seed)
    track = estimate(hand.t, gain * hand.gyro, hand.accel)
    assert tilt_wrong_without_warning(track, hand).mean() < 0.05
    assert track.warned[hand.t > 10].mean() > 0.9


@pytest.mark.parametrize("nose_first", [False, True])
@over_seeds
def test_bank_angle_converges_for_a_multirotor_that_starts_in_a_circle(nose_first, seed):
    flight = multirotor(
        times(90, 100),
        lambda t: (5 * np.cos(t / 2), 5 * np.sin(t / 2), 0),
        lambda t: nose_first * t / 2,
    ).with_errors(accel_noise_density=0.02, seed=seed)
    assert rms(tilt_error(run(flight), flight, 30)) < 4  # the bank is 14 deg


@over_seeds
def test_covariance_is_consistent_with_the_errors_and_yaw_variance_grows(seed):
    hand = waving(90).with_errors(accel_bias=(0.03, -0.04, 0.05), seed=seed)
    track = run(hand)
    covariance = track.covariance[hand.t >= 5]
    sigma_deg = np.degrees(np.sqrt(np.mean(covariance[:, 0, 0] + covariance[:, 1, 1])))
    assert 0.25 < rms(tilt_error(track, hand, 5)) / sigma_deg < 2.5
    assert np.linalg.eigvalsh(track.covariance).min() > 0
    assert track.covariance[-1, 2, 2] > track.covariance[0, 2, 2]
    assert (heading_error(track, hand, 5) < 3 * np.degrees(np.sqrt(covariance[:, 2, 2]))).all()
