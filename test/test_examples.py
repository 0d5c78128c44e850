"""The files in examples/ are consistent with the package. Tests in launch_files/ run them."""

import re
from pathlib import Path

import pytest
import yaml

from attitude_node.parameters.compatibility import resolve
from attitude_node.parameters.files import read_parameter_file

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"


def test_the_manual_links_every_example():
    linked = re.findall(r"\]\(\.\./examples/(.+?)\)", (ROOT / "docs/deployment.md").read_text())
    assert set(linked) == {path.name for path in EXAMPLES.iterdir()}


@pytest.mark.parametrize("node", ["/attitude_node", "/robot/attitude_node"])
def test_the_localization_parameters_load_without_a_warning(node):
    reading = read_parameter_file(EXAMPLES / "localization.yaml", node)
    parameters, notes = resolve(reading.values)
    assert reading.warnings + notes == []
    assert parameters.fill_covariances
    assert (parameters.world_frame, parameters.publish_tf) == ("enu", False)


def test_the_dockerfile_copies_every_file_that_the_package_installs():
    lines = (EXAMPLES / "Dockerfile").read_text().splitlines()
    copied = {name for line in lines if line.startswith("COPY ") for name in line.split()[1:-1]}
    data_files = re.search(r"data_files=\[(.*?)\n    \]", (ROOT / "setup.py").read_text(), re.S)[1]
    installed = set(re.findall(r'(?:\[|glob\()f?"([\w.]+)', data_files))
    assert copied == installed | {"attitude_node", "colcon.pkg", "setup.cfg", "setup.py"}


@pytest.mark.parametrize("with_namespace", [False, True])
def test_the_aggregator_matches_every_status(with_namespace):
    pytest.importorskip("rclpy")
    from node_rig import Rig

    from tools.harness import NODE_COMMAND, ros_arguments, running

    parameters = dict.fromkeys(("use_mag", "use_odom", "use_gnss", "use_heading"), True)
    parameters["diagnostics_with_namespace"] = with_namespace
    with Rig() as rig, running([*NODE_COMMAND, *ros_arguments(rig.namespace, parameters)]):

        def names():
            statuses = (status for array in rig.diagnostics for status in array.status)
            return {item.name for item in statuses if item.hardware_id.startswith(rig.namespace)}

        rig.wait(lambda: len(names()) >= 7, "the three usual statuses, and one for each input")
        config = yaml.safe_load((EXAMPLES / "aggregator.yaml").read_text())
        (pattern,) = config["/**"]["ros__parameters"]["attitude"]["contains"]
        assert [name for name in names() if pattern not in name] == []
