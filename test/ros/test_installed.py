"""The installed package: from colcon if a workspace is sourced, and otherwise from make."""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml
from node_rig import held

ROOT = Path(__file__).parents[2]
RESOURCE = "share/ament_index/resource_index/packages/attitude_node"
PREFIXES = [Path(prefix) for prefix in os.environ.get("AMENT_PREFIX_PATH", "").split(":") if prefix]
PREFIX = next((prefix for prefix in PREFIXES if (prefix / RESOURCE).exists()), Path(sys.prefix))
PROGRAMS = PREFIX / "lib/attitude_node"


def test_the_node_runs_by_its_installed_name(start):
    assert start(command=[PROGRAMS / "attitude_node"]).fly(held(20.0)).max() < 0.1


def test_the_command_line_runs_by_its_installed_name():
    assert b"--topic" in subprocess.check_output([PROGRAMS / "attitude", "replay", "--help"])


def test_the_launch_files_have_their_programs_and_config():
    share = PREFIX / "share/attitude_node"
    for name in ("attitude", "demo", "replay"):
        text = (share / "launch" / f"{name}.launch.py").read_text()
        for program in re.findall(r'executable="(attitude\w*)"', text):
            assert os.access(PROGRAMS / program, os.X_OK)
        for file in re.findall(r'CONFIG / "(.+?)"', text):
            assert yaml.safe_load((share / "config" / file).read_text())


@pytest.mark.parametrize("folder", ["attitude_node/ros", "attitude_node/launching", "launch"])
def test_package_xml_declares_every_import(folder):
    declared = {
        item.text.removeprefix("python3-")
        for item in ElementTree.parse(ROOT / "package.xml").findall("exec_depend")
    }
    imported = set()
    for file in (ROOT / folder).glob("*.py"):
        for item in ast.walk(ast.parse(file.read_text())):
            if isinstance(item, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in item.names}
            elif isinstance(item, ast.ImportFrom):
                imported.add(item.module.split(".")[0])
    assert imported - declared - sys.stdlib_module_names <= {"attitude_node"}


def test_the_node_loads_no_optional_package():
    code = "import sys, attitude_node.ros.node; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"numba", "scipy", "rosbags", "matplotlib", "tqdm", "attitude_node.offline"}


def test_the_rviz_config_shows_the_nodes_topics_with_stock_displays(start):
    manager = yaml.safe_load((ROOT / "config/attitude.rviz").read_text())["Visualization Manager"]
    rig = start()
    assert manager["Global Options"]["Fixed Frame"] == rig.get("fixed_frame")
    kinds = {
        "MarkerArray": "visualization_msgs/msg/MarkerArray",
        "Pose": "geometry_msgs/msg/PoseStamped",
    }
    for shown in manager["Displays"]:
        package, name = shown["Class"].split("/")
        assert package == "rviz_default_plugins"
        if name in kinds:
            topic = f"{rig.namespace}/{shown['Topic']['Value']}"
            (publisher,) = rig.node.get_publishers_info_by_topic(topic)
            assert publisher.topic_type == kinds.pop(name)
    assert not kinds
