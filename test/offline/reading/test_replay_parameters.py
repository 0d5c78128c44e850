"""Hand-written parameter files, with their variations and mistakes."""

from pathlib import Path

import pytest

from attitude_node.parameters import ParameterError, Parameters
from attitude_node.parameters.compatibility import resolve
from attitude_node.parameters.files import read_assignments, read_parameter_file
from attitude_node.text.yaml_file import MAX_BYTES

BODY = "{mode: gyro, use_mag: true, mount_rpy_deg: [180, 0, 10], constant_dt: 0.001}"
WANTED = Parameters(mode="gyro", use_mag=True, mount_rpy_deg=(180, 0, 10), constant_dt=0.001)
NODE = f"attitude_node:\n  ros__parameters: {BODY}\n"


@pytest.fixture
def read(tmp_path):
    def run(content, node=None):
        path = tmp_path / "robot.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        found = read_parameter_file(path, node)
        parameters, unused = resolve(found.values)
        return parameters, found.warnings + found.others + unused

    return run


@pytest.mark.parametrize(
    "content",
    [
        BODY,
        NODE,
        f"ros__parameters: {BODY}",
        f"/**:\n  ros__parameters: {BODY}",
        f"/robot/any_name:\n  ros__parameters: {BODY}",
        f"robot:\n  left:\n    filter:\n      ros__parameters: {BODY}",
        "/**:\n  ros__parameters: {mode: fused, use_sim_time: true}\n" + NODE,
        f"---\n{NODE}...\n---\n".replace("\n", "\r\n").encode("utf-8-sig"),
        NODE.encode("utf-16"),
        f"# gr\xf6\xdfer\n{NODE}".encode("cp1252"),
        NODE.replace(" ", "\xa0").replace("gyro", "\u201cGyro\u201d"),
        NODE.replace("true", "Yes").replace("0.001", "1e-3").replace("10]", "010]"),
        f"/**:\n  ros__parameters: &common {BODY}\nmine:\n  ros__parameters:\n    <<: *common",
    ],
)
def test_every_layout_gives_the_same_parameters(read, content):
    assert read(content) == (WANTED, [])


def test_shipped_files_are_read_without_a_warning(read):
    shipped = list((Path(__file__).parents[3] / "config").glob("*.yaml"))
    assert shipped
    assert all(read(path.read_bytes())[1] == [] for path in shipped)


def test_another_nodes_section_is_ignored_and_reported(read):
    parameters, warnings = read(NODE + "ekf:\n  ros__parameters: {world_frame: odom}")
    assert parameters == WANTED
    assert "/ekf" in warnings[0]


def test_a_file_for_two_robots_needs_the_node_option(read):
    content = f"/a/{NODE}/b/{NODE.replace('gyro', 'fused')}"
    with pytest.raises(ParameterError, match=r"/a/attitude_node, /b/attitude_node.*--node"):
        read(content)
    assert read(content, "a/attitude_node")[0] == WANTED


ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(30))
REJECTED = {
    "line 2.*tabs": "node:\n\tros__parameters: {}",
    "line 2.*twice": "mode: gyro\nmode: fused",
    "space after": "mode:gyro",
    "several YAML documents": "mode: gyro\n---\nmode: fused",
    "limit of 1 MiB": "#" * (MAX_BYTES + 1),
    "32 levels": "a: " + "[" * 33 + "]" * 33,
    "nest(ed|ing)": "a: " + "[" * 100_000,
    "aliases expand": ALIASES,
}


@pytest.mark.parametrize("cause", REJECTED)
def test_an_ambiguous_or_oversized_file_is_rejected(read, cause):
    with pytest.raises(ParameterError, match=f"robot.yaml.*{cause}"):
        read(REJECTED[cause])


def test_assignments_accept_ros_syntax_and_lists_without_brackets():
    words = ["mode:=gyro", "use_mag:=on", "mount_rpy_deg:=180,0,10", "node:constant_dt:=1e-3"]
    words += ["qos_overrides./imu/data_raw.subscription.reliability:=reliable"]
    assert resolve(read_assignments(words)) == (WANTED, [])
    with pytest.raises(ParameterError, match="name:=value"):
        read_assignments(["mode"])


def test_assignments_override_the_file_and_mistakes_are_reported(replay, flight_bag, tmp_path):
    (tmp_path / "robot.yaml").write_text("mode: gyro\nworld_frame: nwu\nuse_mgn: true")
    (tmp_path / "site.yaml").write_text("fixed_frame: map")
    files = "--params", tmp_path / "robot.yaml", "--params", tmp_path / "site.yaml"
    run = replay(flight_bag, *files, "-p", "world_frame:=enu")
    assert run.summary["parameters"] == {"mode": "gyro", "fixed_frame": "map"}
    assert "did you mean use_mag" in run.stderr
    assert "from 5 to 90" in replay(flight_bag, "-p", "gimbal_warn_deg:=100").refusal


@pytest.mark.parametrize("name", ["wheeled", "wheeled.yaml", "config/wheeled.yaml"])
def test_a_shipped_file_is_found_by_its_name(replay, flight_bag, monkeypatch, name):
    monkeypatch.chdir(flight_bag.parent)
    assert replay(flight_bag, "--params", name).summary["parameters"] == {"motion": "wheeled"}


def test_a_path_in_an_unknown_users_home_is_reported(replay, flight_bag):
    assert "No such file" in replay(flight_bag, "--params", "~no-such-user/robot.yaml").refusal
