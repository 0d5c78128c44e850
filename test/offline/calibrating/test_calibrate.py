"""`attitude calibrate`, and replay with its result."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from calibration_scenarios import HARD_IRON, KNOWN, PART, raw_waving, stored
from rosbags.highlevel import AnyReader
from scenarios import resting, turning

from attitude_node import estimate
from attitude_node.calibration_file.contents import Contents
from attitude_node.cli import main
from attitude_node.offline.bags import BagWriter, write_motion
from attitude_node.offline.bags.simulated import START_NS, append_motion
from attitude_node.offline.calibrating.field import FieldReadings
from attitude_node.simulate import from_rpy, ramp, times

STILL = resting(4.0, 50.0)


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def calibrate(capsys):
    """Return a function that runs the command. It returns the summary, or stderr on failure."""

    def run(*arguments, status=0):
        assert main(["calibrate", *map(str, arguments), "--json"]) == status
        stdout, stderr = capsys.readouterr()
        return stderr if status else json.loads(stdout)

    return run


def table(*motions, mag=True):
    rows = np.vstack([np.column_stack([m.t, m.gyro, m.accel, m.mag]) for m in motions])
    names = ["t[s]", *(kind + axis for kind in "gam"[: 2 + mag] for axis in "xyz")]
    np.savetxt("log.csv", rows[:, : len(names)], "%.17g", ",", header=",".join(names), comments="")
    return "log.csv"


def codes(summary):
    return [finding["code"] for finding in summary["findings"]]


def test_the_calibration_matches_the_library_and_the_true_sensor_errors(calibrate, tmp_path):
    motion = raw_waving()
    summary = calibrate(write_motion(tmp_path / "bag", motion, mag_every=1), "-o", "out/imu.yaml")
    values = stored(tmp_path / "out/imu.yaml")
    assert values["calibration_frame_id"] == summary["frame_id"] == "imu_link"
    for name, value in estimate(
        motion.t, motion.gyro, motion.accel, motion.mag
    ).calibration.items():
        np.testing.assert_allclose(values[name], value, rtol=1e-5, atol=1e-12)
    for name, truth in (("mag_hard_iron", HARD_IRON), ("accel_bias_m_s2", PART.accel_offset)):
        row = summary["calibration"][name]
        assert row["value"] == values[name]
        assert np.all(np.abs(row["value"] - truth) < 4.0 * np.array(row["sigma"]))
    size = np.linalg.norm(motion.mag, axis=1)
    assert summary["field"]["spread_before"] == pytest.approx(size.std() / size.mean())
    assert summary["field"]["spread_after"] < 0.02
    assert "mag_uncalibrated" not in codes(summary)


def test_level_turns_leave_the_vertical_hard_iron_and_other_axes_unobserved(calibrate, capsys):
    motion = turning(40.0, 50.0).with_errors()
    summary = calibrate(table(replace(motion, mag=motion.mag + HARD_IRON)))
    assert summary["calibration"]["mag_hard_iron"]["shown"] == [True, True, False]
    (motion,) = (i["motion"] for i in summary["not_shown"] if "mag_hard_iron" in i["numbers"])
    assert "rotate about x or y" in motion
    assert main(["calibrate", "log.csv"]) == 0
    text = capsys.readouterr().out
    assert re.search(r"4\d\.\d+e-6 \+- \d\.\d+e-6 .* \?\n", text)
    assert (
        "gyro_matrix xx, yx, zx\n             -> with the x axis horizontal, rotate 360 deg" in text
    )


def test_the_suggested_motions_make_every_value_observable(calibrate):
    def turns(t, start_s):
        """A full turn with a rest every 45 deg, and a full turn back."""
        steps = sum(ramp(t, start_s + 5 * k, start_s + 5 * k + 2) for k in range(8))
        return np.pi / 4 * steps - 2 * np.pi * ramp(t, start_s + 40, start_s + 45)

    def rpy(t):  # about x, about y, and then on its side about z
        return turns(t, 5) + np.pi / 2 * ramp(t, 109, 112), turns(t, 60) + turns(t, 115), 0.0

    motion = PART.measure(from_rpy(times(165, 50), rpy).with_errors())
    summary = calibrate(table(replace(motion, mag=motion.mag + HARD_IRON)))
    assert (summary["not_shown"], summary["findings"]) == ([], [])


def test_the_magnetometer_is_used_if_present_unless_disabled_with_p(calibrate):
    assert calibrate(table(STILL))["field"]["readings"] == len(STILL.t)
    assert calibrate("log.csv", "-p", "use_mag:=false")["field"] is None
    summary = calibrate(table(STILL, mag=False), "--report", "page.html")
    assert (summary["field"], codes(summary)) == (None, [])
    assert "mag_hard_iron" not in summary["calibration"]


def test_settings_that_disable_calibration_are_ignored(calibrate):
    summary = calibrate(table(STILL.with_errors()), "-p", "mode:=gyro")
    assert "learning_forced" in codes(summary)
    bias = summary["calibration"]["gyro_bias_deg_s"]
    assert (bias["value"], bias["shown"]) == (pytest.approx([0.6, -0.4, 0.5], abs=0.05), [True] * 3)
    assert not summary["calibration"]["gyro_matrix"]["stored"]


def test_a_looped_recording_counts_once_even_with_a_short_last_run(calibrate):
    once = calibrate(table(raw_waving()))
    looped = calibrate(table(raw_waving(), raw_waving(), raw_waving(3.0)))
    assert "several_runs" in codes(looped)
    for name in ("gyro_matrix", "accel_bias_m_s2", "mag_hard_iron"):
        sigmas = (summary["calibration"][name]["sigma"] for summary in (looped, once))
        np.testing.assert_allclose(*sigmas, rtol=0.2)


def test_the_frame_with_the_most_samples_is_calibrated(calibrate, tmp_path):
    with BagWriter(tmp_path / "bag", False) as writer:
        append_motion(writer, STILL.with_errors(), "/imu", "long", 0, START_NS)
        append_motion(writer, resting(2.0, 50.0), "/imu", "short", 0, START_NS + 10**10)
    summary = calibrate("bag")
    assert (summary["frame_id"], "several_frames" in codes(summary)) == ("long", True)
    assert summary["calibration"]["gyro_bias_deg_s"]["value"][0] == pytest.approx(0.6, abs=0.05)


def test_a_recording_too_short_to_calibrate_writes_nothing(calibrate, tmp_path):
    refusal = calibrate(table(resting(0.05)), "-o", "new/imu.yaml", "--report", "a.html", status=1)
    assert "nothing could be calibrated" in refusal
    assert [path.name for path in tmp_path.iterdir()] == ["log.csv"]


def test_inputs_and_existing_outputs_are_not_overwritten(calibrate, tmp_path):
    path = tmp_path / "imu.yaml"
    path.write_text(KNOWN.text())
    assert "--force" in calibrate(table(STILL), "-o", path, status=1)
    for more in (["--params", path], ["-p", "calibration_file:=imu.yaml"]):
        assert "input" in calibrate("log.csv", "-o", path, "--force", *more, status=2)
    assert "input" in calibrate("log.csv", "-o", "log.csv", "--force", status=2)
    assert path.read_text() == KNOWN.text()
    calibrate("log.csv", "-p", f"calibration_file:={path}", "-o", "next.yaml")
    assert stored(tmp_path / "next.yaml")["mag_hard_iron"] == stored(path)["mag_hard_iron"]
    calibrate("log.csv", "-p", "calibration_file:=", "-o", path, "--force")
    assert "mag_hard_iron" not in stored(path)


def test_the_report_has_the_tables_and_the_plot_and_escapes_names(calibrate, tmp_path):
    bag = write_motion(tmp_path / "<script>$x", raw_waving(20.0), frame_id="<i>imu", mag_every=2)
    summary = calibrate(bag, "--report", "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "&lt;script&gt;$x" in page
    assert "&lt;i&gt;imu" in page
    assert not re.search(r"<script|<i>|https?:|src=", page)
    assert page.count("<svg") == 1
    assert page.count("&plusmn;") == 3 * 3 + 3 * 9
    assert all(item["motion"] in page for item in summary["not_shown"])


def test_a_long_magnetometer_recording_is_decimated_evenly():
    readings, t = FieldReadings(), np.arange(300_001.0)
    for part in np.array_split(t, 41):
        readings.add(part, np.ones((len(part), 3)))
    assert readings.count == len(t)
    np.testing.assert_array_equal(readings.rows[:, 0], t[::8])


@pytest.mark.parametrize("how", [["--params", "imu.yaml"], ["-p", "calibration_file:=imu.yaml"]])
def test_replay_puts_corrected_measurements_in_its_bag(replay, tmp_path, how):
    (tmp_path / "imu.yaml").write_text(KNOWN.text())
    truth, known = turning(2.0), KNOWN.values
    gyro = truth.gyro / np.array(known["gyro_matrix"][::4]) + np.radians(known["gyro_bias_deg_s"])
    raw = replace(truth, gyro=gyro, accel=truth.accel + known["accel_bias_m_s2"])
    settings = ["-p", "publish_corrected:=true", "-p", "mode:=gyro"]
    run = replay(write_motion(tmp_path / "bag", raw), *how, *settings, "-o", "out")
    assert (run.stderr, run.warnings) == ("", {})
    with AnyReader([tmp_path / "out"]) as reader:
        *_, (link, _, data) = reader.messages(
            [c for c in reader.connections if c.topic == "/imu/data"]
        )
        message = reader.deserialize(data, link.msgtype)
    for v, true in (
        (message.angular_velocity, truth.gyro),
        (message.linear_acceleration, truth.accel),
    ):
        np.testing.assert_allclose((v.x, v.y, v.z), true[-1], atol=1e-9)
    assert (tmp_path / "imu.yaml").read_text() == KNOWN.text()


def test_a_calibration_for_another_frame_is_rejected_for_a_bag_but_used_for_csv(replay, tmp_path):
    (tmp_path / "imu.yaml").write_text(Contents("camera", KNOWN.values).text())
    option = ["-p", "calibration_file:=imu.yaml"]
    from_bag = replay(write_motion(tmp_path / "bag", STILL), *option)
    from_table = replay(table(STILL), *option)
    assert (list(from_bag.warnings), from_table.warnings) == (["calibration_file_other_frame"], {})
    assert abs(from_bag.table["pitch"][0]) < 1e-6 < 0.04 < from_table.table["pitch"][0]
    assert "calibration_file" in replay("bag", *option, "--report", "imu.yaml", "--force").refusal
