"""Online calibration of the offset, scale and alignment errors of an uncalibrated IMU."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenarios import (
    G,
    codes,
    heading_error,
    ordinary,
    resting,
    rms,
    rms_tilt_error_over_sigma,
    run,
    run_estimator,
    tilt_error,
    town_drive,
    turning,
    waving,
)
from seeds import over_seeds

from attitude_node import Estimator
from attitude_node.parameters import SIGMA_OF
from attitude_node.simulate import LowCostImu, attitude_errors_deg, drive, from_rpy, ramp, times

HANDHELD = waving(120, 50)


def true_calibration(imu):
    """Return the parameter values that exactly undo a simulated IMU's errors."""
    return {
        "accel_bias_m_s2": imu.accel_offset,
        "accel_matrix": np.linalg.inv(imu.accel_matrix).ravel(),
        "gyro_matrix": np.linalg.inv(imu.gyro_matrix).ravel(),
    }


def errors_over_sigma(calibration, imu):
    """Return the error of each calibration value, divided by its sigma."""
    pairs = true_calibration(imu).items()
    return np.concatenate([(calibration[n] - true) / calibration[SIGMA_OF[n]] for n, true in pairs])


@over_seeds
def test_handheld_motion_calibrates_every_imu_error_to_within_its_sigma(seed):
    imu = LowCostImu.drawn(seed)
    hand = imu.measure(ordinary(HANDHELD, seed=seed))
    track = run(hand)
    uncalibrated = rms(tilt_error(run(hand, self_calibration=False), hand, 60))
    assert uncalibrated > 1.5 and rms(tilt_error(track, hand, 60)) < uncalibrated / 2
    assert rms_tilt_error_over_sigma(track, hand, 1) < 2
    assert np.abs(errors_over_sigma(track.calibration, imu)).max() < 4  # the worst of 21 values
    assert track.calibration["accel_bias_m_s2"] == pytest.approx(imu.accel_offset, abs=0.15)
    assert not track.findings


@over_seeds
def test_tilt_is_within_half_a_degree_after_a_minute_of_handheld_motion(seed):
    hand = LowCostImu.drawn(seed).measure(ordinary(HANDHELD, seed=seed))
    assert rms(tilt_error(run(hand), hand, 60)) < 0.5


@over_seeds
def test_already_calibrated_accelerometer_is_recognised(seed):
    estimator, _ = run_estimator(ordinary(HANDHELD, seed=seed))
    assert float(estimator.statuses()[2].values["accel_errors_over_low_cost"]) < 0.2


@over_seeds
def test_self_calibration_does_not_degrade_an_already_calibrated_imu(seed):
    hand = ordinary(HANDHELD, seed=seed)
    track, without_learning = run(hand), run(hand, self_calibration=False)
    assert rms(tilt_error(track, hand, 10)) < rms(tilt_error(without_learning, hand, 10)) + 0.05


def two_runs(first_imu, second_imu, seed):
    """Run twice, starting the second run from the first run's calibration.

    Return the readings of the second IMU, the first track and the second track.
    """
    first = run(first_imu.measure(ordinary(HANDHELD, seed=seed)))
    hand = second_imu.measure(ordinary(HANDHELD, seed=seed))
    return hand, first, run(hand, **first.calibration)


def early_tilt_error_ratio(hand, first, second):
    """Return the second run's RMS tilt error divided by the first run's, from 3 s to 25 s."""
    early = (hand.t > 3) & (hand.t < 25)
    return rms(tilt_error(second, hand)[early]) / rms(tilt_error(first, hand)[early])


@over_seeds
def test_second_run_benefits_from_the_calibration_of_the_first(seed):
    hand, first, second = two_runs(LowCostImu.drawn(1), LowCostImu.drawn(1), seed)
    assert early_tilt_error_ratio(hand, first, second) < 1
    assert first.calibration["gyro_bias_sigma_deg_s"] >= 1
    assert not second.findings


@over_seeds
def test_second_run_has_well_under_half_the_early_tilt_error_of_the_first(seed):
    assert early_tilt_error_ratio(*two_runs(*[LowCostImu.drawn(1)] * 2, seed)) < 0.4


@over_seeds
def test_calibration_from_another_imu_is_reported_and_relearned(seed):
    imu = LowCostImu.drawn(1)
    _, _, track = two_runs(LowCostImu.drawn(0), imu, seed)
    assert "calibration_stale" in codes(track)
    assert track.calibration["accel_bias_m_s2"] == pytest.approx(imu.accel_offset, abs=0.2)


@over_seeds
def test_tilt_recovers_within_a_minute_from_another_imus_calibration(seed):
    hand, _, track = two_runs(LowCostImu.drawn(0), LowCostImu.drawn(1), seed)
    assert rms(tilt_error(track, hand, 60)) < 0.6


@over_seeds
def test_smoother_applies_the_calibration_to_the_start_of_the_recording(seed):
    hand = LowCostImu.drawn(1).measure(ordinary(HANDHELD, seed=seed))
    track, early = run(hand, smooth=True, publish_corrected=True), hand.t < 20
    assert rms(tilt_error(track, hand)[early]) < 0.6
    assert rms_tilt_error_over_sigma(track, hand) < 2
    assert heading_error(track, hand).max() < 0.5 * heading_error(run(hand), hand).max()
    assert rms((track.linear_acceleration - HANDHELD.accel)[early]) < 0.1


@over_seeds
def test_car_calibrates_enough_in_turns_for_accurate_tilt(seed):
    car = LowCostImu.drawn(seed).measure(ordinary(town_drive(120, 50), seed=seed))
    assert rms(tilt_error(run(car, motion="wheeled"), car, 60)) < 0.6


@over_seeds
def test_tilt_sigma_of_a_car_covers_calibration_errors_not_yet_observed(seed):
    car = LowCostImu.drawn(seed).measure(ordinary(town_drive(120, 50), seed=seed))
    track = run(car, motion="wheeled")
    assert rms_tilt_error_over_sigma(track, car, 1) < 2.5
    assert not track.findings


@over_seeds
def test_errors_that_are_unobservable_at_rest_stay_in_the_covariance(seed):
    body = LowCostImu.drawn(0).measure(ordinary(resting(30), seed=seed))
    estimator, track = run_estimator(body)
    assert tilt_error(track, body, 2).min() > 1.5
    assert rms_tilt_error_over_sigma(track, body, 2) < 2
    assert np.linalg.norm(estimator.calibration["accel_bias_m_s2"][:2]) < 0.1
    assert max(estimator.calibration_shown["gyro_matrix"]) < 0.05


@over_seeds
def test_accelerometer_drift_at_rest_is_not_learned_as_a_horizontal_offset(seed):
    body = LowCostImu.drawn(seed).measure(ordinary(resting(390, 25, (4, -3, 0)), seed=seed))
    steps = np.random.default_rng(seed).normal(0, 1e-4, body.accel.shape)  # 0.01 m/s^2 in total
    track = run(replace(body, accel=body.accel + np.cumsum(steps, axis=0)))
    assert np.degrees(np.ptp(track.rpy[body.t > 20, :2], axis=0)).max() < 0.3
    assert min(track.calibration["accel_bias_sigma_m_s2"][:2]) > 0.28


@over_seeds
def test_yaw_sigma_covers_a_gyro_scale_error_that_is_unobservable_in_level_turns(seed):
    body = ordinary(from_rpy(times(60, 50), lambda t: (0, 0, 20 * ramp(t, 10, 55))), seed=seed)
    track = run(replace(body, gyro=1.02 * body.gyro))
    assert 15 < heading_error(track, body)[-1] < 3 * np.degrees(track.rpy_sigma[-1, 2])


@cache
def hour_on_a_straight_road(gear, surge, rate, slope):
    """Return a drive at `8 + surge sin(rate t)` m/s up a slope. With `gear` 0, the car stands."""
    return drive(
        times(3600, 25),
        lambda t: gear * ramp(t, 5, 15) * (8 + surge * np.sin(rate * t)),
        np.zeros_like,
        lambda t: -slope * gear * ramp(t, 20, 30),
    )


@pytest.mark.slow
@pytest.mark.parametrize("remembered", [False, True])
@pytest.mark.parametrize(("speed", "motion"), [(0, "general"), (1, "general"), (1, "wheeled")])
@over_seeds
def test_hour_at_rest_or_driving_straight_keeps_the_calibration(speed, motion, remembered, seed):
    imu = LowCostImu.drawn(2)
    given = run(imu.measure(ordinary(HANDHELD, seed=seed))).calibration if remembered else {}
    road = hour_on_a_straight_road(speed, surge=3, rate=0.2, slope=0.04)
    found = run(imu.measure(ordinary(road, seed=seed)), motion=motion, **given).calibration
    before = Estimator(**given).calibration
    for name, true in true_calibration(imu).items():
        slack = 0.04 if "bias" in name else 0.001
        assert rms(found[name] - true) < rms(before[name] - true) + slack
    assert rms(errors_over_sigma(found, imu)) < 2.5


@pytest.mark.slow
@pytest.mark.parametrize("motion", ["auto", "general"])
@pytest.mark.parametrize(("surge", "rate"), [(3, 0.1), (5, 0.15)])
@over_seeds
def test_slow_speed_changes_are_not_learned_as_accelerometer_scale_errors(
    surge, rate, motion, seed
):
    road = hour_on_a_straight_road(1, surge, rate, slope=0.0)
    found = run(ordinary(road, seed=seed), motion=motion).calibration["accel_matrix"]
    assert np.abs(np.reshape(found, (3, 3)) - np.eye(3)).max() < 0.03


@pytest.mark.parametrize("mode", ["fused", "gyro"])
def test_given_calibration_corrects_the_imu_errors_in_both_modes(mode):
    imu, hand = LowCostImu.drawn(0), waving(10)
    given = {**true_calibration(imu), "gyro_bias_deg_s": np.degrees(imu.gyro_offset), "mode": mode}
    seen = imu.measure(hand)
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
def test_gyro_matrix_can_correct_a_reversed_axis(seed):
    hand = ordinary(waving(40), seed=seed)
    track = run(replace(hand, gyro=hand.gyro * (1, -1, 1)), gyro_matrix=np.diag([1, -1, 1]).ravel())
    assert rms(tilt_error(track, hand, 20)) < 0.6
    assert np.degrees(track.gyro_bias[-1]) == pytest.approx((0.3, 0.2, 0.4), abs=0.15)
    assert not track.findings


@over_seeds
def test_gravity_is_removed_from_the_calibrated_acceleration(seed):
    body = ordinary(resting(10), seed=seed)
    estimator, track = run_estimator(
        replace(body, accel=0.95 * body.accel), remove_gravity_vector=True
    )
    assert np.abs(track.linear_acceleration[-300:].mean(axis=0)).max() < 0.02
    assert_allclose(estimator.linear_acceleration, track.linear_acceleration[-1], atol=1e-12)


@over_seeds
def test_accelerometer_reading_two_percent_low_raises_no_finding_in_wheeled_mode(seed):
    car = ordinary(town_drive(120), seed=seed)
    track = run(replace(car, accel=0.98 * car.accel), motion="wheeled")
    assert rms(tilt_error(track, car)) < 0.5
    assert not track.findings


@pytest.mark.parametrize(
    "motion", [resting(15), turning(15, yaw_rate=0.05)], ids=["still", "turning"]
)
@pytest.mark.parametrize("offset", [(17.5, 0, 0), (0, -9, 0), (0, 0, -0.3 * G)])
@over_seeds
def test_accelerometer_offset_far_out_of_tolerance_keeps_a_warning_active(motion, offset, seed):
    estimator, _ = run_estimator(ordinary(motion, seed=seed).with_errors(0, offset, seed=seed))
    assert [item.code for item in estimator.findings(active_only=True)] == ["accel_not_gravity"]
    assert np.abs(estimator.calibration["accel_bias_m_s2"]).max() < 3


@pytest.mark.parametrize("factor", [1 / 8, 1 / 2, 2, 4])
@pytest.mark.parametrize(
    "roll",
    [lambda t: ramp(t, 5, 7), lambda t: ramp(t, 4, 6) * np.sin(t), lambda t: ramp(t, 5, 11)],
    ids=["once", "to and fro", "slowly"],
)
@over_seeds
def test_wrong_gyro_range_is_reported_with_its_factor(factor, roll, seed):
    hand = from_rpy(times(20, 100), lambda t: (np.radians(30) * roll(t), 0, 0))
    finding = codes(run(ordinary(replace(hand, gyro=factor * hand.gyro), seed=seed)))["gyro_scale"]
    assert float(finding.message.split()[3]) == pytest.approx(factor, rel=0.3)


@over_seeds
def test_car_that_pitches_under_braking_raises_no_gyro_finding(seed):
    def braking(t):
        return ramp(t, 20, 21) - ramp(t, 23, 24)

    car = from_rpy(
        times(30, 100),
        lambda t: (0, 0.03 * braking(t), 0),
        lambda t: (13 * (ramp(t, 3, 15) - ramp(t, 20, 24)), 0, 0),
    )
    assert not [code for code in codes(run(ordinary(car, seed=seed))) if code.startswith("gyro")]


@over_seeds
def test_brief_accelerometer_fault_is_not_learned_as_an_offset(seed):
    body = ordinary(resting(10), seed=seed)
    body.accel[body.t < 2.4] *= 1.22
    assert np.abs(run(body).calibration["accel_bias_m_s2"]).max() < 0.1
