"""Faults, other units and odd values: what keeps a bad run or a bad file from doing harm."""

from dataclasses import replace

import numpy as np
import pytest
from kept_stories import KNOWN, PART, feed, raw_waving, stored
from stories import codes, ordinary, resting, tilt_sigma_deg, waving

from attitude_node import Estimator
from attitude_node.calibration_file import disk
from attitude_node.calibration_file.contents import Contents
from attitude_node.estimation import RefusedError
from attitude_node.ros import calibration_keeper as keeper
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
    estimator.reset()
    feed(estimator, raw_waving(), start_s=10.02)
    kept.close()
    assert stored(path)["accel_bias_m_s2"] == pytest.approx(PART.accel_offset, abs=0.25)


def test_it_takes_two_runs_in_a_row_to_replace_a_file_that_they_contradict(path):
    power_up(path, raw_waving(), use_mag=True)
    good = disk.read(path)
    assert "calibration_stale" in codes(power_up(path, OTHER_UNIT))
    assert disk.read(path) == replace(good, contradicted=True)
    power_up(path, raw_waving())
    assert (disk.read(path).contradicted, disk.read(path).runs) == (False, 2)
    for _ in range(2):
        power_up(path, OTHER_UNIT)
    assert (disk.read(path).contradicted, disk.read(path).runs) == (False, 1)
    assert "mag_hard_iron" not in stored(path)
    assert stored(path)["accel_bias_m_s2"] == pytest.approx(
        LowCostImu.drawn(0).accel_offset, abs=0.25
    )


def test_a_levelling_does_not_let_a_later_bad_run_into_the_file(path):
    power_up(path, raw_waving())
    estimator = Estimator(calibration_file=path)
    feed(estimator, PART.measure(STILL))
    estimator.level()
    estimator.reset()
    feed(estimator, OTHER_UNIT, start_s=4.02)
    keeper.Keeper(estimator, path).close()
    assert stored(path)["accel_bias_m_s2"] == pytest.approx(PART.accel_offset, abs=0.25)


@pytest.mark.parametrize("then", ["nothing", "a reset"])
def test_zero_gyro_is_stored_as_it_is_even_after_a_fault(path, then):
    power_up(path, STILL)
    estimator, warm = Estimator(calibration_file=path), resting(4, 25).with_errors((0.6, -0.4, 1.5))
    feed(estimator, frozen_from(resting(50, 25).with_errors(), 45.0))
    feed(estimator, warm, start_s=50.04)
    estimator.zero_gyro()
    if then == "a reset":
        estimator.reset()
        feed(estimator, warm, start_s=54.08)
    keeper.Keeper(estimator, path).close()
    assert stored(path)["gyro_bias_deg_s"][2] == pytest.approx(1.5, abs=0.05)


def test_a_typed_offset_still_holds_after_the_node_has_rewritten_the_file(path):
    path.write_text("accel_bias_m_s2: [0, 0.5, 0]\n")
    body = replace(STILL, accel=STILL.accel + np.array([0.0, 0.5, 0.0]))
    assert max(abs(np.degrees(power_up(path, body).rpy[0])) for _ in range(4)) < 0.1


@pytest.mark.parametrize("own", [{}, {"accel_bias_sigma_m_s2": (0.01,) * 3}])
def test_a_run_from_the_users_own_offset_leaves_the_files_alone(path, own):
    power_up(path, raw_waving())
    before = stored(path)["accel_bias_m_s2"]
    for _ in range(2):
        power_up(path, raw_waving(10.0), accel_bias_m_s2=(0.01, 0, 0), **own)
    assert (stored(path)["accel_bias_m_s2"], disk.read(path).contradicted) == (before, False)


def test_only_motion_that_confirms_a_file_gives_it_a_sensor_id(path):
    power_up(path, raw_waving())
    power_up(path, PART.measure(STILL), sensor_id="A")
    assert "sensor_id" not in stored(path)
    power_up(path, raw_waving(), sensor_id="A")
    assert stored(path)["sensor_id"] == "A"


def test_a_format_1_value_that_no_run_has_checked_stays_in_doubt(path):
    path.write_text(KNOWN.text().replace("format: 2", "format: 1").replace("1.02", "1.1"))
    power_up(path, STILL, self_calibration=False)
    assert (stored(path)["calibration_format"], stored(path)["gyro_matrix"][0]) == (2, 1.1)
    assert stored(path)["gyro_matrix_sigma"][0] == pytest.approx(0.1)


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
