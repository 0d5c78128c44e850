"""One file of a bag, read with rosbags if possible and with a fallback reader otherwise."""

import shutil
import sqlite3
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

from rosbags.rosbag2 import Reader

from attitude_node.offline.bags import mcap_salvage, ros1, sqlite_salvage
from attitude_node.offline.bags.blocks import BlockFile, Channel, Record
from attitude_node.offline.bags.compression import ZSTD_MAGIC, unpack_file
from attitude_node.offline.errors import DISK_FULL_ERRNOS, ReplayError
from attitude_node.offline.limits import LimitError

_FORMATS: dict[bytes, tuple[str, type[BlockFile]]] = {
    ros1.MAGIC: (".bag", ros1.Ros1File),
    mcap_salvage.MAGIC: (".mcap", mcap_salvage.McapSalvage),
    sqlite_salvage.MAGIC: (".db3", sqlite_salvage.SqliteSalvage),
}
_FOR_ROSBAGS: dict[str, Callable[[Path], bool]] = {
    ".bag": lambda _: False,
    ".mcap": mcap_salvage.unpacks_safely,
    ".db3": lambda path: not sqlite_salvage.is_cut_short(path),
}


def starts_like_a_bag(path: Path) -> bool:
    """Return whether a file's first bytes are those of a bag, whatever its name."""
    return _first_bytes(path).startswith((*_FORMATS, ZSTD_MAGIC))


def plain_path(path: Path, suffix: str, cleanup: ExitStack) -> Path:
    """Return `path`, or a symlink to it, that ends in `suffix` and needs no URI escaping."""
    path = path.absolute()
    if path.name.endswith(suffix) and str(path).isprintable() and not set("?#%") & set(str(path)):
        return path
    link = _temp_folder(cleanup) / f"link{suffix}"
    link.symlink_to(path)
    return link


class Storage:
    """The channels and messages of one file. `cleanup` closes it."""

    def __init__(self, path: Path, cleanup: ExitStack) -> None:
        self.name = path.name
        self.channels: dict[int, Channel] = {}
        self.counts: Counter[int] = Counter()
        self._cleanup = cleanup
        self._complete = True
        self._reader: Reader | None = None
        self._blocks: BlockFile | None = None
        if _first_bytes(path).startswith(ZSTD_MAGIC):
            packed, path = path, _temp_folder(cleanup) / "unpacked"
            with _reporting_disk_full(f"decompress {self.name}"):
                self._complete = unpack_file(packed, path)
        start = _first_bytes(path)
        known = [entry for magic, entry in _FORMATS.items() if start.startswith(magic)]
        if not known:
            cause = (
                "does not start like a sqlite3, MCAP or ROS 1 (2.0) bag" if start else "is empty"
            )
            if not (start or self._complete):
                cause = "is cut short or damaged within its first compressed block"
            raise ReplayError(f"{self.name} {cause}")
        suffix, self._block_file = known[0]
        self.ros1 = self._block_file.ros1
        with _reporting_disk_full(f"add the write-ahead log to a copy of {self.name}"):
            self._path = plain_path(_with_journal(path, cleanup), suffix, cleanup)
        if _FOR_ROSBAGS[suffix](self._path):
            # On a damaged file rosbags can raise any exception from its parsers or SQLite.
            with suppress(Exception):
                self._reader = cleanup.enter_context(Reader(self._path))
        if self._reader is None:
            blocks = self._scan()
            self.channels, self.counts, self.ros1 = blocks.channels, blocks.counts, blocks.ros1
            return
        for connection in self._reader.connections:
            self.channels[connection.id] = Channel(connection.topic, connection.msgtype)
            self.counts[connection.id] = connection.msgcount

    @property
    def damaged(self) -> bool:
        """Whether some of the file has been found missing or unreadable."""
        return not self._complete or (self._blocks is not None and self._blocks.damaged)

    def records(self, channels: Collection[int]) -> Iterator[Record]:
        """Yield the messages of the given channels by log time."""
        yielded = dict.fromkeys(channels, 0)
        if self._reader is not None:
            wanted = [item for item in self._reader.connections if item.id in channels]
            with suppress(Exception):
                for connection, log_ns, data in self._reader.messages(wanted):
                    yielded[connection.id] += 1
                    yield connection.id, log_ns, data
            if all(yielded[channel] >= self.counts[channel] for channel in channels):
                return
        for record in (self._blocks or self._scan()).records(channels):
            yielded[record[0]] -= 1
            if yielded[record[0]] < 0:
                yield record

    def _scan(self) -> BlockFile:
        self._blocks = self._cleanup.enter_context(closing(self._block_file(self._path)))
        self._blocks.scan()
        return self._blocks


@contextmanager
def _reporting_disk_full(purpose: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in DISK_FULL_ERRNOS:
            raise
        raise LimitError(
            f"there is not enough space in {gettempdir()} to {purpose} ({error.strerror}): free "
            "some space, or set TMPDIR to another folder"
        ) from error


def _with_journal(path: Path, cleanup: ExitStack) -> Path:
    """Return the file, or a copy that includes the write-ahead log of a crashed recorder."""
    journal = path.with_name(path.name + "-wal")
    if not journal.is_file() or not journal.stat().st_size:
        return path
    copy = _temp_folder(cleanup) / "merged.db3"
    shutil.copyfile(path, copy)
    shutil.copyfile(journal, f"{copy}-wal")
    with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    return copy


def _temp_folder(cleanup: ExitStack) -> Path:
    return Path(cleanup.enter_context(TemporaryDirectory(prefix="attitude-")))


def _first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)
