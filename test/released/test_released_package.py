"""The released programs, launch arguments and shipped files. ROS's launch is not needed."""

import ast
import importlib
import re
from xml.etree import ElementTree

import pytest

from released import ROOT, SURFACE, broken_calls, missing, syntax


def texts(nodes):
    constants = (node.value for node in nodes if isinstance(node, ast.Constant))
    return [value for value in constants if isinstance(value, str)]


def calls(nodes, name):
    found = (node for node in nodes if isinstance(node, ast.Call))
    return [call for call in found if ast.unparse(call.func).rpartition(".")[2] == name]


def declarations(nodes):
    """Yield each DeclareLaunchArgument with what its names stand for: once a row, in a loop."""
    tables = {
        ast.unparse(node.targets[0]): node.value for node in nodes if isinstance(node, ast.Assign)
    }
    loops = {node.elt: node.generators[0] for node in nodes if isinstance(node, ast.ListComp)}
    for call in calls(nodes, "DeclareLaunchArgument"):
        if loop := loops.get(call):
            for row in tables[loop.iter.id].elts:
                yield call, dict(zip(map(ast.unparse, loop.target.elts), row.elts, strict=True))
        else:
            yield call, {}


def launch_arguments(file_name):
    """Return the default of each argument of a launch file and of those that it includes."""
    nodes, defaults = syntax(ROOT / "launch" / file_name), {}
    if calls(nodes, "NodeLaunch"):
        for text in texts(nodes):
            if text.endswith(".launch.py"):
                defaults |= launch_arguments(text)
    for call, bound in declarations(nodes):
        given = {"name": call.args[0]} | {item.arg: item.value for item in call.keywords}
        last_text = {
            key: (texts(ast.walk(bound.get(ast.unparse(node), node))) or ["?"])[-1]
            for key, node in given.items()
        }
        defaults[last_text["name"]] = last_text.get("default_value")
    return defaults


@pytest.mark.parametrize(("file_name", "released"), SURFACE["launch"].items())
def test_a_launch_file_has_its_arguments_and_requires_no_new_one(file_name, released):
    defaults = launch_arguments(file_name)
    assert missing(released, defaults) == []
    optional = {name: default for name, default in released.items() if default is not None}
    assert {name: defaults[name] for name in optional} == optional
    assert missing([name for name in defaults if defaults[name] is None], released) == []


@pytest.mark.parametrize("program", SURFACE["programs"])
def test_a_program_is_installed_and_leads_to_a_function(program):
    entries = (text.replace(" ", "").partition("=") for text in texts(syntax(ROOT / "setup.py")))
    (target,) = (target for name, _, target in entries if name == program and target)
    module, function = target.split(":")
    assert broken_calls("()", getattr(importlib.import_module(module), function)) == []


def test_the_files_that_launch_files_name_are_shipped():
    shipped = [path.name for path in (ROOT / "config").iterdir()]
    assert missing(SURFACE["config_files"], shipped) == []


def test_the_version_is_package_xmls_and_has_its_changelog():
    version = ElementTree.parse(ROOT / "package.xml").findtext("version")
    (setup,) = calls(syntax(ROOT / "setup.py"), "setup")
    (given,) = (item.value for item in setup.keywords if item.arg == "version")
    assert "package.xml" in texts(ast.walk(given))
    assert re.findall(r"^([\d.]+) \(", (ROOT / "CHANGELOG.rst").read_text(), re.M)[0] == version
