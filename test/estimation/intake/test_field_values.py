"""Invalid, clipped and wrongly scaled readings, as real sensors produce them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenarios import G, codes, resting, tilt_error, total_yaw, turning, waving
from seeds import over_seeds

from attitude_node import Estimator, estimate
from attitude_node.estimation import ACCEL_ABSENT, GYRO_ABSENT, Samples
from attitude_node.simulate import attitude_errors_deg, from_rpy, times


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e30, -1e300])
@pytest.mark.parametrize("sensor", ["gyro", "accel", "mag"])
def test_one_invalid_value_is_skipped_and_counted(sensor, value):
    hand = waving(5)
    clean = estimate(hand.t, hand.gyro, hand.accel, hand.mag)
    getattr(hand, sensor)[250, 1] = value
    track = estimate(hand.t, hand.gyro, hand.accel, hand.mag)
    assert attitude_errors_deg(track.quat, clean.quat)[2][251:].max() < 0.05
    assert [(f.code, f.count) for f in track.findings] == [(f"{sensor}_invalid", 1)]


@pytest.mark.parametrize(
    ("scale", "flag", "code"),
    [(0, 0, "accel_missing"), (1, ACCEL_ABSENT, "accel_missing"), (0.01, 0, "no_gravity")],
)
@over_seeds
def test_gyro_is_still_integrated_without_a_usable_accelerometer(scale, flag, code, seed):
    body, estimator = turning(10), Estimator()
    accel = scale * np.random.default_rng(seed).normal(0, 9, body.accel.shape)
    stamps = np.rint(body.t * 1e9).astype(np.int64)
    track = estimator.process(Samples(stamps, body.gyro, accel, flags=np.full(len(stamps), flag)))
    assert attitude_errors_deg(track.quat, body.quat)[2].max() < 1e-6
    assert list(codes(estimator)) == [code]


def test_missing_gyro_is_an_error_and_tilt_follows_the_accelerometer():
    estimator = Estimator()
    for i in range(300):
        accel = (0, 0, G) if i < 100 else (0, G / 2, G * 0.75**0.5)
        assert estimator.push(i * 10**7, 0, 0, 9, *accel, flags=GYRO_ABSENT)
    assert estimator.statuses()[1].level == codes(estimator)["gyro_missing"].level == 2
    assert np.degrees(estimator.rpy) == pytest.approx([30, 0, 0], abs=2)


@pytest.mark.parametrize("first_g", [1.0, 0.3, 2.5])
def test_acceleration_in_g_is_detected_converted_and_reported_once(first_g):
    hand = waving(40)
    accel = hand.accel / G
    accel[0] *= first_g
    track = estimate(hand.t, hand.gyro, accel)
    settled = 0 if first_g == 1.0 else 300
    in_si = estimate(hand.t, hand.gyro, hand.accel)
    tilt_difference = attitude_errors_deg(track.quat, in_si.quat)[0]
    assert tilt_difference.max() < 1e-9 if first_g == 1.0 else tilt_difference[-500:].max() < 0.5
    assert_allclose(track.linear_acceleration[settled:], hand.accel[settled:])
    assert (codes(track)["accel_in_g"].count, codes(track)["accel_in_g"].level) == (1, 0)


@over_seeds
def test_gyro_in_degrees_per_second_is_reported_but_not_converted_automatically(seed):
    body = from_rpy(times(4, 100), lambda t: (np.radians(30) * t, 0.0, 0.0)).with_errors(seed=seed)
    with pytest.warns(UserWarning, match="gyro_unit: deg/s"):
        track = estimate(body.t, np.degrees(body.gyro), body.accel)
    assert_allclose(track.angular_velocity, np.degrees(body.gyro))
    track = estimate(body.t, np.degrees(body.gyro), body.accel, gyro_unit="deg/s")
    assert tilt_error(track, body, 2).max() < 1
    assert not track.findings


@pytest.mark.parametrize("hz", [0.5, 3, 8, 20])
@pytest.mark.parametrize("axis", np.eye(3).tolist())
def test_fast_shaking_is_not_mistaken_for_a_gyro_in_degrees_per_second(hz, axis):
    spin = 2 * np.pi * hz
    body = from_rpy(times(6, 500), lambda t: np.outer(axis, 40 / spin * np.sin(spin * t)))
    assert not estimate(body.t, body.gyro, body.accel).findings


@pytest.mark.parametrize("axis", range(3))
@over_seeds
def test_reversed_gyro_axis_is_reported_by_name(axis, seed):
    hand = waving(30).with_errors(seed=seed)
    hand.gyro[:, axis] *= -1
    with pytest.warns(UserWarning, match=f"disagrees with the accelerometer.* {'xyz'[axis]} axis"):
        track = estimate(hand.t, hand.gyro, hand.accel)
    assert "gyro_scale" not in codes(track)


@over_seeds
def test_stuck_sensor_is_reported_but_a_noise_free_one_is_not(seed):
    body = resting(8).with_errors(seed=seed)
    body.gyro[400:], body.accel[400:] = body.gyro[400], body.accel[400]
    with pytest.warns(UserWarning, match="stuck"):
        estimate(body.t, body.gyro, body.accel)
    assert not estimate(body.t[400:], body.gyro[400:], body.accel[400:]).findings


@pytest.mark.parametrize(("range_deg_s", "within_s"), [(250, 3), (None, 10)])
@over_seeds
def test_tilt_recovers_after_the_gyro_clips(range_deg_s, within_s, seed):
    body = from_rpy(times(20, 100), lambda t: (np.radians(600) * np.clip(t - 5, 0, 0.2), 0.0, 0.0))
    gyro = np.clip(body.with_errors(seed=seed).gyro, -np.radians(250), np.radians(250))
    track = estimate(body.t, gyro, body.with_errors(seed=seed).accel, gyro_range_deg_s=range_deg_s)
    assert tilt_error(track, body, 5.2 + within_s).max() < 2
    assert "gyro_range_deg_s" in str(codes(track)["gyro_clipped" if range_deg_s else "relevelled"])
    if range_deg_s:
        assert track.covariance[500:560, 0, 0].max() > 100 * track.covariance[499, 0, 0]


@over_seeds
def test_accelerometer_clipping_is_detected_without_a_range_parameter(seed):
    body = from_rpy(
        times(10, 200), lambda t: (0, 0, 0), lambda t: (0, 0, 2 * np.sin(10 * t))
    ).with_errors(seed=seed)
    track = estimate(body.t, body.gyro, np.clip(body.accel, -2 * G, 2 * G))
    assert "2 g" in codes(track)["accel_clipped"].message
    assert tilt_error(track, body, 5).max() < 1


def test_acceleration_in_milli_g_is_reported():
    body = turning(6)
    track = estimate(body.t, body.gyro, body.accel / G * 1000)
    assert "accel_unit" in str(codes(track)["accel_too_large"])
    assert total_yaw(track) == pytest.approx(3.0, abs=0.01)
