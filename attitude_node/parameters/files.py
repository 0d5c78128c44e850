"""Parameters from YAML files and `-p name:=value`, for the node, the launch files and replay."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from attitude_node.parameters import SPECS, ParameterError
from attitude_node.text.errors import TextError
from attitude_node.text.yaml_file import load_yaml, parse_yaml

_IMU_TOOLS_NODE = "(?i)imu_filter|madgwick|complementary"
_BOOLEAN_WORDS = {
    "yes": "true",
    "y": "true",
    "on": "true",
    "no": "false",
    "n": "false",
    "off": "false",
}
_OTHER_BOOLEANS = ("do_bias_estimation", "use_sim_time")

Values = dict[str, Any]
Section = tuple[str, Values]  # the node's full name or a wildcard pattern, and its values


class Reading(NamedTuple):
    """The parameter values that a file or a command line gives to one node."""

    values: Values
    warnings: list[str]
    adopted: set[str]  # names taken from an imu_tools filter's section, which ROS itself ignores
    others: list[str]  # a file's unused sections, or a command line's unreadable arguments


def find_file(path: Path, *folders: Path) -> Path:
    """Return `path` or, if there is no such file, the shipped one of that name."""
    # pathlib would raise for an unknown user, or in a folder that may not be entered.
    path = Path(os.path.expanduser(path))
    if os.path.exists(path) or path.parent not in (Path(), Path("config")) or not path.name:
        return path
    prefixes = [
        *filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)),
        sys.prefix,
    ]
    shares = (Path(prefix, "share/attitude_node/config") for prefix in prefixes)
    places = (*folders, Path(__file__).parents[1] / "config", *shares)
    shipped = (place / (path.name.removesuffix(".yaml") + ".yaml") for place in places)
    return next(filter(os.path.isfile, shipped), path)


def read_parameter_file(path: Path, node: str | None = None) -> Reading:
    """Return the parameters that a file gives to `node`, a fully qualified name.

    Without `node`, the target node is inferred from the file's sections.
    """
    try:
        content = load_yaml(path)
        if not isinstance(content, dict | None):
            raise TextError("`name: value` lines are expected, with a space after each colon")
        sections = list(_sections(content or {}, ""))
        node = "/" + node.strip("/") if node else _target_node(sections)
    except OSError as error:
        raise ParameterError(f"{path}: {error.strerror}") from error
    except TextError as error:
        raise ParameterError(f"{path}: {error}") from error
    reading, theirs = Reading({}, [], set(), []), _imu_tools_section(sections, node)
    for name, section in sections:
        if name == theirs or _matches_node(name, node):
            reading.values.update(values := _flatten(section, ""))
            reading.adopted.update(values if name == theirs else ())
        elif name not in reading.others:
            reading.others.append(name)
    if theirs:
        reading.warnings.append(
            f"{path} has no section for {node}, so the imu_tools section {theirs} is used"
        )
    return reading


def from_arguments(arguments: Sequence[str], node: str) -> Reading:
    """Return the parameters that a ROS command line gives to `node`. Later arguments win."""
    total = Reading({}, [], set(), [])
    for flag, word in pairwise(arguments):
        try:
            if flag == "--params-file":
                found = read_parameter_file(Path(word), node)
                total.values.update(found.values)
                total.adopted.update(found.adopted)
                total.warnings.extend(found.warnings + _wrong_node_warnings(word, found, node))
            elif flag in ("-p", "--param"):
                target = re.match(r"([\w/*]+):(?!=)", word)
                if target is None or node.rpartition("/")[2] == target[1]:
                    total.values.update(read_assignments([word]))
        except ParameterError as error:  # ROS's own parser may still accept it
            total.warnings.append(f"{error}; using the values that ROS's own parser read")
            total.others.append(word)
    return total


def _wrong_node_warnings(path: str, found: Reading, node: str) -> list[str]:
    if found.values or not found.others:
        return []
    cause = f"its parameters are for {', '.join(found.others[:20])}, but this node is {node}"
    return [f"{path} has no effect: {cause}. Change the node name in the file to '/**:'"]


def read_assignments(assignments: Sequence[str]) -> Values:
    """Return the values of `name:=value` arguments. The brackets of a list are optional."""
    values: Values = {}
    for assignment in assignments:
        match = re.fullmatch(r"\s*(?:[\w/*]+:(?!=))?([\w./]+)\s*:?=(.*)", assignment, re.S)
        if not match:
            raise ParameterError(f"-p takes name:=value, not {assignment!r}")
        name, text = match[1], match[2].strip()
        is_list = name in SPECS and "numbers" in SPECS[name].allowed
        try:
            value = parse_yaml(f"[{text}]" if is_list and not text.startswith("[") else text)
        except TextError as error:
            raise ParameterError(f"-p {assignment}: {error}") from error
        values |= _flatten({name: value}, "")
    return values


def _sections(content: Values, node: str) -> Iterator[Section]:
    """Yield each node's full name with its values. A file without sections applies to all."""
    loose = {}
    for key, value in content.items():
        if re.fullmatch(r"ros_+parameters", key.strip().lower()):
            if not isinstance(value, dict | None):
                raise TextError(
                    f"{key} must hold `name: value` lines, with a space after the colon"
                )
            yield node or "/**", value or {}
        elif isinstance(value, dict) and key != "qos_overrides":
            yield from _sections(value, f"{node}/{key.strip('/')}")
        else:
            loose[key] = value
    if loose:
        yield node or "/**", loose


def _target_node(sections: list[Section]) -> str:
    """Infer which node a file is for.

    The first choice is attitude_node, then an IMU filter, then any node that sets one of this
    package's parameters.
    """
    names = list(dict.fromkeys(name for name, _ in sections if name != "/**"))
    with_our_names = [name for name, values in sections if not SPECS.keys().isdisjoint(values)]
    patterns = ("attitude_node", f"{_IMU_TOOLS_NODE}|attitude")
    groups = [[name for name in names if re.search(pattern, name)] for pattern in patterns]
    groups += [
        [name for name in names if name in with_our_names],
        names if not with_our_names else [],
    ]
    candidates = next(filter(None, groups), ["/**"])
    candidates = [name for name in candidates if "*" not in name] or candidates
    if len(candidates) > 1:
        listing = ", ".join(candidates[:20])
        raise TextError(
            f"the file has sections for several nodes ({listing}): pick one with --node"
        )
    return candidates[0]


def _imu_tools_section(sections: list[Section], node: str) -> str | None:
    """Return the section of the imu_tools filter that this node replaces.

    Return None if the node has a section of its own, other than a wildcard.
    """
    names = list(dict.fromkeys(name for name, _ in sections))
    if any(_matches_node(name, node) and not name.endswith("*") for name in names):
        return None
    theirs = [name for name in names if re.search(_IMU_TOOLS_NODE, name)]
    beside = [name for name in theirs if name.rpartition("/")[0] == node.rpartition("/")[0]]
    return next((group[0] for group in (theirs, beside) if len(group) == 1), None)


def _matches_node(pattern: str, node: str) -> bool:
    """Match as ROS does: `*` is one part of a name, and `**` any number of them."""
    parts = node.strip("/").split("/")
    matched = {0}
    for wanted in pattern.strip("/").split("/"):
        if wanted == "**":
            matched = set(range(min(matched, default=len(parts) + 1), len(parts) + 1))
        else:
            matched = {n + 1 for n in matched if n < len(parts) and wanted in ("*", parts[n])}
    return len(parts) in matched


def _flatten(section: Values, prefix: str) -> Values:
    values: Values = {}
    for key, value in section.items():
        name = prefix + key.strip()
        if isinstance(value, dict) and name not in SPECS:
            values |= _flatten(value, name + ".")
            continue
        is_boolean = name in _OTHER_BOOLEANS or (
            name in SPECS and isinstance(SPECS[name].default, bool)
        )
        values[name] = _BOOLEAN_WORDS.get(str(value).lower(), value) if is_boolean else value
    return values
