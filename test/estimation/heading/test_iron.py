"""Online hard-iron and soft-iron calibration of an uncalibrated magnetometer."""

from itertools import product

import numpy as np
import pytest
from scenarios import (
    active_codes,
    codes,
    heading_error,
    ordinary,
    resting,
    rms,
    run_estimator,
    waving,
    yaw_sigma_deg,
)
from seeds import over_seeds

from attitude_node import estimate
from attitude_node.kinematics import conjugate, rotate
from attitude_node.simulate import attitude_errors_deg, from_rpy, ramp, times

UT = 1e-6
SOFT = np.array([[1.08, 0.05, 0.0], [0.05, 0.94, -0.03], [0.0, -0.03, 0.98]])
HARD_IRON_UT = [(47, 12, 12), (-80, -60, 410), (0, -20, 0), (8, 0, 0), (4, 0, 0)]
WAVING = waving(90, 50)


def level_motion(duration_s, yaw, rate_hz=50):
    """Return a level body that turns in place, with `yaw` a function of time."""
    return from_rpy(times(duration_s, rate_hz), lambda t: (0, 0, yaw(t)))


def world_field_in_body(motion, field_ut):
    """Return the body-frame readings, in tesla, of a world-fixed field given in microtesla."""
    return UT * np.column_stack(rotate(conjugate(motion.quat.T), field_ut))


def hard_iron_ut(result):
    """Return the estimated hard iron in microtesla, or zeros if there is no estimate."""
    return np.array(result.calibration.get("mag_hard_iron", (0, 0, 0))) / UT


CIRCLING = level_motion(90, lambda t: 14 * ramp(t, 4, 60))


@pytest.mark.parametrize("unit", [1, 1e6])
@pytest.mark.parametrize("hard", [(15, -10, 5), (-80, -60, 410), (0, -20, 44)])
@over_seeds
def test_rotation_about_all_axes_calibrates_hard_and_soft_iron(hard, unit, seed):
    hand = ordinary(WAVING, seed=seed)
    raw = unit * (hand.mag @ SOFT + UT * np.array(hard))
    estimator, track = run_estimator(hand, raw)
    assert hard_iron_ut(track) / unit == pytest.approx(hard, abs=1)
    assert np.reshape(track.calibration["mag_soft_iron"], (3, 3)) @ SOFT == pytest.approx(
        np.eye(3), abs=0.03
    )
    assert rms(heading_error(track, hand, 45)) < 2
    assert (heading_error(track, hand) < 3 * yaw_sigma_deg(track)).all()
    assert not active_codes(estimator)
    without_mag = estimate(hand.t, hand.gyro, hand.accel)
    assert attitude_errors_deg(track.quat, without_mag.quat)[0].max() < 1e-9


@over_seeds
def test_heading_is_accurate_after_level_turns_with_any_iron(seed):
    circles = ordinary(CIRCLING, seed=seed)
    for soft, hard in product([np.eye(3), SOFT], HARD_IRON_UT):
        track = run_estimator(circles, circles.mag @ soft + UT * np.array(hard))[1]
        assert heading_error(track, circles, 45).max() < 2.5, (soft, hard)


def circling_with_iron(soft, hard, seed):
    """Run level turns with a distorted field. Return the motion, the estimator and the track."""
    circles = ordinary(CIRCLING, seed=seed)
    return circles, *run_estimator(circles, circles.mag @ soft + UT * np.array(hard))


@pytest.mark.parametrize("soft", [np.eye(3), SOFT], ids=["hard", "and soft"])
@pytest.mark.parametrize("hard", HARD_IRON_UT)
@over_seeds
def test_level_turns_make_only_the_horizontal_hard_iron_observable(soft, hard, seed):
    circles, estimator, track = circling_with_iron(soft, hard, seed)
    assert (heading_error(track, circles) < 3 * yaw_sigma_deg(track))[circles.t > 45].all()
    observed = estimator.calibration_shown["mag_hard_iron"]
    assert min(observed[:2]) > 0.5 > observed[2]
    assert not active_codes(estimator)


@pytest.mark.parametrize("soft", [np.eye(3), SOFT], ids=["hard", "and soft"])
@pytest.mark.parametrize("hard", HARD_IRON_UT)
@over_seeds
def test_yaw_sigma_is_a_few_degrees_after_level_turns(soft, hard, seed):
    _, _, track = circling_with_iron(soft, hard, seed)
    assert yaw_sigma_deg(track)[-1] < 6


@over_seeds
def test_yaw_sigma_covers_hard_iron_too_small_to_detect(seed):
    circles = ordinary(CIRCLING, seed=seed)
    track = run_estimator(circles, circles.mag + UT * np.array([3, 0, 0]))[1]
    assert (heading_error(track, circles) < 2.5 * yaw_sigma_deg(track)).all()


@pytest.mark.parametrize("seconds", [3, 30])
@pytest.mark.parametrize("hard", [(47, 12, 12), (-10, 30, 0), (-80, -60, 410)])
@over_seeds
def test_uncalibrated_magnetometer_does_not_cancel_a_turn_measured_by_the_gyro(hard, seconds, seed):
    body = ordinary(level_motion(120, lambda t: np.pi / 2 * ramp(t, 10, 10 + seconds)), seed=seed)
    estimator, track = run_estimator(body, body.mag + UT * np.array(hard))
    yaw = np.degrees(np.unwrap(track.rpy[:, 2]))
    assert yaw[-1] - yaw[0] == pytest.approx(90, abs=10)
    assert (heading_error(track, body) < 3 * yaw_sigma_deg(track)).all()
    # No warning is needed if the heading has converged anyway.
    assert active_codes(estimator) == {"mag_uncalibrated"} or heading_error(track, body)[-1] < 10


@over_seeds
def test_before_any_turn_the_magnetometer_is_trusted_only_if_declared_calibrated(seed):
    """It is trusted if a calibration with sigmas is given, or if self-calibration is off."""
    circles = ordinary(CIRCLING, seed=seed)
    hand = ordinary(WAVING, seed=seed)
    body = ordinary(resting(10), seed=seed)
    assert yaw_sigma_deg(run_estimator(body, body.mag)[1]).min() > 60
    assert yaw_sigma_deg(run_estimator(body, body.mag, self_calibration=False)[1])[-1] < 6
    iron = UT * np.array([47, 12, 12])
    for training in (hand, circles):
        given = run_estimator(training, training.mag @ SOFT + iron)[1].calibration
        track = run_estimator(body, body.mag @ SOFT + iron, **given)[1]
        assert heading_error(track, body, 1).max() < 3
        assert yaw_sigma_deg(track)[-1] < 15


@over_seeds
def test_smoother_gives_the_calibrated_heading_from_the_first_sample(seed):
    circles = ordinary(CIRCLING, seed=seed)
    raw = circles.mag + UT * np.array([47, 12, 12])
    track = estimate(circles.t, circles.gyro, circles.accel, raw, smooth=True)
    assert heading_error(track, circles).max() < 6
    assert yaw_sigma_deg(track).max() < 10


@over_seeds
def test_calibrated_magnetometer_gets_no_false_hard_iron(seed):
    hand = ordinary(WAVING, seed=seed)
    estimator, track = run_estimator(hand, hand.mag)
    assert np.abs(hard_iron_ut(track)).max() < 0.3
    assert not estimator.findings()


@pytest.mark.parametrize("start_s", [40, 78])
@pytest.mark.parametrize("fixed_to", ["world", "body"])
@over_seeds
def test_temporary_disturbance_is_not_learned_as_hard_iron(fixed_to, start_s, seed):
    hand = ordinary(WAVING, seed=seed)
    disturbance = (25, 0, -15)
    extra = (
        world_field_in_body(hand, disturbance)
        if fixed_to == "world"
        else UT * np.array(disturbance)
    )
    passing = ramp(hand.t, start_s, start_s + 1) - ramp(hand.t, start_s + 9, start_s + 10)
    _, track = run_estimator(
        hand, hand.mag + UT * np.array([15, -10, 5]) + passing[:, None] * extra
    )
    assert hard_iron_ut(track) == pytest.approx((15, -10, 5), abs=1)
    assert heading_error(track, hand, 35).max() < 4


@pytest.mark.parametrize("magnet", [(30, 0, -20), (5, 4, 0)])
@over_seeds
def test_magnet_attached_during_a_run_is_learned_as_hard_iron(magnet, seed):
    hand = ordinary(waving(130, 50), seed=seed)
    estimator, track = run_estimator(hand, hand.mag + np.outer(hand.t > 40, UT * np.array(magnet)))
    assert hard_iron_ut(track) == pytest.approx(magnet, abs=1.5)
    assert heading_error(track, hand, 100).max() < 3
    assert not active_codes(estimator)


@over_seeds
def test_stale_hard_iron_calibration_is_reported_and_relearned(seed):
    hand = ordinary(WAVING, seed=seed)
    given = run_estimator(hand, hand.mag + UT * np.array([15, -10, 5]))[1].calibration
    estimator, track = run_estimator(hand, hand.mag + UT * np.array([-20, 10, 0]), **given)
    assert "magnetometer" in codes(estimator)["calibration_stale"].message
    assert hard_iron_ut(track) == pytest.approx((-20, 10, 0), abs=1.5)
    assert heading_error(track, hand, 20).max() < 4


@pytest.mark.parametrize("motion", [WAVING, CIRCLING], ids=["tumbling", "level"])
@pytest.mark.parametrize("hard", [(0, 0, 0), (47, 12, 12)])
@pytest.mark.parametrize(
    "axes", [[(0, 1, 0), (1, 0, 0), (0, 0, -1)], np.diag([1, -1, 1])], ids=["swapped", "reversed"]
)
@over_seeds
def test_wrong_magnetometer_axes_keep_a_warning_active_and_yaw_follows_the_gyro(
    motion, hard, axes, seed
):
    motion = ordinary(motion, seed=seed)
    estimator, track = run_estimator(motion, motion.mag @ np.transpose(axes) + UT * np.array(hard))
    assert "mag_axes" in active_codes(estimator)
    without_mag = estimate(motion.t, motion.gyro, motion.accel)
    yaw_difference = np.unwrap(np.radians(attitude_errors_deg(track.quat, without_mag.quat)[1]))
    assert np.degrees(np.ptp(yaw_difference[100:])) < 25
    assert yaw_sigma_deg(track)[-1] > 30
    assert "mag_hard_iron" not in track.calibration


@pytest.mark.parametrize("turn_rate", [0, 0.3])
@over_seeds
def test_interference_from_motor_current_keeps_a_warning_active(turn_rate, seed):
    body = ordinary(level_motion(90, lambda t: turn_rate * np.clip(t - 4, 0, 56)), seed=seed)
    current = np.sign(np.sin(1.3 * body.t)) * np.sin(0.7 * body.t) * (body.t > 4) * (body.t < 60)
    estimator, _ = run_estimator(body, body.mag + np.outer(current, UT * np.array([25, 10, -15])))
    assert "mag_interference" in active_codes(estimator)


@over_seeds
def test_hard_iron_estimate_does_not_change_at_rest(seed):
    body = ordinary(level_motion(400, lambda t: 14 * ramp(t, 4, 60), rate_hz=25), seed=seed)
    raw, turned = body.mag + UT * np.array([47, 12, 12]), slice(70 * 25)
    before = estimate(body.t[turned], body.gyro[turned], body.accel[turned], raw[turned])
    assert (hard_iron_ut(run_estimator(body, raw)[1]) == hard_iron_ut(before)).all()
