"""Command-line arguments for rviz2 that match the node's world frame."""

import atexit
import os
import tempfile
from pathlib import Path

import yaml

from attitude_node.parameters import Parameters


def rviz_arguments(config: Path, parameters: Parameters) -> list[str]:
    """Return rviz2's arguments. For NED, they name a copy of `config` with the z axis inverted."""
    if parameters.world_frame == "ned":
        content = yaml.safe_load(config.read_bytes())
        view = content["Visualization Manager"]["Views"]["Current"]
        view["Invert Z Axis"] = True
        view["Focal Point"]["Z"] *= -1
        handle, name = tempfile.mkstemp(".rviz", "attitude_ned_")
        atexit.register(os.unlink, name)
        with open(handle, "w") as file:
            yaml.safe_dump(content, file, sort_keys=False)
        config = Path(name)
    return ["-d", str(config), "-f", parameters.fixed_frame]
