"""The name and the parameters that the node is going to have, as a launch file sees them."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from attitude_node.launching.scope import Given
from attitude_node.parameters import SPECS, ParameterError, Parameters
from attitude_node.parameters.compatibility import resolve
from attitude_node.parameters.files import Values, find_file, from_arguments

_TRUE, _FALSE = ("true", "1"), ("false", "0")  # as launch's own conditions spell them


def is_true(name: str, value: Any) -> bool:
    """Return a switch, or raise ValueError."""
    text = str(value).strip().lower()
    if text not in _TRUE + _FALSE:
        raise ValueError(f"{name}:={value} is not allowed: it must be true or false")
    return text in _TRUE


def namespace_of(context: Any, given: Given) -> str:
    """Return the full namespace. One that the parent has pushed already is not added again."""
    pushed = [
        part for part in context.launch_configurations.get("ros_namespace", "").split("/") if part
    ]
    own = [part for part in given.get("namespace", "").split("/") if part]
    if given.get("namespace", "").startswith("/"):
        pushed = []
    return "/" + "/".join(pushed if own and pushed[-len(own) :] == own else pushed + own)


def node_of(context: Any, given: Given) -> str:
    """Return the node's full name."""
    name = given.get("name", "attitude_node")
    if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
        raise ValueError(
            f"name:={name} is not allowed: use letters, digits and underscores, with no digit first"
        )
    return f"{namespace_of(context, given).rstrip('/')}/{name}"


def parameter_files(given: Given, default: Path) -> list[Path]:
    """Return the files to hand to the node. The default one would only overrule the parent."""
    if text := given.get("params_file"):
        is_one = os.path.isfile(os.path.expanduser(text))  # a name may have a comma in it
        names = [text] if is_one else filter(None, map(str.strip, text.split(",")))
        return [_existing_file(name, default.parent) for name in names]
    with suppress(ParameterError):  # unless the user has edited it
        values = from_arguments(["--params-file", str(default)], "/attitude_node").values
        if resolve(values) == (Parameters(), []) and "use_sim_time" not in values:
            return []
    return [default]


def _existing_file(name: str, shipped: Path) -> Path:
    path = find_file(Path(name), shipped)
    if not os.path.isfile(path):  # launch_ros would only warn, and go on with the defaults
        names = ", ".join(sorted(item.name for item in shipped.glob("*.yaml")))
        raise FileNotFoundError(f"params_file:={path} is not a file, nor one of {names}")
    return path


def parameter_arguments(given: Given) -> Values:
    """Return the parameters that are set by the launch arguments of the same names."""
    return {
        name: is_true(name, given[name]) if isinstance(SPECS[name].default, bool) else given[name]
        for name in given
        if name in SPECS
    }


def values_of(context: Any, files: list[Path], node: str) -> Values:
    """Return what the parent's `SetParameter`s and files, and then these files, give that node."""
    arguments = []
    for item in (*context.launch_configurations.get("global_params", ()), *files):
        is_pair = isinstance(item, tuple)
        arguments += ["-p", f"{item[0]}:={item[1]}"] if is_pair else ["--params-file", str(item)]
    return from_arguments(arguments, node).values


def uses_sim_time(context: Any, given: Given, values: Values, otherwise: bool = False) -> bool:
    """Return our argument, or else the node's parameter, or else the parent's argument."""
    inherited = context.launch_configurations.get("use_sim_time") or otherwise
    return is_true("use_sim_time", given.get("use_sim_time", values.get("use_sim_time", inherited)))
