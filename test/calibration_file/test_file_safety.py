"""Safeguards for the stored calibration against sensor faults, swapped IMUs and bad values."""

from dataclasses import replace

import numpy as np
import pytest
from calibration_scenarios import KNOWN, PART, feed, raw_waving, stored
from scenarios import codes, ordinary, resting, tilt_sigma_deg, waving

from attitude_node import Estimator
from attitude_node.calibration_file import disk
from attitude_node.calibration_file.contents import Contents
from attitude_node.estimation import RefusedError
from attitude_node.ros import calibration_keeper as keeper
from attitude_node.simulate import LowCostImu

STILL = resting(4.0, 50.0).with_errors()
OTHER_IMU = LowCostImu.drawn(0).measure(ordinary(waving(30, 25)))


def run_and_save(path, motion, **parameters):
    """Simulate one run of the node: load the file, process a motion, and save at shutdown."""
    estimator = Estimator(calibration_file=path, **parameters)
    feed(estimator, motion)
    keeper.Keeper(estimator, path).close()
    return estimator


def time_slice(motion, from_s, until_s):
    """Return the part of a motion from `from_s` up to `until_s`."""
    rows = (motion.t >= from_s) & (motion.t < until_s)
    return replace(
        motion,
        **{name: getattr(motion, name)[rows] for name in ("t", "gyro", "accel", "mag", "quat")},
    )


def frozen_from(motion, from_s):
    """Return a motion whose gyro and accelerometer repeat one reading from `from_s` on."""
    rows = np.minimum(np.arange(len(motion.t)), np.searchsorted(motion.t, from_s))
    return replace(motion, gyro=motion.gyro[rows], accel=motion.accel[rows])


def test_only_calibration_learned_well_before_a_fault_is_saved(path):
    hand = raw_waving(75.0)
    with_offset = replace(hand, accel=hand.accel + np.outer(hand.t > 52, (0.8, 0.0, 0.0)))
    estimator = run_and_save(path, frozen_from(with_offset, 64.0))
    assert estimator.statuses()[2].values["calibration_not_kept_after"].endswith("stuck")
    earlier = feed(Estimator(), time_slice(hand, 0.0, 40.5)).calibration
    assert stored(path)["accel_bias_m_s2"] == pytest.approx(earlier["accel_bias_m_s2"], abs=0.02)


def test_run_with_the_wrong_gyro_unit_leaves_the_file_unchanged(known):
    hand = raw_waving()
    run_and_save(known, replace(hand, gyro=np.degrees(hand.gyro)))
    assert known.read_text() == KNOWN.text()


@pytest.mark.parametrize("had_file", [True, False])
def test_fault_immediately_rolls_back_a_save_made_just_before_it(path, had_file):
    if had_file:
        run_and_save(path, raw_waving(5.0))
    before = disk.read(path).values if had_file else {}
    estimator, hand = Estimator(calibration_file=path), frozen_from(raw_waving(20.0), 10.0)
    saver = keeper.Keeper(estimator, path, lambda: 0.0)
    for from_s, differs in ((0.0, True), (10.0, False)):
        feed(estimator, time_slice(hand, from_s, from_s + 10.0))
        saver.tick()
        assert saver.wait(30.0)
        assert (disk.read(path).values != before) == differs
    assert "stuck were discarded" in saver.save()


def test_calibration_is_saved_again_after_a_fault_and_a_reset(path):
    estimator = Estimator(calibration_file=path)
    feed(estimator, frozen_from(raw_waving(10.0), 3.0))
    saver = keeper.Keeper(estimator, path)
    with pytest.raises(RefusedError, match="nothing has been learned"):
        saver.save()
    estimator.reset()
    feed(estimator, raw_waving(), start_s=10.02)
    saver.close()
    assert stored(path)["accel_bias_m_s2"] == pytest.approx(PART.accel_offset, abs=0.25)


def test_stale_file_is_replaced_only_after_two_consecutive_runs_contradict_it(path):
    run_and_save(path, raw_waving(), use_mag=True)
    good = disk.read(path)
    assert "calibration_stale" in codes(run_and_save(path, OTHER_IMU))
    assert disk.read(path) == replace(good, contradicted=True)
    run_and_save(path, raw_waving())
    assert (disk.read(path).contradicted, disk.read(path).runs) == (False, 2)
    for _ in range(2):
        run_and_save(path, OTHER_IMU)
    assert (disk.read(path).contradicted, disk.read(path).runs) == (False, 1)
    assert "mag_hard_iron" not in stored(path)
    assert stored(path)["accel_bias_m_s2"] == pytest.approx(
        LowCostImu.drawn(0).accel_offset, abs=0.25
    )


def test_level_command_does_not_let_a_later_bad_run_overwrite_the_file(path):
    run_and_save(path, raw_waving())
    estimator = Estimator(calibration_file=path)
    feed(estimator, PART.measure(STILL))
    estimator.level()
    estimator.reset()
    feed(estimator, OTHER_IMU, start_s=4.02)
    keeper.Keeper(estimator, path).close()
    assert stored(path)["accel_bias_m_s2"] == pytest.approx(PART.accel_offset, abs=0.25)


@pytest.mark.parametrize("then", ["nothing", "a reset"])
def test_result_of_zero_gyro_is_saved_even_after_a_fault(path, then):
    run_and_save(path, STILL)
    estimator, warm = Estimator(calibration_file=path), resting(4, 25).with_errors((0.6, -0.4, 1.5))
    feed(estimator, frozen_from(resting(50, 25).with_errors(), 45.0))
    feed(estimator, warm, start_s=50.04)
    estimator.zero_gyro()
    if then == "a reset":
        estimator.reset()
        feed(estimator, warm, start_s=54.08)
    keeper.Keeper(estimator, path).close()
    assert stored(path)["gyro_bias_deg_s"][2] == pytest.approx(1.5, abs=0.05)


def test_hand_written_accelerometer_offset_survives_rewrites_of_the_file(path):
    path.write_text("accel_bias_m_s2: [0, 0.5, 0]\n")
    body = replace(STILL, accel=STILL.accel + np.array([0.0, 0.5, 0.0]))
    assert max(abs(np.degrees(run_and_save(path, body).rpy[0])) for _ in range(4)) < 0.1


@pytest.mark.parametrize("own", [{}, {"accel_bias_sigma_m_s2": (0.01,) * 3}])
def test_run_with_an_offset_parameter_leaves_the_stored_offset_unchanged(path, own):
    run_and_save(path, raw_waving())
    before = stored(path)["accel_bias_m_s2"]
    for _ in range(2):
        run_and_save(path, raw_waving(10.0), accel_bias_m_s2=(0.01, 0, 0), **own)
    assert (stored(path)["accel_bias_m_s2"], disk.read(path).contradicted) == (before, False)


def test_sensor_id_is_added_to_the_file_only_after_motion_confirms_its_values(path):
    run_and_save(path, raw_waving())
    run_and_save(path, PART.measure(STILL), sensor_id="A")
    assert "sensor_id" not in stored(path)
    run_and_save(path, raw_waving(), sensor_id="A")
    assert stored(path)["sensor_id"] == "A"


def test_unverified_format_1_value_is_migrated_with_a_wide_sigma(path):
    path.write_text(KNOWN.text().replace("format: 2", "format: 1").replace("1.02", "1.1"))
    run_and_save(path, STILL, self_calibration=False)
    assert (stored(path)["calibration_format"], stored(path)["gyro_matrix"][0]) == (2, 1.1)
    assert stored(path)["gyro_matrix_sigma"][0] == pytest.approx(0.1)


def test_backup_holds_the_file_as_it_was_at_the_start_of_the_run(known):
    estimator = Estimator(calibration_file=known)
    saver = keeper.Keeper(estimator, known)
    for start_s in (0.0, 4.02):
        feed(estimator, STILL, start_s=start_s)
        saver.save()
    assert known.with_name("imu.yaml.previous").read_text() == KNOWN.text() != known.read_text()
    assert stored(known)["calibration_runs"] == KNOWN.runs + 1


def test_file_with_another_sensor_id_is_neither_used_nor_overwritten(path):
    run_and_save(path, raw_waving(10.0), sensor_id=1234)
    text, other = path.read_text(), Estimator(calibration_file=path, sensor_id="B")
    assert stored(path)["sensor_id"] == "1234"
    assert "'1234', but sensor_id is 'B'" in codes(other)["calibration_file_other_sensor"].message
    np.testing.assert_array_equal(feed(other, STILL).quat, feed(Estimator(), STILL).quat)
    keeper.Keeper(other, path).close()
    assert path.read_text() == text


def test_without_a_sensor_id_the_tilt_sigma_is_wider_until_the_body_moves(path):
    """Without an id, the file could belong to another IMU. Motion confirms that it does not."""
    run_and_save(path, raw_waving(), sensor_id="A")
    ids, stationary = ("A", None), PART.measure(STILL)
    sigma_with_id, sigma_without_id = (
        tilt_sigma_deg(feed(Estimator(calibration_file=path, sensor_id=name), stationary))[-1]
        for name in ids
    )
    assert sigma_without_id > 1.1 * sigma_with_id
    sigma_with_id, sigma_without_id = (
        tilt_sigma_deg(feed(Estimator(calibration_file=path, sensor_id=name), raw_waving()))[-1]
        for name in ids
    )
    assert sigma_without_id == pytest.approx(sigma_with_id, rel=0.02)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("gyro_matrix", (1, 0, 0, 0, -1, 0, 0, 0, 1), "gyro_matrix mirrors the axes"),
        ("accel_matrix", (1, 0, 0, 0, 1, 0, 0, 0, 2), "accel_matrix has 2 where 1 is nominal"),
        ("accel_bias_m_s2", (0, 30, 0), "accel_bias_m_s2 has 30 where 0"),
        ("gyro_bias_deg_s", (0, 0, -60), "gyro_bias_deg_s has -60 where 0"),
    ],
)
def test_implausible_stored_value_is_applied_with_a_warning(path, name, value, cause):
    disk.write(path, Contents("", {name: value}))
    estimator = Estimator(calibration_file=path)
    finding = codes(estimator)["calibration_file_implausible"]
    assert (finding.level, cause in finding.message) == (1, True)
    assert estimator.calibration[name] == pytest.approx(value)
    assert Estimator(calibration_file=path, **{name: value}).findings() == []


def test_status_reports_the_loaded_calibration_as_learned(path):
    run_and_save(path, raw_waving(), use_mag=True)
    estimator = Estimator(calibration_file=path, use_mag=True)
    feed(estimator, time_slice(raw_waving(), 0.0, 1.0))
    status, compass = estimator.statuses()[2:]
    assert (status.level, status.message, compass.level) == (0, "ok", 0)
    assert (
        status.values["accel_bias_m_s2_learned"]
        == compass.values["mag_hard_iron_learned"]
        == "3 of 3"
    )
    assert int(status.values["calibration_settled"].rstrip("%")) > 50


def test_startup_log_line_summarises_the_file(known):
    line = Estimator(calibration_file=known, mag_hard_iron=(1, 2, 3)).memory.loaded()
    assert f"{known}, from 3 runs, written '2026-03-01T12:00:00Z', in frame 'imu_link'" in line
    assert "gyro_matrix diagonal [1.02, 1, 0.98]" in line
    assert "mag_hard_iron (overridden by a parameter)" in line
