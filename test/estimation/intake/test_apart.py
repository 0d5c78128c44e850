"""Gyro and accelerometer readings that arrive in separate messages."""

import numpy as np
import pytest
from scenarios import codes, heading_error, ordinary, rms, tilt_error, total_yaw, waving
from seeds import over_seeds

from attitude_node import Estimator, estimate
from attitude_node.estimation import ACCEL_ABSENT, GYRO_ABSENT
from attitude_node.simulate import from_rpy, ramp, times

WAVING = waving(30, 200)


@pytest.mark.parametrize("gyro_rows", [slice(0, None, 2), slice(1, None, 2), slice(0, None, 4)])
@over_seeds
def test_alternating_messages_with_zeros_for_the_other_sensor_are_combined(gyro_rows, seed):
    body = ordinary(
        from_rpy(times(20, 100), lambda t: (0.3, 0, np.pi / 2 * ramp(t, 5, 10))), seed=seed
    )
    has_gyro = np.zeros((len(body.t), 1), bool)
    has_gyro[gyro_rows] = True
    track = estimate(body.t, body.gyro * has_gyro, body.accel * ~has_gyro)
    assert np.degrees(total_yaw(track)) == pytest.approx(90, abs=0.5)
    assert tilt_error(track, body, 2).max() < 0.5
    assert (track.accepted == has_gyro[:, 0])[1:].all()
    assert [(item.code, item.level) for item in track.findings] == [("readings_in_turn", 0)]


def test_alternating_messages_with_absent_flags_and_equal_timestamps_are_combined():
    hand = ordinary(WAVING)
    estimator = Estimator()
    estimator.push(-(10**7), 0, 0, 0, *hand.accel[0], flags=GYRO_ABSENT)
    for t, gyro, accel in zip(hand.t, hand.gyro, hand.accel, strict=True):
        assert estimator.push(round(t * 1e9), *gyro, 0, 0, 0, flags=ACCEL_ABSENT)
        assert not estimator.push(round(t * 1e9), 0, 0, 0, *accel, flags=GYRO_ABSENT)
    assert np.abs(np.dot(estimator.quat, estimate(hand.t, hand.gyro, hand.accel).quat[-1])) > 0.9999
    assert list(codes(estimator)) == ["readings_in_turn"]
    assert estimator.summary()["dropped"] == 0


def test_gyro_that_stops_publishing_is_reported():
    estimator = Estimator()
    estimator.push(0, 0.1, 0, 0, 0, 0, 0, flags=ACCEL_ABSENT)
    for i in range(100):
        estimator.push(i * 10**7, 0, 0, 0, 0, 0, 9.8, flags=GYRO_ABSENT)
    assert "gyro_missing" in codes(estimator)


@pytest.mark.parametrize("accel_hz", [63, 250, 1000])
@over_seeds
def test_sensors_at_different_rates_are_as_accurate_as_synchronised_samples(accel_hz, seed):
    hand = ordinary(WAVING, seed=seed)
    other = ordinary(waving(30, accel_hz), seed=seed)
    track = estimate(hand.t, hand.gyro, (other.t, other.accel), (other.t[::7], other.mag[::7]))
    together = estimate(hand.t, hand.gyro, hand.accel, hand.mag)
    assert rms(tilt_error(track, hand, 10)) < rms(tilt_error(together, hand, 10)) + 0.1
    assert rms(heading_error(track, hand, 10)) < rms(heading_error(together, hand, 10)) + 0.5
    assert not [item for item in track.findings if item.level]


def test_separately_timed_arrays_match_pushing_each_reading_in_time_order():
    hand = ordinary(WAVING)
    other, estimator = ordinary(waving(30, 470)), Estimator(separate_accel=True)
    messages = [(t, 0, row) for t, row in zip(other.t, other.accel, strict=True)]
    messages += [(t, 1, row) for t, row in zip(hand.t, hand.gyro, strict=True)]
    for t, is_gyro, row in sorted(messages, key=lambda message: message[:2]):
        estimator.update(t, row) if is_gyro else estimator.push_accel(round(t * 1e9), *row)
    shuffled = np.random.default_rng(0).permutation(len(other.t))
    track = estimate(hand.t, hand.gyro, (other.t[shuffled], other.accel[shuffled]))
    assert track.quat[-1] == pytest.approx(estimator.quat, abs=1e-7)


def test_future_accelerometer_readings_are_not_used_and_old_ones_expire():
    hand = ordinary(WAVING)
    cut = hand.t <= 15
    track = estimate(hand.t, hand.gyro, (hand.t[cut], hand.accel[cut]))
    assert (track.quat[cut] == estimate(hand.t, hand.gyro, (hand.t, hand.accel)).quat[cut]).all()
    assert "separate_accel" in str(codes(track)["accel_missing"])


def test_times_and_values_of_different_lengths_are_rejected():
    hand = ordinary(WAVING)
    with pytest.raises(ValueError, match=r"accel is a pair of shapes \(3,\) and \(2, 3\)"):
        estimate(hand.t, hand.gyro, (hand.t[:3], hand.accel[:2]))
