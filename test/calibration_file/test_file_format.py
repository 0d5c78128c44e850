"""The format of the calibration file, and which files are rejected."""

import os
from pathlib import Path

import pytest
import yaml
from calibration_scenarios import KNOWN, stored

from attitude_node.calibration_file import disk
from attitude_node.calibration_file.contents import Contents, UnusableFileError
from attitude_node.parameters.compatibility import resolve

TEXT = KNOWN.text()
ROOT = Path(__file__).parents[2]
SHIPPED = (ROOT / "config/attitude.yaml").read_text()


def test_file_is_a_valid_ros_parameter_file_whose_lists_hold_only_floats(known):
    values = stored(known)
    parameters, warnings = resolve(values)
    assert warnings == []
    assert {name: getattr(parameters, name) for name in KNOWN.values} == KNOWN.values
    lists = [value for value in values.values() if isinstance(value, list)]
    assert {type(number) for value in lists for number in value} == {float}
    assert disk.read(known) == KNOWN


def test_newer_calibration_format_passed_as_a_parameter_gives_a_warning():
    (warning,) = resolve({"calibration_format": 3})[1]
    assert "calibration_format is 3" in warning


@pytest.mark.parametrize(
    "frame", ["", "no", "1e3", "~", 'a"\\\n  use_mag: true #', "\xa0\u201c\U0001f916"]
)
def test_frame_id_and_sensor_id_round_trip_as_strings(path, frame):
    disk.write(path, Contents(frame, KNOWN.values, sensor_id=f"{frame}7".strip()))
    assert stored(path)["sensor_id"] == disk.read(path).sensor_id == f"{frame}7".strip()
    assert stored(path)["calibration_frame_id"] == disk.read(path).frame_id == frame


def test_file_truncated_at_any_byte_is_reported_as_damaged(path):
    for size in range(len(TEXT.rstrip())):
        path.write_text(TEXT[:size])
        with pytest.raises(UnusableFileError, match="damaged"):
            disk.read(path)


@pytest.mark.parametrize(
    ("text", "code", "cause"),
    [
        ("\0" * 400, "damaged", "damaged"),
        (TEXT.replace("0.125", ".nan"), "damaged", "accel_bias_m_s2"),
        (TEXT.replace("1.02", "0.0"), "damaged", "invertible"),
        (TEXT.replace("[0.01,", "[-0.01,"), "damaged", "accel_bias_sigma_m_s2"),
        (TEXT.replace("gyro_matrix:", "# gyro_matrix:"), "damaged", "without gyro_matrix"),
        (TEXT.replace("format: 2", "format: one"), "damaged", "calibration_format"),
        (TEXT.replace("format: 2", "format: 3\n    novel: 1"), "newer", "format 3"),
        (TEXT.replace("runs: 3", "runs: -3"), "damaged", "calibration_runs"),
        (TEXT + "    use_mag: true\n", "foreign", "use_mag"),
        (SHIPPED, "foreign", "mode"),
    ],
    ids=range(10),
)
def test_unusable_file_is_rejected_with_its_cause_and_finding_code(path, text, code, cause):
    path.write_text(text)
    with pytest.raises(UnusableFileError, match=cause) as refusal:
        disk.read(path)
    assert refusal.value.code == f"calibration_file_{code}"


@pytest.mark.parametrize("make", [os.mkdir, os.mkfifo])
def test_directory_or_fifo_is_rejected(path, make):
    make(path)
    with pytest.raises(UnusableFileError, match="not a plain file"):
        disk.read(path)


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace("1.0e-05", "1e-5").replace("/**", "attitude_node").encode(),
        yaml.safe_dump(yaml.safe_load(TEXT)).encode(),
    ],
    ids=["utf-16", "windows", "retyped", "sorted"],
)
def test_file_still_loads_after_an_editor_changes_its_encoding_or_layout(path, data):
    path.write_bytes(data)
    assert disk.read(path) == KNOWN


def test_example_in_the_docs_matches_the_written_format(path):
    example = (ROOT / "docs/calibration.md").read_text().split("```yaml\n")[1].split("```")[0]
    path.write_text(example)
    assert disk.read(path).text().endswith(example)


def test_hand_written_file_loads_without_a_format_version(path):
    path.write_text("accel_bias_m_s2: [1, 0, 0]\n")
    assert disk.read(path) == Contents("", {"accel_bias_m_s2": (1.0, 0.0, 0.0)})
