"""Read a ROS 2 bag's metadata.yaml without rosbags, which the launch files cannot rely on."""

from pathlib import Path
from typing import Any

from attitude_node.text.yaml_file import load_yaml

METADATA = "metadata.yaml"
_MAX_BYTES = 16 << 20


def load_metadata(path: Path) -> Any:
    """Return the bag information. A damaged file raises TextError, LookupError or TypeError."""
    return load_yaml(path, _MAX_BYTES)["rosbag2_bagfile_information"]
