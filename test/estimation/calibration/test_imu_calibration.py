"""The errors of a gyro and an accelerometer as they are sold."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from seeds import over_seeds
from stories import (
    G,
    codes,
    fed,
    heading_error,
    ordinary,
    resting,
    rms,
    run,
    tilt_error,
    tilt_over_sigma,
    town_drive,
    turning,
    waving,
)

from attitude_node import Estimator
from attitude_node.parameters import SIGMA_OF
from attitude_node.simulate import LowCostImu, attitude_errors_deg, drive, from_rpy, ramp, times

HAND = waving(120, 50)


def truth_of(part):
    return {
        "accel_bias_m_s2": part.accel_offset,
        "accel_matrix": np.linalg.inv(part.accel_matrix).ravel(),
        "gyro_matrix": np.linalg.inv(part.gyro_matrix).ravel(),
    }


def errors_over_sigma(calibration, part):
    pairs = truth_of(part).items()
    return np.concatenate([(calibration[n] - true) / calibration[SIGMA_OF[n]] for n, true in pairs])


@over_seeds
def test_ordinary_motion_shows_every_error_within_its_sigma(seed):
    part = LowCostImu.drawn(seed)
    hand = part.measure(ordinary(HAND, seed=seed))
    track = run(hand)
    uncalibrated = rms(tilt_error(run(hand, self_calibration=False), hand, 60))
    assert uncalibrated > 1.5 and rms(tilt_error(track, hand, 60)) < uncalibrated / 2
    assert tilt_over_sigma(track, hand, 1) < 2
    assert np.abs(errors_over_sigma(track.calibration, part)).max() < 4  # of 21 values a seed
    assert track.calibration["accel_bias_m_s2"] == pytest.approx(part.accel_offset, abs=0.15)
    assert not track.findings


@over_seeds
def test_after_a_minute_of_ordinary_motion_tilt_is_within_half_a_degree(seed):
    hand = LowCostImu.drawn(seed).measure(ordinary(HAND, seed=seed))
    assert rms(tilt_error(run(hand), hand, 60)) < 0.5


@over_seeds
def test_a_calibrated_sensor_is_recognised(seed):
    estimator, _ = fed(ordinary(HAND, seed=seed))
    assert float(estimator.statuses()[2].values["accel_errors_over_low_cost"]) < 0.2


@over_seeds
def test_a_calibrated_sensor_loses_nothing_by_self_calibration(seed):
    hand = ordinary(HAND, seed=seed)
    track, trusting = run(hand), run(hand, self_calibration=False)
    assert rms(tilt_error(track, hand, 10)) < rms(tilt_error(trusting, hand, 10)) + 0.05


def two_runs(first_part, second_part, seed):
    """Return the second part's motion, the first run, and a second run from its calibration."""
    first = run(first_part.measure(ordinary(HAND, seed=seed)))
    hand = second_part.measure(ordinary(HAND, seed=seed))
    return hand, first, run(hand, **first.calibration)


def early_tilt_over_first_runs(hand, first, second):
    early = (hand.t > 3) & (hand.t < 25)
    return rms(tilt_error(second, hand)[early]) / rms(tilt_error(first, hand)[early])


@over_seeds
def test_a_second_run_starts_where_the_first_ended(seed):
    hand, first, second = two_runs(LowCostImu.drawn(1), LowCostImu.drawn(1), seed)
    assert early_tilt_over_first_runs(hand, first, second) < 1
    assert first.calibration["gyro_bias_sigma_deg_s"] >= 1
    assert not second.findings


@over_seeds
def test_a_second_run_has_well_under_half_of_the_first_runs_early_error(seed):
    assert early_tilt_over_first_runs(*two_runs(*[LowCostImu.drawn(1)] * 2, seed)) < 0.4


@over_seeds
def test_another_sensors_calibration_is_reported_and_outgrown(seed):
    part = LowCostImu.drawn(1)
    _, _, track = two_runs(LowCostImu.drawn(0), part, seed)
    assert "calibration_stale" in codes(track)
    assert track.calibration["accel_bias_m_s2"] == pytest.approx(part.accel_offset, abs=0.2)


@over_seeds
def test_another_sensors_calibration_no_longer_harms_tilt_after_a_minute(seed):
    hand, _, track = two_runs(LowCostImu.drawn(0), LowCostImu.drawn(1), seed)
    assert rms(tilt_error(track, hand, 60)) < 0.6


@over_seeds
def test_the_smoother_calibrates_the_start_too(seed):
    hand = LowCostImu.drawn(1).measure(ordinary(HAND, seed=seed))
    track, early = run(hand, smooth=True, publish_corrected=True), hand.t < 20
    assert rms(tilt_error(track, hand)[early]) < 0.6
    assert tilt_over_sigma(track, hand) < 2
    assert heading_error(track, hand).max() < 0.5 * heading_error(run(hand), hand).max()
    assert rms((track.linear_acceleration - HAND.accel)[early]) < 0.1


@over_seeds
def test_a_car_calibrates_what_its_bends_show(seed):
    car = LowCostImu.drawn(seed).measure(ordinary(town_drive(120, 50), seed=seed))
    assert rms(tilt_error(run(car, motion="wheeled"), car, 60)) < 0.6


@over_seeds
def test_a_cars_sigma_covers_what_its_bends_have_not_yet_shown(seed):
    car = LowCostImu.drawn(seed).measure(ordinary(town_drive(120, 50), seed=seed))
    track = run(car, motion="wheeled")
    assert tilt_over_sigma(track, car, 1) < 2.5
    assert not track.findings


@over_seeds
def test_what_standing_cannot_show_is_in_the_covariance(seed):
    body = LowCostImu.drawn(0).measure(ordinary(resting(30), seed=seed))
    estimator, track = fed(body)
    assert tilt_error(track, body, 2).min() > 1.5
    assert tilt_over_sigma(track, body, 2) < 2
    assert np.linalg.norm(estimator.calibration["accel_bias_m_s2"][:2]) < 0.1
    assert max(estimator.calibration_shown["gyro_matrix"]) < 0.05


@over_seeds
def test_standing_teaches_no_level_offset_while_the_accelerometer_wanders(seed):
    body = LowCostImu.drawn(seed).measure(ordinary(resting(390, 25, (4, -3, 0)), seed=seed))
    steps = np.random.default_rng(seed).normal(0, 1e-4, body.accel.shape)  # 0.01 m/s^2 in all
    track = run(replace(body, accel=body.accel + np.cumsum(steps, axis=0)))
    assert np.degrees(np.ptp(track.rpy[body.t > 20, :2], axis=0)).max() < 0.3
    assert min(track.calibration["accel_bias_sigma_m_s2"][:2]) > 0.28


@over_seeds
def test_yaws_sigma_covers_a_scale_error_that_level_turns_cannot_show(seed):
    body = ordinary(from_rpy(times(60, 50), lambda t: (0, 0, 20 * ramp(t, 10, 55))), seed=seed)
    track = run(replace(body, gyro=1.02 * body.gyro))
    assert 15 < heading_error(track, body)[-1] < 3 * np.degrees(track.rpy_sigma[-1, 2])


@pytest.mark.slow
@pytest.mark.parametrize("remembered", [False, True])
@pytest.mark.parametrize(("speed", "motion"), [(0, "general"), (1, "general"), (1, "wheeled")])
@over_seeds
def test_an_hour_of_standing_or_driving_straight_leaves_it_no_worse(
    speed, motion, remembered, seed
):
    part = LowCostImu.drawn(2)
    given = run(part.measure(ordinary(HAND, seed=seed))).calibration if remembered else {}
    road = drive(
        times(3600, 25),
        lambda t: speed * ramp(t, 5, 15) * (8 + 3 * np.sin(0.2 * t)),
        lambda t: 0 * t,
        lambda t: -0.04 * speed * ramp(t, 20, 30),
    )
    found = run(part.measure(ordinary(road, seed=seed)), motion=motion, **given).calibration
    before = Estimator(**given).calibration
    for name, true in truth_of(part).items():
        slack = 0.04 if "bias" in name else 0.001
        assert rms(found[name] - true) < rms(before[name] - true) + slack
    assert rms(errors_over_sigma(found, part)) < 2.5


@pytest.mark.slow
@pytest.mark.parametrize("motion", ["auto", "general"])
@pytest.mark.parametrize(("surge", "rate"), [(3, 0.1), (5, 0.15)])
@over_seeds
def test_a_tilt_that_follows_slow_surges_teaches_no_scale(surge, rate, motion, seed):
    road = drive(
        times(3600, 25), lambda t: ramp(t, 5, 15) * (8 + surge * np.sin(rate * t)), np.zeros_like
    )
    found = run(ordinary(road, seed=seed), motion=motion).calibration["accel_matrix"]
    assert np.abs(np.reshape(found, (3, 3)) - np.eye(3)).max() < 0.03


@pytest.mark.parametrize("mode", ["fused", "gyro"])
def test_a_given_calibration_undoes_the_errors_in_any_mode(mode):
    part, hand = LowCostImu.drawn(0), waving(10)
    given = {**truth_of(part), "gyro_bias_deg_s": np.degrees(part.gyro_offset), "mode": mode}
    seen = part.measure(hand)
    track, clean = (
        run(motion, self_calibration=False, gyro_bias_sigma_deg_s=0, **parameters)
        for motion, parameters in ((seen, given), (hand, {"mode": mode}))
    )
    assert attitude_errors_deg(track.quat, clean.quat)[2].max() < 0.02
    assert_allclose(track.rpy_rates, clean.rpy_rates, atol=0.01)
    assert_allclose(track.linear_acceleration, seen.accel)
    assert track.calibration["gyro_matrix"] == pytest.approx(given["gyro_matrix"])
    corrected = run(
        seen, self_calibration=False, gyro_bias_sigma_deg_s=0, publish_corrected=True, **given
    )
    assert_allclose(corrected.angular_velocity, hand.gyro, atol=1e-9)
    assert_allclose(corrected.linear_acceleration, hand.accel, atol=1e-9)


@over_seeds
def test_a_matrix_can_mend_a_drivers_axes(seed):
    hand = ordinary(waving(40), seed=seed)
    track = run(replace(hand, gyro=hand.gyro * (1, -1, 1)), gyro_matrix=np.diag([1, -1, 1]).ravel())
    assert rms(tilt_error(track, hand, 20)) < 0.6
    assert np.degrees(track.gyro_bias[-1]) == pytest.approx((0.3, 0.2, 0.4), abs=0.15)
    assert not track.findings


@over_seeds
def test_gravity_is_removed_from_the_corrected_acceleration(seed):
    body = ordinary(resting(10), seed=seed)
    estimator, track = fed(replace(body, accel=0.95 * body.accel), remove_gravity_vector=True)
    assert np.abs(track.linear_acceleration[-300:].mean(axis=0)).max() < 0.02
    assert_allclose(estimator.linear_acceleration, track.linear_acceleration[-1], atol=1e-12)


@over_seeds
def test_an_accelerometer_two_per_cent_low_raises_no_alarm_on_wheels(seed):
    car = ordinary(town_drive(120), seed=seed)
    track = run(replace(car, accel=0.98 * car.accel), motion="wheeled")
    assert rms(tilt_error(track, car)) < 0.5
    assert not track.findings


@pytest.mark.parametrize(
    "motion", [resting(15), turning(15, yaw_rate=0.05)], ids=["still", "turning"]
)
@pytest.mark.parametrize("offset", [(17.5, 0, 0), (0, -9, 0), (0, 0, -0.3 * G)])
@over_seeds
def test_an_offset_beyond_any_tolerance_is_reported_for_as_long_as_it_lasts(motion, offset, seed):
    estimator, _ = fed(ordinary(motion, seed=seed).with_errors(0, offset, seed=seed))
    assert [item.code for item in estimator.findings(active_only=True)] == ["accel_not_gravity"]
    assert np.abs(estimator.calibration["accel_bias_m_s2"]).max() < 3


@pytest.mark.parametrize("factor", [1 / 8, 1 / 2, 2, 4])
@pytest.mark.parametrize(
    "roll",
    [lambda t: ramp(t, 5, 7), lambda t: ramp(t, 4, 6) * np.sin(t), lambda t: ramp(t, 5, 11)],
    ids=["once", "to and fro", "slowly"],
)
@over_seeds
def test_a_gyro_read_at_the_wrong_range_is_reported(factor, roll, seed):
    hand = from_rpy(times(20, 100), lambda t: (np.radians(30) * roll(t), 0, 0))
    finding = codes(run(ordinary(replace(hand, gyro=factor * hand.gyro), seed=seed)))["gyro_scale"]
    assert float(finding.message.split()[3]) == pytest.approx(factor, rel=0.3)


@over_seeds
def test_a_car_that_dives_as_it_brakes_is_not_blamed_on_the_gyro(seed):
    def braking(t):
        return ramp(t, 20, 21) - ramp(t, 23, 24)

    car = from_rpy(
        times(30, 100),
        lambda t: (0, 0.03 * braking(t), 0),
        lambda t: (13 * (ramp(t, 3, 15) - ramp(t, 20, 24)), 0, 0),
    )
    assert not [code for code in codes(run(ordinary(car, seed=seed))) if code.startswith("gyro")]


@over_seeds
def test_a_spell_of_broken_readings_stays_out_of_the_calibration(seed):
    body = ordinary(resting(10), seed=seed)
    body.accel[body.t < 2.4] *= 1.22
    assert np.abs(run(body).calibration["accel_bias_m_s2"]).max() < 0.1
