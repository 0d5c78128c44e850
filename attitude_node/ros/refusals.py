"""Explain why ROS rejected a command line or a parameter file."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from attitude_node.parameters import ParameterError
from attitude_node.parameters.files import read_parameter_file


def explain(ros_error: str, arguments: Sequence[str]) -> str:
    """Return ROS's error message, followed by the cause if it can be determined."""
    text = "ROS rejected the arguments: " + re.sub(r", at \S+:\d+", "", ros_error).strip()
    if "same type" in text:
        return (
            f"{text}\nROS requires a single type in a list: write [180.0, 0.0, 0.5], not [180, 0, "
            "0.5]."
        )
    for flag, path in pairwise(arguments):
        if flag == "--params-file" and path in ros_error:
            return f"{text}\n{_cause(Path(path))}".strip()
    return text


def _cause(path: Path) -> str:
    try:
        read_parameter_file(path, "/attitude_node")
        content = path.read_bytes().decode()
    except ParameterError as error:
        return str(error)
    except UnicodeDecodeError as error:
        return f"Save {path} as UTF-8: {error}"
    if "ros__parameters" not in content:
        return f"{path} must begin with the lines '/**:' and '  ros__parameters:'."
    return ""
