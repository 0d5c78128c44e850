"""The `level` and `zero_gyro` commands."""

import numpy as np
import pytest
from scenarios import active_codes, codes, ordinary, resting, run_estimator, turning, waving
from seeds import over_seeds

from attitude_node import Estimator
from attitude_node.estimation import RefusedError
from attitude_node.simulate import LowCostImu, from_rpy, ramp, times

MODES = [
    {},
    {"motion": "wheeled"},
    {"mode": "gyro", "gyro_bias_deg_s": [0.3, -0.2, 0.4]},
    {"self_calibration": False},
]


def continue_run(estimator, motion, from_s):
    """Feed more samples, shifted by `from_s`. Return the final roll, pitch and yaw in degrees."""
    for sample in zip(motion.t + from_s, motion.gyro, motion.accel, strict=True):
        estimator.update(*sample)
    return np.degrees(estimator.rpy)


@pytest.mark.parametrize("parameters", MODES)
@pytest.mark.parametrize("mount", [(0, 0, 0), (90, 0, -90)])
@over_seeds
def test_level_removes_the_tilt_offset_in_this_run_and_the_next(parameters, mount, seed):
    body = ordinary(resting(8, mount_rpy=np.radians(mount)), seed=seed).with_errors(
        0, (0.4, -0.3, 0.35), 0, 0, seed=seed
    )
    estimator, track = run_estimator(body, mount_rpy_deg=mount, **parameters)
    assert np.degrees(np.hypot(*track.rpy[-1, :2])) > 2
    assert "accel_bias_m_s2" in estimator.level()
    assert np.degrees(estimator.rpy) == pytest.approx(
        (0, 0, np.degrees(track.rpy[-1, 2])), abs=0.15
    )
    assert np.degrees(np.sqrt(estimator.covariance[0][0])) < 0.3
    assert np.abs(continue_run(estimator, body, 8.01)[:2]).max() < 0.15
    assert active_codes(estimator) == set() and list(codes(estimator)) == ["attitude_jump"]
    again = run_estimator(body, mount_rpy_deg=mount, **(parameters | estimator.calibration))[1]
    assert np.degrees(np.abs(again.rpy[-1, :2])).max() < 0.4


@over_seeds
def test_body_still_reads_level_when_it_turns_after_the_level_command(seed):
    imu = LowCostImu.drawn(0)
    estimator, _ = run_estimator(imu.measure(ordinary(resting(8), seed=seed)))
    estimator.level()
    turn = imu.measure(
        ordinary(from_rpy(times(20, 100), lambda t: (0, 0, 3 * ramp(t, 1, 9))), seed=seed)
    )
    assert np.abs(continue_run(estimator, turn, 8.01)[:2]).max() < 0.3


@pytest.mark.parametrize("parameters", [{}, {"mode": "gyro"}, {"gyro_bias_sigma_deg_s": 0}])
@over_seeds
def test_zero_gyro_stops_yaw_drift_despite_engine_vibration(parameters, seed):
    body = resting(4).with_errors((1, -2, 3), seed=seed)
    body.gyro[:] += 0.08 * np.sin(np.outer(body.t, (190, 230, 260)))
    body.accel[:] += np.sin(np.outer(body.t, (230, 260, 190)))
    estimator, _ = run_estimator(body, **parameters)
    assert "deg/s" in estimator.zero_gyro()
    assert np.degrees(estimator.gyro_bias) == pytest.approx((1, -2, 3), abs=0.15)
    before = np.degrees(estimator.rpy[2])
    assert continue_run(estimator, body, 4.01)[2] == pytest.approx(before, abs=0.8)


@over_seeds
def test_zero_gyro_corrects_a_bias_learned_from_a_slow_turn(seed):
    estimator, _ = run_estimator(
        ordinary(from_rpy(times(11.9, 100), lambda t: (0, 0, 0.01 * np.minimum(t, 10))), seed=seed)
    )
    assert np.degrees(estimator.gyro_bias[2]) > 0.9
    estimator.zero_gyro()
    assert np.degrees(estimator.gyro_bias[2]) == pytest.approx(0.4, abs=0.05)


@pytest.mark.parametrize("command", [Estimator.level, Estimator.zero_gyro])
@pytest.mark.parametrize(
    ("motion", "reason"),
    [
        (waving(5), "moving"),
        (turning(5), "turns at 2"),
        (from_rpy(times(10, 100), lambda t: (0, 0, 0.1 * np.maximum(t - 5, 0))), "turns at 5"),
        (resting(0.5), "not yet"),
    ],
)
@over_seeds
def test_commands_are_refused_without_side_effects_unless_the_body_is_at_rest(
    command, motion, reason, seed
):
    estimator, _ = run_estimator(ordinary(motion, seed=seed))
    before = estimator.quat, estimator.calibration
    with pytest.raises(RefusedError, match=reason):
        command(estimator)
    assert (estimator.quat, estimator.calibration) == before


def test_level_is_refused_on_a_steep_slope():
    with pytest.raises(RefusedError, match=r"30 deg from level.*mount_rpy_deg"):
        run_estimator(resting(3, rpy_deg=(30, 0, 0)))[0].level()


@over_seeds
def test_zero_gyro_is_not_undone_by_an_external_heading_that_has_stopped(seed):
    body, estimator = (
        resting(40, 50).with_errors((0.3, -0.2, 0.4), seed=seed),
        Estimator(use_heading=True),
    )
    body.gyro[body.t > 30, 2] += np.radians(1.0)
    for row, t in enumerate(body.t):
        heading = 0.0 if row % 25 == 1 and t < 25 else None
        estimator.update(t, body.gyro[row], body.accel[row], heading=heading)
        if row == 33 * 50:
            estimator.zero_gyro()
    assert np.degrees(estimator.gyro_bias[2]) == pytest.approx(1.4, abs=0.1)
    assert abs(np.degrees(estimator.rpy[2])) < 4
