"""The file's text, and which files are refused."""

import os
from pathlib import Path

import pytest
import yaml
from kept_stories import KNOWN, stored

from attitude_node.calibration_file import disk
from attitude_node.calibration_file.contents import Contents, UnusableFileError
from attitude_node.parameters.compatibility import resolve

TEXT = KNOWN.text()
ROOT = Path(__file__).parents[2]
SHIPPED = (ROOT / "config/attitude.yaml").read_text()


def test_it_is_a_parameter_file_whose_numbers_are_all_floats(known):
    values = stored(known)
    parameters, warnings = resolve(values)
    assert warnings == []
    assert {name: getattr(parameters, name) for name in KNOWN.values} == KNOWN.values
    lists = [value for value in values.values() if isinstance(value, list)]
    assert {type(number) for value in lists for number in value} == {float}
    assert disk.read(known) == KNOWN


def test_a_newer_format_among_the_parameters_gets_a_warning():
    (warning,) = resolve({"calibration_format": 3})[1]
    assert "calibration_format is 3" in warning


@pytest.mark.parametrize(
    "frame", ["", "no", "1e3", "~", 'a"\\\n  use_mag: true #', "\xa0\u201c\U0001f916"]
)
def test_a_frame_and_a_sensor_id_stay_text(path, frame):
    disk.write(path, Contents(frame, KNOWN.values, sensor_id=f"{frame}7".strip()))
    assert stored(path)["sensor_id"] == disk.read(path).sensor_id == f"{frame}7".strip()
    assert stored(path)["calibration_frame_id"] == disk.read(path).frame_id == frame


def test_a_cut_at_any_byte_shows(path):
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
def test_a_file_that_cannot_be_used_names_the_cause(path, text, code, cause):
    path.write_text(text)
    with pytest.raises(UnusableFileError, match=cause) as refusal:
        disk.read(path)
    assert refusal.value.code == f"calibration_file_{code}"


@pytest.mark.parametrize("make", [os.mkdir, os.mkfifo])
def test_what_is_no_file_is_refused(path, make):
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
def test_it_may_be_saved_by_an_editor(path, data):
    path.write_bytes(data)
    assert disk.read(path) == KNOWN


def test_the_manuals_example_is_as_it_would_be_written(path):
    example = (ROOT / "docs/calibration.md").read_text().split("```yaml\n")[1].split("```")[0]
    path.write_text(example)
    assert disk.read(path).text().endswith(example)


def test_a_typed_calibration_needs_no_format(path):
    path.write_text("accel_bias_m_s2: [1, 0, 0]\n")
    assert disk.read(path) == Contents("", {"accel_bias_m_s2": (1.0, 0.0, 0.0)})
