"""Faults, other units and odd values: what keeps a bad run or a bad file from doing harm."""

from dataclasses import replace

import numpy as np
import pytest
from kept_stories import KNOWN, PART, feed, raw_waving, stored
from stories import codes, ordinary, resting, tilt_sigma_deg, waving

from attitude_node import Estimator
from attitude_node.calibration_file import disk, keeper
from attitude_node.calibration_file.contents import Contents
from attitude_node.estimation import RefusedError
from attitude_node.simulate import LowCostImu

STILL = resting(4.0, 50.0).with_errors()
OTHER_UNIT = LowCostImu.drawn(0).measure(ordinary(waving(30, 25)))


def power_up(path, motion, **parameters):
    estimator = Estimator(calibration_file=path, **parameters)
    feed(estimator, motion)
    keeper.Keeper(estimator, path).close()
    return estimator


def piece(motion, from_s, until_s):
    rows = (motion.t >= from_s) & (motion.t < until_s)
    return replace(
        motion,
        **{name: getattr(motion, name)[rows] for name in ("t", "gyro", "accel", "mag", "quat")},
    )


def frozen_from(motion, from_s):
    rows = np.minimum(np.arange(len(motion.t)), np.searchsorted(motion.t, from_s))
    return replace(motion, gyro=motion.gyro[rows], accel=motion.accel[rows])


def test_what_was_learned_shortly_before_a_fault_is_left_out_and_the_rest_is_kept(path):
    hand = raw_waving(75.0)
    spoiled = replace(hand, accel=hand.accel + np.outer(hand.t > 52, (0.8, 0.0, 0.0)))
    estimator = power_up(path, frozen_from(spoiled, 64.0))
    assert estimator.statuses()[2].values["calibration_not_kept_after"].endswith("stuck")
    earlier = feed(Estimator(), piece(hand, 0.0, 40.5)).calibration
    assert stored(path)["accel_bias_m_s2"] == pytest.approx(earlier["accel_bias_m_s2"], abs=0.02)


def test_a_wrong_unit_leaves_the_file_as_it_was(known):
    hand = raw_waving()
    power_up(known, replace(hand, gyro=np.degrees(hand.gyro)))
    assert known.read_text() == KNOWN.text()


@pytest.mark.parametrize("had_file", [True, False])
def test_a_fault_takes_back_at_once_what_was_written_just_before_it(path, had_file):
    if had_file:
        power_up(path, raw_waving(5.0))
    before = disk.read(path).values if had_file else {}
    estimator, hand = Estimator(calibration_file=path), frozen_from(raw_waving(20.0), 10.0)
    kept = keeper.Keeper(estimator, path, lambda: 0.0)
    for from_s, differs in ((0.0, True), (10.0, False)):
        feed(estimator, piece(hand, from_s, from_s + 10.0))
        kept.tick()
        assert kept.wait(30.0)
        assert (disk.read(path).values != before) == differs
    assert "stuck on is left out" in kept.save()


def test_a_reset_lets_it_learn_again_after_a_fault(path):
    estimator = Estimator(calibration_file=path)
    feed(estimator, frozen_from(raw_waving(10.0), 3.0))
    kept = keeper.Keeper(estimator, path)
    with pytest.raises(RefusedError, match="nothing has been learned"):
        kept.save()
    feed(estimator, raw_waving(5.0), start_s=10.02)
    estimator.reset()
    feed(estimator, raw_waving(), start_s=15.04)
    kept.close()
    assert stored(path)["accel_bias_m_s2"] == pytest.approx(PART.accel_offset, abs=0.25)


def test_it_takes_two_runs_in_a_row_to_replace_a_file_that_they_contradict(path):
    power_up(path, raw_waving())
    good = disk.read(path)
    assert "calibration_stale" in codes(power_up(path, OTHER_UNIT))
    assert disk.read(path) == replace(good, contradicted=True)
    power_up(path, raw_waving())
    assert (disk.read(path).contradicted, disk.read(path).runs) == (False, 2)
    for _ in range(2):
        power_up(path, OTHER_UNIT)
    assert (disk.read(path).contradicted, disk.read(path).runs) == (False, 1)
    assert stored(path)["accel_bias_m_s2"] == pytest.approx(
        LowCostImu.drawn(0).accel_offset, abs=0.25
    )


def test_the_previous_file_is_the_one_that_the_run_started_from(known):
    estimator = Estimator(calibration_file=known)
    kept = keeper.Keeper(estimator, known)
    for start_s in (0.0, 4.02):
        feed(estimator, STILL, start_s=start_s)
        kept.save()
    assert known.with_name("imu.yaml.previous").read_text() == KNOWN.text() != known.read_text()
    assert stored(known)["calibration_runs"] == KNOWN.runs + 1


def test_a_file_with_another_sensor_id_is_neither_used_nor_overwritten(path):
    power_up(path, raw_waving(10.0), sensor_id=1234)
    text, other = path.read_text(), Estimator(calibration_file=path, sensor_id="B")
    assert stored(path)["sensor_id"] == "1234"
    assert "'1234', but sensor_id is 'B'" in codes(other)["calibration_file_other_sensor"].message
    np.testing.assert_array_equal(feed(other, STILL).quat, feed(Estimator(), STILL).quat)
    keeper.Keeper(other, path).close()
    assert path.read_text() == text


def test_without_a_matching_id_the_sigma_allows_for_another_unit_until_the_body_moves(path):
    power_up(path, raw_waving(), sensor_id="A")
    ids, standing = ("A", None), PART.measure(STILL)
    sure, doubting = (
        tilt_sigma_deg(feed(Estimator(calibration_file=path, sensor_id=name), standing))[-1]
        for name in ids
    )
    assert doubting > 1.1 * sure
    sure, doubting = (
        tilt_sigma_deg(feed(Estimator(calibration_file=path, sensor_id=name), raw_waving()))[-1]
        for name in ids
    )
    assert doubting == pytest.approx(sure, rel=0.02)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("gyro_matrix", (1, 0, 0, 0, -1, 0, 0, 0, 1), "gyro_matrix mirrors the axes"),
        ("accel_matrix", (1, 0, 0, 0, 1, 0, 0, 0, 2), "accel_matrix has 2 where 1 is nominal"),
        ("accel_bias_m_s2", (0, 30, 0), "accel_bias_m_s2 has 30 where 0"),
        ("gyro_bias_deg_s", (0, 0, -60), "gyro_bias_deg_s has -60 where 0"),
    ],
)
def test_an_implausible_value_is_applied_with_a_warning(path, name, value, cause):
    disk.write(path, Contents("", {name: value}))
    estimator = Estimator(calibration_file=path)
    finding = codes(estimator)["calibration_file_implausible"]
    assert (finding.level, cause in finding.message) == (1, True)
    assert estimator.calibration[name] == pytest.approx(value)
    assert Estimator(calibration_file=path, **{name: value}).findings() == []


def test_after_a_good_load_the_status_shows_what_the_file_knows(path):
    power_up(path, raw_waving(), use_mag=True)
    estimator = Estimator(calibration_file=path, use_mag=True)
    feed(estimator, piece(raw_waving(), 0.0, 1.0))
    status, compass = estimator.statuses()[2:]
    assert (status.level, status.message, compass.level) == (0, "ok", 0)
    assert (
        status.values["accel_bias_m_s2_learned"]
        == compass.values["mag_hard_iron_learned"]
        == "3 of 3"
    )
    assert int(status.values["calibration_settled"].rstrip("%")) > 50


def test_the_line_for_the_log_says_what_the_file_holds(known):
    line = Estimator(calibration_file=known, mag_hard_iron=(1, 2, 3)).memory.loaded()
    assert f"{known}, from 3 runs, written '2026-03-01T12:00:00Z', in frame 'imu_link'" in line
    assert "gyro_matrix diagonal [1.02, 1, 0.98]" in line
    assert "mag_hard_iron (your own overrules it)" in line
