"""Reader for ROS 1 bags. Unlike rosbags, it needs neither the index nor memory per message."""

import struct
from collections.abc import Iterator

from rosbags.typesys.msg import normalize_msgtype

from attitude_node.offline.bags.blocks import (
    PARSE_ERRORS,
    Block,
    BlockFile,
    Channel,
    Record,
    exactly,
)
from attitude_node.offline.errors import ReplayError

MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b"\2", b"\5", b"\6", b"\7"
_size = struct.Struct("<I").unpack_from

Fields = dict[bytes, bytes]


class Ros1File(BlockFile):
    """Reads a ROS 1 bag, with one chunk per block."""

    ros1 = True

    def scan(self) -> None:
        """Read the index, or scan every chunk if the index is missing or corrupt."""
        try:
            self._read_index()
        except PARSE_ERRORS:
            self.damaged = True
            self.counts.clear()
            self.blocks.clear()
            super().scan()

    def positions(self) -> Iterator[int]:
        """Yield the position of every chunk."""
        position = len(MAGIC)
        while position < self.size:
            fields, start, size = self._record_at(position)
            if fields[b"op"] == _CHUNK:
                yield position
            position = start + size

    def read_block(self, position: int) -> Iterator[Record]:
        """Yield a chunk's messages."""
        fields, start, size = self._record_at(position)
        # A chunk that was still open when the recorder was killed has a size of zero.
        data = self.unpack(
            position, fields[b"compression"].decode(), self.read_at(start, size or 1 << 28)
        )
        position = 0
        while position < len(data):
            (size,) = _size(data, position)
            fields = _fields(exactly(data, position + 4, size))
            position += 4 + size
            body = exactly(data, position + 4, _size(data, position)[0])
            position += 4 + len(body)
            if fields[b"op"] == _MESSAGE:
                yield _size(fields[b"conn"])[0], _nanoseconds(fields[b"time"]), body
            elif fields[b"op"] == _CONNECTION:
                self._declare(fields, body)

    def _read_index(self) -> None:
        header, _, _ = self._record_at(len(MAGIC))
        if header.get(b"encryptor"):
            raise ReplayError("the bag is encrypted: run `rosbag decrypt` on it first")
        (position,) = struct.unpack("<Q", header[b"index_pos"])
        if not position:
            raise ValueError("the bag has no index")
        for _ in range(_size(header[b"conn_count"])[0] + _size(header[b"chunk_count"])[0]):
            fields, start, size = self._record_at(position)
            body = exactly(self.read_at(start, size), 0, size)
            position = start + size
            if fields[b"op"] == _CHUNK_INFO:
                counts = dict(struct.iter_unpack("<II", body))
                self.counts.update(counts)
                (chunk,) = struct.unpack("<Q", fields[b"chunk_pos"])
                start_ns = _nanoseconds(fields[b"start_time"])
                self.blocks.append(Block(start_ns, chunk, frozenset(counts)))
            else:
                self._declare(fields, body)

    def _record_at(self, position: int) -> tuple[Fields, int, int]:
        (size,) = _size(self.read_at(position, 4))
        header = self.read_at(position + 4, min(size, 1 << 20) + 4)
        return _fields(header[:size]), position + size + 8, _size(header, size)[0]

    def _declare(self, fields: Fields, body: bytes) -> None:
        kind = normalize_msgtype(_fields(body)[b"type"].decode())
        self.channels[_size(fields[b"conn"])[0]] = Channel(fields[b"topic"].decode(), kind)


def _fields(data: bytes) -> Fields:
    fields, position = {}, 0
    while position < len(data):
        end = position + 4 + _size(data, position)[0]
        name, _, fields[name] = data[position + 4 : end].partition(b"=")
        position = end
    return fields


def _nanoseconds(time: bytes) -> int:
    seconds, nanoseconds = struct.unpack("<II", time)
    return int(seconds * 10**9 + nanoseconds)
