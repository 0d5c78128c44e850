"""A magnetometer as it is sold."""

from itertools import product

import numpy as np
import pytest
from seeds import over_seeds
from stories import (
    codes,
    fed,
    heading_error,
    ordinary,
    resting,
    rms,
    standing_codes,
    waving,
    yaw_sigma_deg,
)

from attitude_node import estimate
from attitude_node.kinematics import conjugate, rotate
from attitude_node.simulate import attitude_errors_deg, from_rpy, ramp, times

UT = 1e-6
SOFT = np.array([[1.08, 0.05, 0.0], [0.05, 0.94, -0.03], [0.0, -0.03, 0.98]])
HARD_IRON_UT = [(47, 12, 12), (-80, -60, 410), (0, -20, 0), (8, 0, 0), (4, 0, 0)]
WAVING = waving(90, 50)


def level(duration_s, yaw, rate_hz=50):
    return from_rpy(times(duration_s, rate_hz), lambda t: (0, 0, yaw(t)))


def in_world(motion, field_ut):
    return UT * np.column_stack(rotate(conjugate(motion.quat.T), field_ut))


def hard_iron_ut(result):
    return np.array(result.calibration.get("mag_hard_iron", (0, 0, 0))) / UT


CIRCLING = level(90, lambda t: 14 * ramp(t, 4, 60))


@pytest.mark.parametrize("unit", [1, 1e6])
@pytest.mark.parametrize("hard", [(15, -10, 5), (-80, -60, 410), (0, -20, 44)])
@over_seeds
def test_tumbling_shows_hard_and_soft_iron(hard, unit, seed):
    hand = ordinary(WAVING, seed=seed)
    raw = unit * (hand.mag @ SOFT + UT * np.array(hard))
    estimator, track = fed(hand, raw)
    assert hard_iron_ut(track) / unit == pytest.approx(hard, abs=1)
    assert np.reshape(track.calibration["mag_soft_iron"], (3, 3)) @ SOFT == pytest.approx(
        np.eye(3), abs=0.03
    )
    assert rms(heading_error(track, hand, 45)) < 2
    assert (heading_error(track, hand) < 3 * yaw_sigma_deg(track)).all()
    assert not standing_codes(estimator)
    blind = estimate(hand.t, hand.gyro, hand.accel)
    assert attitude_errors_deg(track.quat, blind.quat)[0].max() < 1e-9


@over_seeds
def test_after_level_turns_heading_is_right_whatever_the_iron(seed):
    circles = ordinary(CIRCLING, seed=seed)
    for soft, hard in product([np.eye(3), SOFT], HARD_IRON_UT):
        track = fed(circles, circles.mag @ soft + UT * np.array(hard))[1]
        assert heading_error(track, circles, 45).max() < 2.5, (soft, hard)


def circling_with_iron(soft, hard, seed):
    circles = ordinary(CIRCLING, seed=seed)
    return circles, *fed(circles, circles.mag @ soft + UT * np.array(hard))


@pytest.mark.parametrize("soft", [np.eye(3), SOFT], ids=["hard", "and soft"])
@pytest.mark.parametrize("hard", HARD_IRON_UT)
@over_seeds
def test_level_turns_show_what_heading_on_level_ground_needs(soft, hard, seed):
    circles, estimator, track = circling_with_iron(soft, hard, seed)
    assert (heading_error(track, circles) < 3 * yaw_sigma_deg(track))[circles.t > 45].all()
    shown = estimator.calibration_shown["mag_hard_iron"]
    assert min(shown[:2]) > 0.5 > shown[2]
    assert not standing_codes(estimator)


@pytest.mark.parametrize("soft", [np.eye(3), SOFT], ids=["hard", "and soft"])
@pytest.mark.parametrize("hard", HARD_IRON_UT)
@over_seeds
def test_after_level_turns_yaws_sigma_is_a_few_degrees(soft, hard, seed):
    _, _, track = circling_with_iron(soft, hard, seed)
    assert yaw_sigma_deg(track)[-1] < 6


@over_seeds
def test_iron_too_small_to_be_sure_of_is_in_the_sigma(seed):
    circles = ordinary(CIRCLING, seed=seed)
    track = fed(circles, circles.mag + UT * np.array([3, 0, 0]))[1]
    assert (heading_error(track, circles) < 2.5 * yaw_sigma_deg(track)).all()


@pytest.mark.parametrize("seconds", [3, 30])
@pytest.mark.parametrize("hard", [(47, 12, 12), (-10, 30, 0), (-80, -60, 410)])
@over_seeds
def test_an_unproven_field_cannot_undo_a_turn(hard, seconds, seed):
    body = ordinary(level(120, lambda t: np.pi / 2 * ramp(t, 10, 10 + seconds)), seed=seed)
    estimator, track = fed(body, body.mag + UT * np.array(hard))
    yaw = np.degrees(np.unwrap(track.rpy[:, 2]))
    assert yaw[-1] - yaw[0] == pytest.approx(90, abs=10)
    assert (heading_error(track, body) < 3 * yaw_sigma_deg(track)).all()
    # A user whose heading has come right needs no warning.
    assert standing_codes(estimator) == {"mag_uncalibrated"} or heading_error(track, body)[-1] < 10


@over_seeds
def test_before_any_turn_only_a_calibration_with_sigmas_is_trusted(seed):
    circles = ordinary(CIRCLING, seed=seed)
    hand = ordinary(WAVING, seed=seed)
    body = ordinary(resting(10), seed=seed)
    assert yaw_sigma_deg(fed(body, body.mag)[1]).min() > 60
    assert yaw_sigma_deg(fed(body, body.mag, self_calibration=False)[1])[-1] < 6
    iron = UT * np.array([47, 12, 12])
    for lesson in (hand, circles):
        given = fed(lesson, lesson.mag @ SOFT + iron)[1].calibration
        track = fed(body, body.mag @ SOFT + iron, **given)[1]
        assert heading_error(track, body, 1).max() < 3
        assert yaw_sigma_deg(track)[-1] < 15


@over_seeds
def test_the_smoother_knows_north_from_the_start(seed):
    circles = ordinary(CIRCLING, seed=seed)
    raw = circles.mag + UT * np.array([47, 12, 12])
    track = estimate(circles.t, circles.gyro, circles.accel, raw, smooth=True)
    assert heading_error(track, circles).max() < 6
    assert yaw_sigma_deg(track).max() < 10


@over_seeds
def test_a_calibrated_magnetometer_is_left_alone(seed):
    hand = ordinary(WAVING, seed=seed)
    estimator, track = fed(hand, hand.mag)
    assert np.abs(hard_iron_ut(track)).max() < 0.3
    assert not estimator.findings()


@pytest.mark.parametrize("start_s", [40, 78])
@pytest.mark.parametrize("fixed_to", ["world", "body"])
@over_seeds
def test_a_passing_disturbance_is_not_learned(fixed_to, start_s, seed):
    hand = ordinary(WAVING, seed=seed)
    push = (25, 0, -15)
    extra = in_world(hand, push) if fixed_to == "world" else UT * np.array(push)
    passing = ramp(hand.t, start_s, start_s + 1) - ramp(hand.t, start_s + 9, start_s + 10)
    _, track = fed(hand, hand.mag + UT * np.array([15, -10, 5]) + passing[:, None] * extra)
    assert hard_iron_ut(track) == pytest.approx((15, -10, 5), abs=1)
    assert heading_error(track, hand, 35).max() < 4


@pytest.mark.parametrize("magnet", [(30, 0, -20), (5, 4, 0)])
@over_seeds
def test_a_magnet_that_is_fixed_to_the_body_is_learned(magnet, seed):
    hand = ordinary(waving(130, 50), seed=seed)
    estimator, track = fed(hand, hand.mag + np.outer(hand.t > 40, UT * np.array(magnet)))
    assert hard_iron_ut(track) == pytest.approx(magnet, abs=1.5)
    assert heading_error(track, hand, 100).max() < 3
    assert not standing_codes(estimator)


@over_seeds
def test_iron_that_no_longer_fits_is_reported_and_outgrown(seed):
    hand = ordinary(WAVING, seed=seed)
    given = fed(hand, hand.mag + UT * np.array([15, -10, 5]))[1].calibration
    estimator, track = fed(hand, hand.mag + UT * np.array([-20, 10, 0]), **given)
    assert "magnetometer" in codes(estimator)["calibration_stale"].message
    assert hard_iron_ut(track) == pytest.approx((-20, 10, 0), abs=1.5)
    assert heading_error(track, hand, 20).max() < 4


@pytest.mark.parametrize("motion", [WAVING, CIRCLING], ids=["tumbling", "level"])
@pytest.mark.parametrize("hard", [(0, 0, 0), (47, 12, 12)])
@pytest.mark.parametrize(
    "axes", [[(0, 1, 0), (1, 0, 0), (0, 0, -1)], np.diag([1, -1, 1])], ids=["swapped", "reversed"]
)
@over_seeds
def test_wrong_axes_get_a_warning_that_stays_and_leave_the_turns_to_the_gyro(
    motion, hard, axes, seed
):
    motion = ordinary(motion, seed=seed)
    estimator, track = fed(motion, motion.mag @ np.transpose(axes) + UT * np.array(hard))
    assert "mag_axes" in standing_codes(estimator)
    blind = estimate(motion.t, motion.gyro, motion.accel)
    apart = np.unwrap(np.radians(attitude_errors_deg(track.quat, blind.quat)[1]))
    assert np.degrees(np.ptp(apart[100:])) < 25
    assert yaw_sigma_deg(track)[-1] > 30
    assert "mag_hard_iron" not in track.calibration


@pytest.mark.parametrize("turn_rate", [0, 0.3])
@over_seeds
def test_a_motors_current_gets_a_warning_that_stays(turn_rate, seed):
    body = ordinary(level(90, lambda t: turn_rate * np.clip(t - 4, 0, 56)), seed=seed)
    current = np.sign(np.sin(1.3 * body.t)) * np.sin(0.7 * body.t) * (body.t > 4) * (body.t < 60)
    estimator, _ = fed(body, body.mag + np.outer(current, UT * np.array([25, 10, -15])))
    assert "mag_interference" in standing_codes(estimator)


@over_seeds
def test_standing_leaves_the_iron_exactly_as_it_is(seed):
    body = ordinary(level(400, lambda t: 14 * ramp(t, 4, 60), rate_hz=25), seed=seed)
    raw, turned = body.mag + UT * np.array([47, 12, 12]), slice(70 * 25)
    before = estimate(body.t[turned], body.gyro[turned], body.accel[turned], raw[turned])
    assert (hard_iron_ut(fed(body, raw)[1]) == hard_iron_ut(before)).all()
