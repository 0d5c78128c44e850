"""Parameters from the node's YAML file and from `-p name:=value`."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from attitude_node.offline.errors import ReplayError
from attitude_node.offline.text.yaml_file import load_yaml, parse_yaml
from attitude_node.parameters import SPECS

_MARKER = "ros__parameters"
_OUR_NODES = (r"attitude_node", r"attitude|imu_filter|madgwick|complementary_filter")
_SWITCH = {"yes": "true", "y": "true", "on": "true", "no": "false", "n": "false", "off": "false"}
_IMU_TOOLS_SWITCHES = ("do_bias_estimation",)

Values = dict[str, Any]


def read_parameter_file(path: Path, node: str | None = None) -> tuple[Values, list[str]]:
    """Return the values that a file gives this node, and warnings about the rest of it."""
    try:
        content = load_yaml(path)
        if not isinstance(content, dict | None):
            raise ReplayError("`name: value` lines are expected, with a space after each colon")
        sections = list(_sections(content or {}, ""))
        chosen, warnings = _choose(sections, node)
    except OSError as error:
        raise ReplayError(f"{path}: {error.strerror}") from error
    except ReplayError as error:
        raise ReplayError(f"{path}: {error}") from error
    values: Values = {}
    for _, section in chosen:
        values |= _flatten(section, "")
    warnings += [] if values else ["it sets no parameter"]
    return values, [f"{path}: {warning}" for warning in warnings]


def read_assignments(assignments: Sequence[str]) -> Values:
    """Return the values of `name:=value` arguments. A list may go without its brackets."""
    values: Values = {}
    for assignment in assignments:
        match = re.fullmatch(r"\s*(?:[\w/*]+:(?!=))?([\w.]+)\s*:?=(.*)", assignment, re.S)
        if not match:
            raise ReplayError(f"-p takes name:=value, not {assignment!r}")
        name, text = match[1], match[2].strip()
        is_list = name in SPECS and "numbers" in SPECS[name].allowed
        try:
            value = parse_yaml(f"[{text}]" if is_list and not text.startswith("[") else text)
        except ReplayError as error:
            raise ReplayError(f"-p {assignment}: {error}") from error
        values |= _flatten({name: value}, "")
    return values


def _sections(content: Values, node: str) -> Iterator[tuple[str, Values]]:
    """Yield each node's full name with its values. A flat file is for every node."""
    loose = {}
    for key, value in content.items():
        if re.fullmatch(r"ros_+parameters", key.strip().lower()):
            if not isinstance(value, dict | None):
                raise ReplayError(
                    f"{key} must hold `name: value` lines, with a space after the colon"
                )
            yield node or "/**", value or {}
        elif isinstance(value, dict) and key != "qos_overrides":
            yield from _sections(value, f"{node}/{key.strip('/')}")
        else:
            loose[key] = value
    if loose:
        yield node or "/**", loose


def _choose(
    sections: list[tuple[str, Values]], node: str | None
) -> tuple[list[tuple[str, Values]], list[str]]:
    """Keep the sections of one node and the wildcards that cover it, in the file's order."""
    names = list(dict.fromkeys(name for name, _ in sections if name != "/**"))
    if node is None:
        fitting = [name for name, values in sections if not SPECS.keys().isdisjoint(values)]
        groups = [[name for name in names if re.search(ours, name)] for ours in _OUR_NODES]
        groups += [[name for name in names if name in fitting], names if not fitting else []]
        candidates = next(filter(None, groups), ["/**"])
        candidates = [name for name in candidates if "*" not in name] or candidates
        if len(candidates) > 1:
            listing = ", ".join(candidates[:20])
            raise ReplayError(f"it is for several nodes ({listing}): pick one with --node")
        node = candidates[0]
    else:
        node = "/" + node.strip("/")
        if names and not any(_covers(name, node) for name in names):
            raise ReplayError(f"it has no section for {node}, only for {', '.join(names[:20])}")
    others = ", ".join([name for name in names if not _covers(name, node)][:20])
    warnings = [f"the sections for {others} are not used (see --node)"] if others else []
    return [item for item in sections if _covers(item[0], node)], warnings


def _covers(pattern: str, node: str) -> bool:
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
        is_switch = name in _IMU_TOOLS_SWITCHES or (
            name in SPECS and isinstance(SPECS[name].default, bool)
        )
        values[name] = _SWITCH.get(str(value).lower(), value) if is_switch else value
    return values
