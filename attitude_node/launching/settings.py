"""Work out the node's name and parameters in a launch file, before the node starts."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from attitude_node.launching.scope import Given
from attitude_node.parameters import SPECS, ParameterError, Parameters
from attitude_node.parameters.compatibility import resolve
from attitude_node.parameters.files import Values, find_file, from_arguments

_TRUE, _FALSE = ("true", "1"), ("false", "0")  # the spellings that launch's conditions accept


def is_true(name: str, value: Any) -> bool:
    """Parse a boolean argument, or raise ValueError."""
    text = str(value).strip().lower()
    if text not in _TRUE + _FALSE:
        raise ValueError(f"{name}:={value} is not allowed: it must be true or false")
    return text in _TRUE


def namespace_of(context: Any, given: Given) -> str:
    """Return the full namespace, without repeating one that the parent has already pushed."""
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
            f"name:={name} is not allowed: use letters, digits and underscores, and do not start "
            "with a digit"
        )
    return f"{namespace_of(context, given).rstrip('/')}/{name}"


def parameter_files(given: Given, default: Path) -> list[Path]:
    """Return the parameter files to pass to the node.

    The default file is left out unless the user has edited it. It sets every parameter, so it would
    override the parent's `SetParameter` actions.
    """
    if text := given.get("params_file"):
        is_one = os.path.isfile(os.path.expanduser(text))  # a file name may contain a comma
        names = [text] if is_one else filter(None, map(str.strip, text.split(",")))
        return [_existing_file(name, default.parent) for name in names]
    with suppress(ParameterError):  # an invalid file counts as edited
        values = from_arguments(["--params-file", str(default)], "/attitude_node").values
        if resolve(values) == (Parameters(), []) and "use_sim_time" not in values:
            return []
    return [default]


def _existing_file(name: str, shipped: Path) -> Path:
    path = find_file(Path(name), shipped)
    if not os.path.isfile(path):  # launch_ros would only warn, and continue with the defaults
        names = ", ".join(sorted(item.name for item in shipped.glob("*.yaml")))
        raise FileNotFoundError(
            f"params_file:={path} is not a file. The installed examples are: {names}"
        )
    return path


def parameter_arguments(given: Given) -> Values:
    """Return the parameters that are set by the launch arguments of the same names."""
    return {
        name: is_true(name, given[name]) if isinstance(SPECS[name].default, bool) else given[name]
        for name in given
        if name in SPECS
    }


def values_of(context: Any, files: list[Path], node: str) -> Values:
    """Return the node's parameter values: the parent's global ones, overridden by `files`."""
    arguments = []
    for item in (*context.launch_configurations.get("global_params", ()), *files):
        is_pair = isinstance(item, tuple)
        arguments += ["-p", f"{item[0]}:={item[1]}"] if is_pair else ["--params-file", str(item)]
    return from_arguments(arguments, node).values


def uses_sim_time(context: Any, given: Given, values: Values, otherwise: bool = False) -> bool:
    """Return `use_sim_time` from the first that sets it: argument, parameter, parent's argument."""
    inherited = context.launch_configurations.get("use_sim_time") or otherwise
    return is_true("use_sim_time", given.get("use_sim_time", values.get("use_sim_time", inherited)))
