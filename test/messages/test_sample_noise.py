"""The covariances that `fill_covariances` measures match the simulated noise."""

import numpy as np
import pytest

from attitude_node.messages.sample_noise import SampleNoise

ZEROS, ABSENT = (0.0,) * 9, (-1.0,) + (0.0,) * 8
GYRO_SIGMAS, ACCEL_SIGMAS = np.radians([0.08, 0.16, 0.3]), np.array([0.03, 0.06, 0.2])
GRAVITY = np.array([0.0, 0.0, 9.81])


def published_sigmas(t, gyro, accel):
    """Return the sigmas of the rate and of the acceleration, with a row for each sample."""
    noise = SampleNoise()
    rows = zip(np.rint(t * 1e9).astype(int).tolist(), gyro.tolist(), accel.tolist(), strict=True)
    filled = np.array([noise.fill(stamp, rate, ZEROS, force, ZEROS) for stamp, rate, force in rows])
    assert not filled[:, :, [1, 2, 3, 5, 6, 7]].any()
    return np.sqrt(filled[:, 0, ::4]), np.sqrt(filled[:, 1, ::4])


def white(count, seed=0):
    return np.random.default_rng(seed).normal(size=(count, 3))


@pytest.mark.parametrize(("rate_hz", "motion_hz"), [(10, 0.1), (50, 1), (100, 1), (1000, 1)])
def test_each_axis_measures_its_own_noise_and_excludes_the_motion(rate_hz, motion_hz):
    t = np.arange(60 * rate_hz) / rate_hz
    motion = np.sin(2 * np.pi * motion_hz * t)[:, None]
    gyro = motion + GYRO_SIGMAS * white(len(t))
    accel = GRAVITY + 3 * motion + ACCEL_SIGMAS * white(len(t), 1)
    of_gyro, of_accel = published_sigmas(t, gyro, accel)
    assert np.median(of_gyro, axis=0) == pytest.approx(GYRO_SIGMAS, rel=0.15)
    assert np.median(of_accel, axis=0) == pytest.approx(ACCEL_SIGMAS, rel=0.15)


@pytest.mark.parametrize("tone_hz", [17.7, 33.0, 50.0, 95.0])
def test_vibration_raises_the_sigma_only_while_it_lasts(tone_hz):
    t = np.arange(2400) / 200
    shaking = (2.0 * np.sin(2 * np.pi * tone_hz * t + 1) * ((t > 3) & (t < 8)))[:, None]
    accel = GRAVITY + shaking + 0.03 * white(len(t))
    _, sigmas = published_sigmas(t, np.zeros_like(accel), accel)
    assert sigmas[t == 3.5].min() > 0.4
    assert sigmas[t == 7.0] == pytest.approx(2.0 / np.sqrt(2), rel=0.15)
    assert sigmas[-1] == pytest.approx(0.03, rel=0.15)


def test_the_noise_of_a_low_pass_filtered_sensor_is_not_underestimated():
    t, kernel = np.arange(5000) / 1000, np.ones(12) / np.sqrt(12)  # about 40 Hz of bandwidth
    gyro = 0.01 * np.apply_along_axis(np.convolve, 0, white(len(t)), kernel, "same")
    sigmas, _ = published_sigmas(t, gyro, GRAVITY + gyro)
    assert sigmas[-1] == pytest.approx(0.01, rel=0.25)


@pytest.mark.parametrize("step_s", [0.01, 0.0, -0.01, 1e-9])
def test_noise_free_input_never_gives_a_zero_variance(step_s):
    t = 100 + step_s * np.arange(2100)
    of_gyro, of_accel = published_sigmas(t, np.zeros((len(t), 3)), np.tile(GRAVITY, (len(t), 1)))
    assert np.degrees(of_gyro[[0, -1], 0]) == pytest.approx([1.0, 0.01])
    assert of_accel[[0, -1], 0] == pytest.approx([0.3, 0.001])


def test_variances_from_the_driver_are_kept():
    partly = (0.0, 0.0, 0.0, 0.0, np.nan, 0.0, 0.0, 0.0, 0.5)
    of_gyro, of_accel = SampleNoise().fill(0, (0, 0, 1), partly, (0, 0, 9.8), ABSENT)
    assert of_gyro[0] == of_gyro[4] > 0 and of_gyro[8] == 0.5
    assert of_accel == ABSENT


def test_a_missing_acceleration_is_marked_as_absent():
    assert SampleNoise().fill(0, (0, 0, 1), ZEROS, (0, 0, 0), ZEROS)[1] == ABSENT
    at_rest = SampleNoise().fill(0, (0, 0, 1), ZEROS, (0, 0, 0), ZEROS, gravity_removed=True)
    assert at_rest[1][0] > 0
