"""Accuracy on the calibrated recordings, as they are and with a low-cost IMU's errors."""

from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest
from scorecard import column, needs_recordings, outside, ratios, results, warnings_in

from attitude_node.estimation import compile_now
from bench import recordings
from bench.scorecard.figures import geometric_mean
from bench.scoring import score

pytestmark = [pytest.mark.slow, needs_recordings]

SOURCES = ("broad", "repoimu", "tumvi", "euroc", "tyrex", "kitti")
WITH_MAGNETOMETER = ("broad", "repoimu", "tyrex")


def recorded(folder, source, **inputs):
    compile_now()
    names = [name for name in recordings.names(folder) if name.startswith(f"{source}__")]
    return [recordings.load(folder, name, **inputs) for name in names]


def of_source(suite, source):
    return [result for result in results(suite) if result.source == source]


def listed(suite, source, axis):
    """Return the mean error of each peer that the data set lists."""
    rows = [result.listed_peers for result in of_source(suite, source)]
    return {peer: fmean(row[peer][axis] for row in rows) for peer in rows[0]}


def total_error(suite, source):
    return fmean(result.ours.total_rms for result in of_source(suite, source))


def test_tilt_is_better_than_the_best_peers():
    assert geometric_mean(ratios("trials", "tilt", "best_peer").values()) <= 0.40
    assert warnings_in("trials") == set()


@pytest.mark.parametrize("source", SOURCES)
def test_tilt_is_better_than_the_best_peers_on_each_source(source):
    assert ratios("trials", "tilt", "best_peer")[source] <= 0.92


@pytest.mark.parametrize("source", SOURCES)
def test_yaw_drifts_no_more_than_vqfs_in_either_setting(source):
    peers = listed("trials", source, "yaw")
    assert column("trials", "yaw", "rms")[source] <= min(peers["vqf"], peers["vqf_wide_bias"])


@pytest.mark.parametrize("source", SOURCES)
def test_tilts_sigma_is_neither_too_wide_nor_too_narrow(source):
    assert 0.5 <= column("trials", "tilt", "rms_over_sigma")[source] <= 2.0


def with_a_magnetometer_over_best_peer(source):
    best = min(listed("magnetometer", source, "total").values())
    return total_error("magnetometer", source) / best


@pytest.mark.parametrize("source", WITH_MAGNETOMETER)
def test_with_a_magnetometer_no_source_is_behind_the_best_peer(source):
    assert with_a_magnetometer_over_best_peer(source) <= 1.0


def test_with_a_magnetometer():
    assert geometric_mean(map(with_a_magnetometer_over_best_peer, WITH_MAGNETOMETER)) <= 0.79


def test_an_undisturbed_field_raises_no_warning():
    warned = {name for name, _ in warnings_in("magnetometer")}
    assert [name for name in warned if "undisturbed" in name or "repoimu" in name] == []


@pytest.mark.parametrize("bias_deg_s", [0.0, 0.5])
def test_a_wheeled_car_has_accurate_tilt_and_no_warning(bias_deg_s):
    scores = [
        score(
            replace(car, gyro=car.gyro + np.radians(bias_deg_s), parameters={"motion": "wheeled"})
        )
        for car in recorded("trials", "kitti")
    ]
    assert fmean(item.axes["tilt"].rms for item in scores) <= 0.6
    assert [item.warnings for item in scores if item.warnings] == []


def test_smoothing_beats_the_offline_peers():
    found = ratios("trials-smoothed", "tilt", "best_peer")
    assert outside(found, high=1.05) == {}
    assert geometric_mean(found.values()) <= 0.9


def test_with_the_errors_of_a_low_cost_imu():
    found = ratios("trials-low-cost", "tilt", "VQF")
    assert outside(found, high=1.0) == {}
    assert geometric_mean(found.values()) <= 0.44
    assert outside(column("trials-low-cost", "tilt", "rms_over_sigma"), 0.5, 2.0) == {}


def test_a_low_cost_imu_raises_no_false_alarm():
    assert warnings_in("trials-low-cost") == set()


def test_a_second_run_of_a_low_cost_part_comes_near_a_calibrated_one():
    assert geometric_mean(ratios("trials-second-run", "tilt", "control").values()) <= 1.6


def test_an_early_magnetic_disturbance_is_not_learned_as_gyro_bias():
    assert total_error("magnetometer", "plane") < 22


def test_with_a_raw_magnetometer():
    corrected = recorded("robots", "rawmag", mag="mag")
    by_device = fmean(score(trial.with_time_to_find_north()).total_rms for trial in corrected)
    assert total_error("magnetometer-raw", "rawmag") < by_device + 3
    assert column("magnetometer-raw", "yaw", "rms_over_sigma")["rawmag"] <= 3


def test_a_clipping_accelerometer_is_not_blamed_on_the_gyro():
    (result,) = of_source("trials-clipped", "tyrex_acc_clip")
    assert [code for code in result.ours.warnings if code.startswith("gyro")] == []
