"""The source keeps the shape that docs/contributing.md describes."""

import ast
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from expected_failures import EXPECTED_FAILURES

import attitude_node

PACKAGE = Path(attitude_node.__file__).parent
ESTIMATION = sorted((PACKAGE / "estimation").rglob("*.py"))
# A part may import only itself and the parts before it. Those in one string are side by side.
LAYERS = {
    "offline": [
        "__init__ errors options batch",
        "limits",
        "bags",
        "reading writing",
        "replaying",
        "calibrating",
    ],
    "estimation": [
        "base",
        "strapdown",
        "health",
        "intake ekf",
        "calibration",
        "models",
        "measurements",
        "heading",
        "pipeline",
        "smoothing track",
        "compiled memory",
        "readout",
        "estimator",
        "smoother",
        "whole_recording",
        "__init__",
    ],
}


def imported(path):
    names = []
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            names += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    return names


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_point_one_way(folder):
    depth = {part: i for i, parts in enumerate(LAYERS[folder]) for part in parts.split()}
    for path in (PACKAGE / folder).rglob("*.py"):
        own = path.relative_to(PACKAGE / folder).parts[0].removesuffix(".py")
        inside = [name for name in imported(path) if name.startswith(f"attitude_node.{folder}.")]
        parts = {name.split(".")[2] for name in inside} - {own}
        assert [part for part in parts if depth[part] >= depth[own]] == [], path


def module_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


@pytest.mark.parametrize("depth", [2, 3, 9], ids=["top folders", "their parts", "modules"])
def test_there_is_no_import_cycle(depth):
    paths = {module_of(path): path for path in PACKAGE.rglob("*.py")}
    graph = defaultdict(set)
    for module, path in paths.items():
        by_text = re.findall(r'import_module\("([\w.]+)"', path.read_text())
        for name in (*imported(path), *by_text):
            target = name if name in paths else name.rpartition(".")[0]
            source, target = (".".join(item.split(".")[:depth]) for item in (module, target))
            if target.startswith("attitude_node.") and target != source:
                graph[source].add(target)
    assert len(list(TopologicalSorter(graph).static_order())) > 8  # a cycle raises CycleError


def test_every_constant_is_explained():
    bare = []
    for path in (path for path in ESTIMATION if path.parent.name != "fitted"):
        text = path.read_text()
        lines = text.splitlines()
        for node in ast.parse(text).body:
            if not isinstance(node, ast.Assign) or isinstance(node.targets[0], ast.Tuple):
                continue
            numbers = [n for n in ast.walk(node.value) if isinstance(n, ast.Constant)]
            paragraph = "\n".join(lines[: node.lineno]).rpartition("\n\n")[2].lstrip()
            explained = "#" in lines[node.end_lineno - 1] or paragraph.startswith("#")
            if any(type(n.value) in (int, float) for n in numbers) and not explained:
                bare.append(f"{path.stem}.{node.targets[0].id}")
    assert bare == []


def test_each_expected_failure_names_exactly_one_test():
    tests = "".join(path.read_text() for path in Path(__file__).parent.rglob("test_*.py"))
    functions = {name.partition("[")[0] for names in EXPECTED_FAILURES.values() for name in names}
    assert [name for name in functions if tests.count(f"def {name}(") != 1] == []
