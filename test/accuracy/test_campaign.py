"""Accuracy in the simulator, on seeds that nothing was fitted on."""

import numpy as np
import pytest
from scorecard import column, outside, ratios, results, warnings_in

from bench.scorecard import baseline
from bench.scorecard.figures import geometric_mean
from bench.trial import AXES

pytestmark = pytest.mark.slow

PLATFORMS = sorted(baseline.read()["campaign", "tilt"])
FAULTS = sorted(baseline.read()["gyro-faults", "tilt"])


def mean(suite, axis, figure):
    return np.mean(list(column(suite, axis, figure).values()))


def median_over_vqf(missions):
    return np.median([m.ours.axes["tilt"].rms / m.peers["VQF"]["tilt"] for m in missions])


def median_over_sigma(suite, axis):
    return np.median([result.ours.axes[axis].median_over_sigma for result in results(suite)])


def test_tilt_is_better_than_vqfs_with_few_false_alarms():
    assert median_over_vqf(results("campaign")) < 0.7
    assert mean("campaign", "tilt", "far_behind") < 2
    assert mean("campaign", "tilt", "warned") < 2


@pytest.mark.parametrize(("axis", "percent"), [("tilt", 1), ("yaw", 2)])
@pytest.mark.parametrize("platform", PLATFORMS)
def test_no_platform_is_silently_wrong_for_long(platform, axis, percent):
    assert column("campaign", axis, "silent")[platform] <= percent


def test_in_simulation_tilts_sigma_is_neither_too_wide_nor_too_narrow():
    assert median_over_sigma("campaign", "tilt") > 0.3
    assert 0.5 <= geometric_mean(column("campaign", "tilt", "rms_over_sigma").values()) <= 2.0


def test_yaws_sigma_is_neither_too_wide_nor_too_narrow():
    assert 0.4 <= median_over_sigma("campaign", "yaw") <= 1.2


def test_aided_missions_beat_the_same_missions_unaided():
    tilts = [
        (m.ours.axes["tilt"].rms, m.control.axes["tilt"].rms) for m in results("campaign-aided")
    ]
    assert np.median([aided / unaided for aided, unaided in tilts]) < 0.8
    assert sum(mean("campaign-aided", axis, "silent") for axis in AXES) < 1


def test_aided_missions_raise_few_false_alarms():
    assert mean("campaign-aided", "tilt", "warned") < 2


def test_no_aided_platforms_yaw_is_silently_wrong_for_long():
    assert outside(column("campaign-aided", "yaw", "silent"), high=2.0) == {}


def test_a_fast_bias_drift_is_tracked_about_as_well_as_by_vqf():
    assert median_over_vqf(m for m in results("gyro-faults") if m.source == "moving bias") < 1.15
    assert sum(column("gyro-faults", axis, "silent")["moving bias"] for axis in AXES) < 5


def test_a_fast_bias_drift_seldom_leaves_tilt_far_behind_vqfs():
    assert column("gyro-faults", "tilt", "far_behind")["moving bias"] < 5


def test_a_faulty_gyro_seldom_leaves_tilt_silently_wrong():
    assert outside(column("gyro-faults", "tilt", "silent"), high=5.0) == {}


@pytest.mark.parametrize("fault", FAULTS)
def test_tilts_sigma_matches_the_error_of_a_faulty_gyro(fault):
    assert 0.5 <= column("gyro-faults", "tilt", "rms_over_sigma")[fault] <= 2.0


@pytest.mark.parametrize(
    ("stops", "limit_deg"), [("5 s stops", 12), ("3 s stops", 12), ("5 s stops, odometry", 6)]
)
def test_short_stops_correct_a_floor_robots_yaw(stops, limit_deg):
    assert column("short-stops", "yaw", "largest")[f"floor robot, {stops}"] < limit_deg


@pytest.mark.parametrize("suite", ["duty-cycles", "long-runs"])
def test_tilt_stays_better_than_vqfs_and_within_its_sigma_for_hours(suite):
    assert outside(ratios(suite, "tilt", "VQF"), high=1.0) == {}
    assert outside(column(suite, "tilt", "silent"), high=1.0) == {}


@pytest.mark.parametrize("suite", ["short-stops", "duty-cycles", "long-runs"])
def test_yaw_is_seldom_silently_wrong_for_hours(suite):
    assert outside(column(suite, "yaw", "silent"), high=2.0) == {}


@pytest.mark.parametrize("suite", ["short-stops", "duty-cycles"])
def test_a_healthy_duty_cycle_raises_no_alarm(suite):
    assert warnings_in(suite) == set()


def test_a_stored_calibration_helps_tilt():
    assert geometric_mean(ratios("power-ups", "tilt", "control").values()) <= 0.6


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_stored_calibration_harms_no_platform(platform, axis):
    assert ratios("power-ups", axis, "control")[platform] <= 1.1


def test_a_stored_calibration_stays_within_its_sigmas():
    assert outside(column("power-ups", "tilt", "file_rms"), high=1.5) == {}
    assert outside(column("power-ups", "tilt", "file_largest"), high=4.0) == {}
