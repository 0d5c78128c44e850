"""Writing a ROS 2 bag: sqlite3 as Humble records it, or MCAP."""

from contextlib import ExitStack
from pathlib import Path

import yaml
from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import StoragePlugin, Writer

from attitude_node.offline.bags.storage import plain_path
from attitude_node.offline.bags.types import typestore
from attitude_node.text.bag_metadata import METADATA

_UNLIMITED = QosTime(0, 0)
_LATCHED = Qos(
    QosHistory.KEEP_LAST,
    100,
    QosReliability.RELIABLE,
    QosDurability.TRANSIENT_LOCAL,
    _UNLIMITED,
    _UNLIMITED,
    QosLiveliness.AUTOMATIC,
    _UNLIMITED,
    False,
)


class BagWriter(ExitStack):
    """A context manager that creates the bag folder `path`. Topics are added on first write."""

    def __init__(self, path: Path, mcap: bool = False) -> None:
        super().__init__()
        # rosbags names the file after the folder, and opens it by a URI that it does not escape.
        plain = "".join(
            "_" if letter in "?#%" or not letter.isprintable() else letter for letter in path.name
        )
        self._path, self._working = path, plain_path(path.parent, "", self) / plain
        self._mcap = mcap
        plugin = StoragePlugin.MCAP if mcap else StoragePlugin.SQLITE3
        self._writer = Writer(self._working, version=8, storage_plugin=plugin)
        self._connections: dict[str, Connection] = {}
        self.push(self._finish)
        self.enter_context(self._writer)

    def write(self, topic: str, kind: str, log_ns: int, data: bytes, latched: bool = False) -> None:
        """Append one serialised message of type `kind`."""
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=typestore(), offered_qos_profiles=[_LATCHED] * latched
            )
        self._writer.write(self._connections[topic], log_ns, data)

    def _finish(self, error: type[BaseException] | None, *_: object) -> None:
        if error is not None:
            return
        if not self._mcap:
            _to_version_5(self._working / METADATA)
        if self._working.name != self._path.name:
            self._working.rename(self._path)


def _to_version_5(path: Path) -> None:
    """Reduce the metadata to the fields that Humble writes. Later distros can read it too."""
    metadata = yaml.safe_load(path.read_text("utf-8"))
    information = metadata["rosbag2_bagfile_information"]
    information["version"] = 5
    del information["custom_data"], information["ros_distro"]
    for topic in information["topics_with_message_count"]:
        del topic["topic_metadata"]["type_description_hash"]
    path.write_text(yaml.safe_dump(metadata), "utf-8")
