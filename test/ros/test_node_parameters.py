"""Parameters set on the command line, from files and while the node runs."""

import os
from pathlib import Path

import node_scenarios
import pytest
from geometry_msgs.msg import Vector3Stamped
from node_rig import OK, WARN, degrees, held
from rcl_interfaces.srv import DescribeParameters

from attitude_node.parameters import SPECS
from attitude_node.parameters.compatibility import resolve
from attitude_node.parameters.files import from_arguments, read_parameter_file
from attitude_node.ros import fast_dds

CONFIG = Path(__file__).parents[2] / "config"
IMU_TOOLS_YAML = """
imu_filter:
  ros__parameters:
    use_mag: false
    publish_debug_topics: true
    gain: 0.1
    yaw_offset: 0.5
"""


def write(tmp_path, text):
    (tmp_path / "parameters.yaml").write_text(text)
    return tmp_path / "parameters.yaml"


def test_integers_and_capitals_are_accepted(start):
    rig = start(gimbal_warn_deg=70, mount_rpy_deg=[180, 0, 0], world_frame="ENU")
    assert (rig.get("gimbal_warn_deg"), rig.get("world_frame")) == (70.0, "enu")
    assert rig.get("mount_rpy_deg") == [180.0, 0.0, 0.0]
    rig.fly(held(180.0))
    assert abs(degrees(rig.rpy[-1])).max() < 0.1


def test_a_parameter_file_applies(start, tmp_path):
    rig = start("--params-file", write(tmp_path, node_scenarios.STRICT_YAML))
    node_scenarios.the_strict_yaml_applies(rig)


@pytest.mark.parametrize("name", ["attitude", "gyro_only", "wheeled", "ground_robot"])
def test_a_shipped_file_works_under_any_name(start, name):
    file = CONFIG / f"{name}.yaml"
    rig = start("--params-file", file, "-r", "__node:=tilt", connect=False)
    rig.connect("tilt")
    assert rig.fly(held(20.0)).max() < 0.1
    assert "no effect" not in rig.log()
    assert ("mode gyro" in rig.log()) == (name == "gyro_only")


def test_a_typo_and_an_imu_tools_gain_each_give_a_warning(start):
    lines = start(use_mgn=True, gain=0.1).log().splitlines()
    assert sum("WARN" in line and "use_mgn" in line and "use_mag" in line for line in lines) == 1
    assert sum("WARN" in line and "parameter gain" in line for line in lines) == 1


def test_an_imu_tools_file_works_unchanged(start, rig, tmp_path):
    debug = rig.listen(Vector3Stamped, "imu/rpy/filtered")
    start("--params-file", write(tmp_path, IMU_TOOLS_YAML), rig=rig).fly(held())
    assert rig.wait(lambda: debug, "imu/rpy/filtered")[0].vector.z == pytest.approx(0.5)
    assert "parameter gain has no effect" in rig.log()


@pytest.mark.parametrize(
    ("section", "ours"),
    [
        ("/**", True),
        ("/**/attitude_node", True),
        ("/*/attitude_node", True),
        ("robot/attitude_node", True),
        ("robot:\n attitude_node", True),
        ("attitude_node", False),
        ("/*", False),
        ("ekf_node", False),
    ],
)
def test_a_file_for_another_node_gives_a_warning(tmp_path, section, ours):
    file = write(tmp_path, f"{section}:\n  ros__parameters:\n    publish_tf: true\n")
    values, notes, _, _ = from_arguments(["--params-file", str(file)], "/robot/attitude_node")
    assert bool(values) == ours
    assert ["has no effect" in note for note in notes] == ([] if ours else [True])


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("gimbal_warn_deg", "89", ("= 89", "gimbal_error_deg = 88")),
        ("gimbal_warn_deg", ".nan", ("nan", "from 5 to 90")),
        ("mode", "magic", ("'magic'", "fused, gyro")),
        ("mount_rpy_deg", "[180, 0, 0.5]", ("[180.0, 0.0, 0.5]",)),
    ],
)
def test_a_bad_value_stops_the_node_from_starting(refusal, name, value, expected):
    log = refusal(**{name: value})
    assert all(text in log for text in (name, *expected))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (b"mode: gyro\n", "must begin with the lines"),
        (b"/**:\n\tros__parameters:\n", "not tabs"),
        ("# café\n/**:\n".encode("cp1252"), "as UTF-8"),
    ],
)
def test_the_node_explains_why_ros_rejected_a_file(refusal, tmp_path, content, cause):
    file = tmp_path / "robot.yaml"
    if content:
        file.write_bytes(content)
    log = refusal("--params-file", file)
    assert "robot.yaml" in log and cause in log


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "/**:\n  ros__parameters: "
            "{yaw_offset_deg: 045, declination_deg: -010, constant_dt: 0x0}",
            {"yaw_offset_deg": 45.0, "declination_deg": -10.0},
        ),
        (
            "/**:\n  ros__parameters: {use_sim_time: false}\n"
            "imu_filter:\n  ros__parameters: {world_frame: ned}",
            {"world_frame": "ned"},
        ),
        (
            "rviz:\n  ros__parameters: {fixed_frame: map}\n"
            "/**/attitude_node:\n  ros__parameters: {fixed_frame: y}",
            {"fixed_frame": "y"},
        ),
    ],
)
def test_the_node_reads_a_file_as_replay_does(start, tmp_path, text, expected):
    file = write(tmp_path, text)
    rig, replayed = start("--params-file", file), resolve(read_parameter_file(file).values)[0]
    assert {name: rig.get(name) for name in expected} == expected
    assert {name: getattr(replayed, name) for name in expected} == expected


def test_a_later_argument_overrides_a_node_specific_section(start, tmp_path):
    body = "  ros__parameters: {use_sim_time: true, mode: gyro}\n"
    file = write(tmp_path, f"/**:\n{body}/**/attitude_node:\n{body}")
    rig = start("--params-file", file, "-p", "use_sim_time:=false", "-p", "mode:=fused")
    assert (rig.get("use_sim_time"), rig.get("mode")) == (False, "fused")


def test_a_file_that_only_the_ros_parser_accepts_still_works(start, tmp_path):
    rig = start(
        "--params-file", write(tmp_path, "/**:\n  ros__parameters: {mode: fused, mode: gyro}")
    )
    assert rig.get("mode") == "gyro" and "given twice" in rig.log()


def test_a_bad_change_is_refused_and_the_old_value_stays(start):
    rig = start()
    for name, value, expected in [
        ("gimbal_warn_deg", 89.0, "gimbal_error_deg = 88"),
        ("gimbal_warn_deg", float("nan"), "from 5 to 90"),
        ("gimbal_warn_deg", None, "from 5 to 90"),
        ("mode", "magic", "fused, gyro"),
        ("mode", "gyro", "when the node starts"),
        ("base_frame", None, "cannot be deleted"),
    ]:
        before = rig.get(name)
        result = rig.set(name, value)
        assert not result.successful
        assert name in result.reason and expected in result.reason
        assert rig.get(name) == before
    rig.fly(held(pitch_deg=81.0))
    rig.wait_for_status("gimbal lock", WARN)


def test_a_threshold_changes_while_running(start):
    rig = start()
    rig.fly(held(pitch_deg=50.0))
    for threshold, level in ((45, WARN), (60.0, OK)):
        seen = len(rig.diagnostics)
        assert rig.set("gimbal_warn_deg", threshold).successful
        rig.fly(held(pitch_deg=50.0))
        rig.wait_for_status("gimbal lock", level, since=seen)
        rig.wait(lambda level=level: rig.lock[-1].data == bool(level), "the flag")


def test_every_parameter_is_described_and_accepts_its_current_value(start):
    rig = start()
    service = "attitude_node/describe_parameters"
    described = rig.call(DescribeParameters, service, names=list(SPECS)).descriptors
    for spec, descriptor in zip(SPECS.values(), described, strict=True):
        assert descriptor.description == spec.description
        assert spec.allowed in descriptor.additional_constraints
        assert rig.set(spec.name, rig.get(spec.name)).successful


def test_fast_dds_accepts_the_profile_without_warnings(start):
    log = start().log()
    assert "XMLPARSER" not in log and "WARN" not in log


def test_a_users_fast_dds_profile_is_not_overridden(monkeypatch):
    ours, before = dict.fromkeys((2, 3), Path("ours.xml")), dict(os.environ)
    with fast_dds.profiles(ours):
        assert "ours.xml" in os.environ.values()
    assert dict(os.environ) == before
    monkeypatch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", "theirs.xml")
    with fast_dds.profiles(ours):
        assert "ours.xml" not in os.environ.values()
