"""Corrections reach the output at a limited rate, and every jump is reported and counted."""

from dataclasses import replace

import numpy as np
import pytest
from scenarios import (
    codes,
    heading_error,
    ordinary,
    resting,
    run_estimator,
    tilt_error,
    tilt_sigma_deg,
    waving,
)
from scipy.spatial.transform import Rotation
from seeds import over_seeds

from attitude_node import estimate
from attitude_node.simulate import LowCostImu, from_rpy, ramp, times


def correction_rate_deg_s(track, after_s=10.0):
    """Return the part of each sample's attitude rate that the corrected gyro does not explain."""
    turns = Rotation.from_quat(np.roll(track.quat, -1, axis=1))
    steps, dt = (turns[:-1].inv() * turns[1:]).as_rotvec(), np.diff(track.t)[:, None]
    excess = np.degrees(np.linalg.norm(steps / dt - track.angular_velocity[1:], axis=1))
    return excess[track.t[1:] > after_s]


@pytest.mark.parametrize("rate_hz", [25, 400])
@pytest.mark.parametrize("world", ["enu", "ned"])
@over_seeds
def test_corrections_are_rate_limited_for_a_low_cost_imu_in_a_disturbed_field(rate_hz, world, seed):
    hand = LowCostImu.drawn(3).measure(ordinary(waving(40, rate_hz), seed=seed))
    field = hand.mag + 12e-6 * np.sin(np.outer(hand.t, (0.1, 0.17, 0.07))) * (hand.t > 15)[:, None]
    track = estimate(
        hand.t, hand.gyro, hand.accel, field, world_frame=world, publish_corrected=True
    )
    fast = np.count_nonzero(correction_rate_deg_s(track) > 10)
    assert (
        fast == (codes(track)["attitude_jump"].count if "attitude_jump" in codes(track) else 0) <= 1
    )


@over_seeds
def test_unexplained_tilt_error_is_corrected_without_a_jump(seed):
    body = from_rpy(times(30, 100), lambda t: (0.7 * (t > 15), 0, 0))
    seen = ordinary(replace(body, gyro=0 * body.gyro), seed=seed)
    estimator, track = run_estimator(seen, publish_corrected=True)
    assert 9 < correction_rate_deg_s(track).max() <= 10
    assert tilt_error(track, body, 24).max() < 0.5
    assert (tilt_error(track, body) < 3 * tilt_sigma_deg(track))[body.t > 17].all()
    assert estimator.summary()["jumps"] == 0


@over_seeds
def test_heading_error_is_corrected_without_a_jump(seed):
    body = ordinary(resting(60), seed=seed)
    turned = Rotation.from_euler("z", np.where(body.t > 12, 1.0, 0.0)[:, None]).apply(body.mag)
    track = estimate(body.t, body.gyro, body.accel, turned, publish_corrected=True)
    assert 9 < correction_rate_deg_s(track).max() <= 10
    assert heading_error(track, body)[-1] == pytest.approx(57.3, abs=2)


@over_seeds
def test_tilt_error_after_a_data_gap_is_corrected_in_one_jump(seed):
    t = times(20, 100)
    body = ordinary(
        from_rpy(t[(t < 12) | (t > 14)], lambda t: (0.7 * ramp(t, 12.2, 13.8), 0, 0)), seed=seed
    )
    estimator, track = run_estimator(body)
    assert tilt_error(track, body, 15).max() < 1
    assert "gap or clipping" in codes(estimator)["attitude_jump"].message
    assert estimator.summary()["jumps"] == 1


@over_seeds
def test_late_first_heading_is_applied_as_a_jump(seed):
    body = ordinary(resting(15, rpy_deg=(0, 0, 120)), seed=seed)
    estimator, track = run_estimator(body, np.where((body.t > 12)[:, None], body.mag, np.nan))
    assert heading_error(track, body, 12.5).max() < 3
    assert "first heading" in codes(estimator)["attitude_jump"].message


@over_seeds
def test_zero_yaw_level_and_reset_each_count_as_a_jump(seed):
    estimator, _ = run_estimator(
        ordinary(from_rpy(times(15, 100), lambda t: (0, 0, ramp(t, 3, 5))), seed=seed)
    )
    estimator.zero_yaw()
    assert estimator.rpy[2] == pytest.approx(0, abs=1e-9)
    estimator.level()
    estimator.reset()
    estimator.update(15.01, (0, 0, 0), (0, 0, 9.8))
    status = next(status for status in estimator.statuses() if status.part == "estimator")
    assert (status.level, status.values["jumps"]) == (0, "3")
    assert "new run" in status.message
