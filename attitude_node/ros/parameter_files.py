"""What ROS leaves unsaid about parameter files: one for another node, or why one is refused."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import yaml

_IMU_TOOLS_NODE = re.compile("imu_filter|madgwick|complementary", re.IGNORECASE)
_UNREADABLE = (OSError, ValueError, RecursionError, yaml.YAMLError)
_WILDCARDS = {"**": "(/[^/]+)*", "*": "/[^/]+"}


def unaddressed_parameters(
    arguments: Sequence[str], node_name: str
) -> tuple[dict[str, Any], list[str]]:
    """Look through the `--params-file`s that have no section for the node `node_name`.

    Return the values written for an imu_tools filter, and a line to log about each such file.
    """
    values: dict[str, Any] = {}
    notes = []
    for path in _paths(arguments):
        try:
            sections = _read(path)
        except _UNREADABLE:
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


def explain(ros_error: str, arguments: Sequence[str]) -> str:
    """Return ROS's refusal of the command line, with the cause in plain words where it is known."""
    text = "ROS refuses its arguments: " + re.sub(r", at \S+:\d+", "", ros_error).strip()
    if "same type" in text:
        return f"{text}\nROS wants one type in a list: write [180.0, 0.0, 0.5], not [180, 0, 0.5]."
    for path in (path for path in _paths(arguments) if path in ros_error):
        try:
            sections = _read(path)
        except yaml.reader.ReaderError as error:
            return f"{text}\nSave {path} as UTF-8: {error}"
        except _UNREADABLE as error:
            return f"{text}\n{error}"
        if not sections:
            return f"{text}\n{path} must begin with the lines '/**:' and '  ros__parameters:'."
    return text


def _paths(arguments: Sequence[str]) -> list[str]:
    return [value for flag, value in pairwise(arguments) if flag == "--params-file"]


def _read(path: str) -> dict[str, dict[str, Any]]:
    with open(path, "rb") as file:
        return dict(_sections(yaml.safe_load(file), ""))


def _sections(tree: Any, name: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for key, value in tree.items() if isinstance(tree, dict) else ():
        if key == "ros__parameters" and isinstance(value, dict):
            yield name, value
        else:
            yield from _sections(value, f"{name}/{str(key).strip('/')}")


def _addresses(section: str, node_name: str) -> bool:
    parts = (_WILDCARDS.get(part, re.escape(f"/{part}")) for part in section.split("/") if part)
    return re.fullmatch("".join(parts), node_name) is not None
