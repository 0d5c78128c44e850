"""Gyro scale factor errors that exceed datasheet tolerances but are smaller than a wrong range."""

from dataclasses import replace

import numpy as np
import pytest
from scenarios import (
    active_codes,
    codes,
    ordinary,
    run_estimator,
    tilt_wrong_without_warning,
    waving,
)
from seeds import over_seeds

from attitude_node.simulate import LowCostImu, from_rpy, ramp, times
from bench.campaign.missions import mission

WAVING = waving(60, 50)


@pytest.mark.parametrize("learning", [True, False])
@pytest.mark.parametrize("gain", [0.65, 0.85, 1.15, 1.4, (1.0, 0.75, 1.0), (1.3, 1.0, 1.0)])
@over_seeds
def test_wrong_scale_factor_is_reported_with_its_value_and_the_warning_stays_active(
    gain, learning, seed
):
    hand = ordinary(WAVING, seed=seed)
    estimator, track = run_estimator(
        replace(hand, gyro=hand.gyro * gain), self_calibration=learning
    )
    assert not tilt_wrong_without_warning(track, hand)[hand.t > 20].any()
    assert track.warned[hand.t > 25].all()
    (finding,) = [item for item in estimator.findings(True) if item.code == "gyro_scale"]
    worst = max(np.ravel(gain), key=lambda value: abs(value - 1))
    assert float(finding.message.split()[3]) == pytest.approx(worst, rel=0.1)


@over_seeds
def test_scale_warning_stays_active_at_rest_and_clears_on_reset(seed):
    hand = ordinary(WAVING, seed=seed)

    def rpy(t):
        return (1 - ramp(t, 28, 30)) * np.array([np.sin(0.9 * t), 0.7 * np.sin(0.5 * t), 0 * t])

    body = ordinary(from_rpy(times(120, 50), rpy), seed=seed)
    estimator, _ = run_estimator(replace(body, gyro=0.8 * body.gyro))
    assert active_codes(estimator) == {"gyro_scale"}
    estimator.reset()
    for t, gyro, accel in zip(hand.t[:300] + 120.02, hand.gyro, hand.accel, strict=False):
        estimator.update(t, gyro, accel)
    assert active_codes(estimator) == set()


@over_seeds
def test_setting_gyro_matrix_to_the_inverse_scale_prevents_the_warning(seed):
    hand = ordinary(WAVING, seed=seed)
    given = (np.eye(3) / 0.8).ravel()
    assert not codes(run_estimator(replace(hand, gyro=0.8 * hand.gyro), gyro_matrix=given)[0])


@over_seeds
def test_low_cost_gyro_raises_no_finding(seed):
    hand = ordinary(WAVING, seed=seed)
    estimator, _ = run_estimator(LowCostImu.drawn(seed).measure(hand))
    assert not codes(estimator)


@pytest.mark.parametrize("number", [387, 2031, 2049, 3067, 3076, 3091])
@over_seeds
def test_motion_that_resembles_a_scale_error_raises_no_scale_warning(number, seed):
    assert "gyro_scale" not in codes(run_estimator(mission(number, seed))[0])
