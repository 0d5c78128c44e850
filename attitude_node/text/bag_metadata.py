"""A ROS 2 bag's metadata.yaml, for replay and for the launch files, which lack rosbags."""

from pathlib import Path
from typing import Any

from attitude_node.text.yaml_file import load_yaml

METADATA = "metadata.yaml"
_MOST_BYTES = 16 << 20


def load_metadata(path: Path) -> Any:
    """Return what it says of the bag. A damaged one raises TextError, LookupError or TypeError."""
    return load_yaml(path, _MOST_BYTES)["rosbag2_bagfile_information"]
