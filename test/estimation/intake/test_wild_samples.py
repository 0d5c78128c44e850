"""Single-sample outliers are rejected, but sudden real motion is not."""

import numpy as np
import pytest
from scenarios import codes, heading_error, ordinary, resting, run, tilt_error, total_yaw, waving
from seeds import over_seeds

from attitude_node.simulate import from_rpy, times


@pytest.mark.parametrize("axis", [0, 2])
@pytest.mark.parametrize(("rate_hz", "wild_deg_s"), [(100, -2048), (25, 128), (1000, 2048)])
@over_seeds
def test_gyro_bit_flip_at_rest_is_rejected_and_reported(rate_hz, wild_deg_s, axis, seed):
    body = ordinary(resting(10, rate_hz), seed=seed)
    body.gyro[5 * rate_hz, axis] = np.radians(wild_deg_s)
    track = run(body)
    assert heading_error(track, body, 3).max() < 0.2
    assert tilt_error(track, body, 3).max() < 0.2
    assert codes(track)["wild_sample"].count == 1
    assert track.warned[5 * rate_hz + 1] and not track.warned[[5 * rate_hz - 1, -1]].any()


@pytest.mark.parametrize(
    ("sensor", "wild", "code"), [("gyro", 18.0, "wild_sample"), ("accel", -157.0, "knock")]
)
@over_seeds
def test_bit_flips_during_motion_do_not_change_the_attitude(sensor, wild, code, seed):
    hand = ordinary(waving(20), seed=seed)
    clean = run(hand)
    getattr(hand, sensor)[400:1900:300, 1] += wild
    track = run(hand)
    assert np.degrees(np.abs(track.quat - clean.quat).max()) < 0.1
    assert codes(track)[code].count == 5


@pytest.mark.parametrize("samples", [2, 50])
def test_turn_that_starts_and_stops_abruptly_is_fully_integrated(samples):
    body = from_rpy(times(8, 100), lambda t: (0, 0, 10 * np.clip(t - 5, 0, samples / 100)))
    track = run(body)
    assert total_yaw(track) == pytest.approx(samples / 10, abs=1e-3)
    assert not track.findings


def test_single_sample_rotation_is_accepted_if_the_accelerometer_confirms_it():
    body = from_rpy(
        times(8, 100), lambda t: (0, np.radians(75 + 3000 * np.clip(t - 5, 0, 0.01)), 0)
    )
    track = run(body)
    assert tilt_error(track, body).max() < 0.5
    assert track.lock_level[501] == 2
    assert not track.findings


def test_gyro_mode_does_not_reject_outliers():
    body = resting(8)
    body.gyro[500, 2] = 30.0
    assert total_yaw(run(body, mode="gyro")) == pytest.approx(0.3, abs=1e-3)
