"""Imports within `offline` point one way."""

import ast
from pathlib import Path

import attitude_node.offline

FOLDER = Path(attitude_node.offline.__file__).parent
# A part may import only itself and the parts of the rows above it.
LAYERS = (
    ("__init__", "errors", "options", "batch"),
    ("text",),
    ("bags",),
    ("reading", "writing"),
    ("replaying",),
)
DEPTH = {part: depth for depth, parts in enumerate(LAYERS) for part in parts}


def imported_parts(path):
    names = []
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            names += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    return {name.split(".")[2] for name in names if name.startswith("attitude_node.offline.")}


def test_imports_point_one_way():
    for path in FOLDER.rglob("*.py"):
        own = path.relative_to(FOLDER).parts[0].removesuffix(".py")
        assert [part for part in imported_parts(path) - {own} if DEPTH[part] >= DEPTH[own]] == []
