"""A gyro whose gain is off by more than any tolerance, and by less than a wrong range."""

from dataclasses import replace

import numpy as np
import pytest
from seeds import over_seeds
from stories import codes, fed, ordinary, silently_tilted, standing_codes, waving

from attitude_node.simulate import LowCostImu, from_rpy, ramp, times
from bench.campaign.missions import mission

WAVING = waving(60, 50)


@pytest.mark.parametrize("learning", [True, False])
@pytest.mark.parametrize("gain", [0.65, 0.85, 1.15, 1.4, (1.0, 0.75, 1.0), (1.3, 1.0, 1.0)])
@over_seeds
def test_a_wrong_gain_is_named_and_the_finding_stands(gain, learning, seed):
    hand = ordinary(WAVING, seed=seed)
    estimator, track = fed(replace(hand, gyro=hand.gyro * gain), self_calibration=learning)
    assert not silently_tilted(track, hand)[hand.t > 20].any()
    assert track.warned[hand.t > 25].all()
    (finding,) = [item for item in estimator.findings(True) if item.code == "gyro_scale"]
    worst = max(np.ravel(gain), key=lambda value: abs(value - 1))
    assert float(finding.message.split()[3]) == pytest.approx(worst, rel=0.1)


@over_seeds
def test_the_finding_outlasts_the_motion_but_not_the_run(seed):
    hand = ordinary(WAVING, seed=seed)

    def rpy(t):
        return (1 - ramp(t, 28, 30)) * np.array([np.sin(0.9 * t), 0.7 * np.sin(0.5 * t), 0 * t])

    body = ordinary(from_rpy(times(120, 50), rpy), seed=seed)
    estimator, _ = fed(replace(body, gyro=0.8 * body.gyro))
    assert standing_codes(estimator) == {"gyro_scale"}
    estimator.reset()
    for t, gyro, accel in zip(hand.t[:300] + 120.02, hand.gyro, hand.accel, strict=False):
        estimator.update(t, gyro, accel)
    assert standing_codes(estimator) == set()


@over_seeds
def test_the_matrix_that_the_finding_asks_for_mends_it(seed):
    hand = ordinary(WAVING, seed=seed)
    given = (np.eye(3) / 0.8).ravel()
    assert not codes(fed(replace(hand, gyro=0.8 * hand.gyro), gyro_matrix=given)[0])


@over_seeds
def test_a_low_cost_gyro_raises_no_finding(seed):
    hand = ordinary(WAVING, seed=seed)
    estimator, _ = fed(LowCostImu.drawn(seed).measure(hand))
    assert not codes(estimator)


@pytest.mark.parametrize("number", [387, 2031, 2049, 3067, 3076, 3091])
@over_seeds
def test_a_motion_that_mimics_a_wrong_gain_is_not_blamed_on_the_gyro(number, seed):
    assert "gyro_scale" not in codes(fed(mission(number, seed))[0])
