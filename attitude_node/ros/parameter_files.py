"""Parameter files that are addressed to another node, which ROS passes over in silence."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import yaml

_IMU_TOOLS_NODE = re.compile("imu_filter|madgwick|complementary", re.IGNORECASE)
_WILDCARDS = {"**": "(/[^/]+)*", "*": "/[^/]+"}


def unaddressed_parameters(
    arguments: Sequence[str], node_name: str
) -> tuple[dict[str, Any], list[str]]:
    """Look through the `--params-file`s that have no section for the node `node_name`.

    Return the values written for an imu_tools filter, and a line to log about each such file.
    """
    values: dict[str, Any] = {}
    notes = []
    for path in (value for flag, value in pairwise(arguments) if flag == "--params-file"):
        try:
            with open(path, "rb") as file:
                sections = dict(_sections(yaml.safe_load(file), ""))
        except (OSError, ValueError, RecursionError, yaml.YAMLError):
            continue  # ROS has read it already, and its parser is the one that counts
        if any(_addresses(name, node_name) for name in sections):
            continue
        theirs = [name for name in sections if _IMU_TOOLS_NODE.search(name)]
        if len(theirs) == 1:
            values.update(sections[theirs[0]])
            notes.append(f"{path} has no section for {node_name}: using imu_tools' {theirs[0]}")
        else:
            notes.append(
                f"{path} has no effect: it is for {', '.join(sections) or 'no node'}, and this "
                f"node is {node_name}. Make its first line '/**:'"
            )
    return values, notes


def _sections(tree: Any, name: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for key, value in tree.items() if isinstance(tree, dict) else ():
        if key == "ros__parameters" and isinstance(value, dict):
            yield name, value
        else:
            yield from _sections(value, f"{name}/{str(key).strip('/')}")


def _addresses(section: str, node_name: str) -> bool:
    parts = (_WILDCARDS.get(part, re.escape(f"/{part}")) for part in section.split("/") if part)
    return re.fullmatch("".join(parts), node_name) is not None
