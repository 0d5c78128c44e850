"""Loading the calibration file when an estimator starts."""

import subprocess
import sys
from dataclasses import asdict, replace

import numpy as np
import pytest
from calibration_scenarios import KNOWN, feed, raw_waving
from scenarios import codes, resting

from attitude_node import Estimator, Parameters, estimate
from attitude_node.calibration_file.contents import Contents
from attitude_node.estimation import Smoother
from attitude_node.estimation.intake.samples import Samples

STILL = resting(2.0)


def pitch_deg(track):
    return np.degrees(track.rpy[-1, 1])


@pytest.mark.parametrize("options", [{}, {"mode": "gyro"}, {"smooth": True}])
def test_file_is_equivalent_to_passing_its_parameters_and_is_only_read(known, options):
    motion, before = raw_waving(10.0), known.stat()
    arrays = motion.t, motion.gyro, motion.accel, motion.mag
    track = estimate(*arrays, calibration_file=known, **options)
    expected = estimate(*arrays, **KNOWN.values, **options)
    np.testing.assert_array_equal(track.quat, expected.quat)
    assert track.calibration == expected.calibration
    assert (known.stat().st_ino, known.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_tilde_in_the_path_is_expanded(known, monkeypatch):
    monkeypatch.setenv("HOME", str(known.parent))
    assert Estimator(calibration_file="~/imu.yaml").calibration["gyro_matrix"][0] == 1.02


def test_explicit_parameters_override_stored_values_and_their_sigmas_but_defaults_do_not(known):
    own = {"accel_bias_m_s2": [0.0, 0.0, 0.3], "gyro_bias_sigma_deg_s": 0.0}
    start = Estimator(**asdict(Parameters()) | own | {"calibration_file": known}).calibration
    assert start["accel_bias_m_s2"] == [0.0, 0.0, 0.3]
    assert "accel_bias_sigma_m_s2" not in start
    assert start["gyro_bias_deg_s"] == [0.0, 0.0, 0.0]
    assert (start["gyro_matrix"][0], start["gyro_matrix_sigma"][0]) == (1.02, 0.001)


def test_reconfigure_works_with_a_calibration_file(known):
    estimator = Estimator(calibration_file=known)
    estimator.reconfigure(replace(estimator.parameters, publish_corrected=True))
    force = feed(estimator, resting(0.1)).linear_acceleration[0]
    np.testing.assert_allclose(force, STILL.accel[0] - KNOWN.values["accel_bias_m_s2"])


def test_missing_file_is_only_informational(path):
    assert codes(Estimator(calibration_file=path))["calibration_file_missing"].level == 0


def test_damaged_file_gives_a_warning_and_is_ignored_entirely(known):
    known.write_text(KNOWN.text()[:-40])
    with pytest.warns(UserWarning, match="imu.yaml is damaged"):
        track = estimate(STILL.t, STILL.gyro, STILL.accel, calibration_file=known)
    assert "calibration_file_damaged" in codes(track)
    assert pitch_deg(track) == pytest.approx(0.0, abs=0.01)


@pytest.mark.parametrize(
    ("of_file", "of_samples", "used"),
    [("a", "a", True), ("a", "/a", True), ("a", "", True), ("", "a", True), ("a", "b", False)],
)
def test_file_is_used_unless_its_frame_differs_from_the_samples_frame(
    path, of_file, of_samples, used
):
    path.write_text(Contents(of_file, KNOWN.values).text())
    estimator = Estimator(calibration_file=path, mount_rpy_deg=[0, 0, 90], use_mag=True)
    given = KNOWN.values if used else {}
    plain = Estimator(**given, mount_rpy_deg=[0, 0, 90], use_mag=True)
    track, expected = feed(estimator, STILL, of_samples), feed(plain, STILL, of_samples)
    np.testing.assert_array_equal(track.rpy, expected.rpy)
    assert ("calibration_file_other_frame" in codes(estimator)) != used
    status = next(item for item in estimator.statuses() if item.part == "estimator")
    assert ("is for frame 'a'" in status.message) != used


def test_stored_calibration_is_not_applied_to_another_frame_that_takes_over(known):
    estimator = Estimator(calibration_file=known, publish_corrected=True)
    own = feed(estimator, STILL)
    other = feed(estimator, STILL, "other", start_s=2.01)  # its first second is ignored
    assert pitch_deg(own) > 2.0
    assert pitch_deg(other) == pytest.approx(0.0, abs=0.01)
    np.testing.assert_allclose(other.linear_acceleration[-1], STILL.accel[-1], atol=1e-6)
    assert {"second_frame", "calibration_file_other_frame"} <= codes(estimator).keys()
    assert pitch_deg(feed(estimator, STILL, start_s=10.0)) == pytest.approx(pitch_deg(own))
    assert "calibration_file_other_frame" not in codes(estimator)
    assert estimator.summary()["samples"] == 3 * len(STILL.t)


def test_smoother_drops_the_stored_calibration_when_the_frame_changes(known):
    smoother, tracks = Smoother(Estimator(calibration_file=known)), []
    for start_s, frame in ((1.0, "imu_link"), (10.0, "other")):
        stamps = np.round((STILL.t + start_s) * 1e9).astype(np.int64)
        tracks += smoother.process(Samples(stamps, STILL.gyro, STILL.accel, frame_id=frame))
    own, other = tracks + smoother.finish()
    assert pitch_deg(own) > 2.0
    assert np.abs(np.degrees(other.rpy)).max() < 0.01


def test_result_of_the_level_command_is_not_applied_to_another_frame():
    estimator, tilted = Estimator(), resting(3.0, rpy_deg=(0.0, 3.0, 0.0))
    feed(estimator, tilted)
    estimator.level()
    assert pitch_deg(feed(estimator, tilted, "other", 10.0)) == pytest.approx(3.0, abs=0.01)


def test_pyyaml_is_required_only_when_a_calibration_file_is_set():
    program = (
        "import sys; sys.modules['yaml'] = None; from attitude_node import Estimator; "
        "Estimator(); print('fine'); Estimator(calibration_file='imu.yaml')"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout == "fine\n"
    assert "ParameterError: calibration_file needs PyYAML" in run.stderr
