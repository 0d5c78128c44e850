"""`mode: gyro` integrates the quaternion rate equation and applies no corrections."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenarios import assert_continuous_unit_quaternions, resting, waving
from scipy.spatial.transform import Rotation

from attitude_node import estimate
from attitude_node.simulate import attitude_errors_deg, times

SAMPLINGS = ["average", "instant"]


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("steps", [(0.005, 0.005), (0.0001, 0.02), (0.05, 0.4)])
def test_constant_rate_integrates_exactly_for_a_minute(sampling, steps):
    t = np.cumsum(np.random.default_rng(0).uniform(*steps, round(120 / sum(steps))))
    rate = np.array([0.7, -1.9, 1.1])
    track = estimate(t, np.tile(rate, (len(t), 1)), mode="gyro", gyro_sampling=sampling)
    truth = np.roll(Rotation.from_rotvec(np.outer(t - t[0], rate)).as_quat(), 1, axis=1)
    assert attitude_errors_deg(track.quat, truth)[2].max() < 1e-6
    assert_continuous_unit_quaternions(track.quat)


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_coning_motion_causes_no_drift(sampling):
    t, half, spin = times(60, 200), np.radians(10.0), 4 * np.pi
    truth = np.column_stack(
        [
            np.cos(half / 2) + 0 * t,
            np.sin(half / 2) * np.cos(spin * t),
            np.sin(half / 2) * np.sin(spin * t),
            0 * t,
        ]
    )
    middle, size = (t - 0.0025, np.sinc(spin * 0.0025 / np.pi)) if sampling == "average" else (t, 1)
    size *= spin * np.sin(half)
    gyro = np.column_stack(
        [
            -size * np.sin(spin * middle),
            size * np.cos(spin * middle),
            spin * (np.cos(half) - 1) + 0 * t,
        ]
    )
    track = estimate(t, gyro, mode="gyro", gyro_sampling=sampling, initial_rpy_deg=[10, 0, 0])
    assert attitude_errors_deg(track.quat, truth)[2].max() < 0.005


def test_drift_is_not_corrected_and_the_covariance_grows_to_match():
    body = resting(20, rpy_deg=(30, 0, 0))
    track = estimate(body.t, body.gyro + np.radians([1, 0, 0]), body.accel, body.mag, mode="gyro")
    assert_allclose(np.degrees(track.rpy[[0, -1]]), [[30, 0, 0], [50, 0, 0]], atol=1e-9)
    assert not track.gyro_bias.any()
    assert np.degrees(track.rpy_sigma[-1]).min() > 20


def test_configured_gyro_bias_is_subtracted():
    body = resting(5)
    track = estimate(
        body.t, body.gyro + np.radians([1, 2, 3]), mode="gyro", gyro_bias_deg_s=[1, 2, 3]
    )
    assert np.abs(track.rpy).max() < 1e-9


@pytest.mark.parametrize("motion", ["general", "wheeled"])
def test_fused_mode_without_an_accelerometer_equals_gyro_mode(motion):
    hand = waving(20).with_errors()
    fused = estimate(hand.t, hand.gyro, motion=motion)
    assert_allclose(fused.quat, estimate(hand.t, hand.gyro, mode="gyro").quat, atol=1e-12)
