"""Fallback reader for MCAP files that rosbags rejects: damaged, or with ROS 1 messages."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from rosbags.typesys.msg import normalize_msgtype

from attitude_node.offline.bags.blocks import PARSE_ERRORS, BlockFile, Channel, Record, exactly

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6
_HEAD = struct.Struct("<BQ")
_BLOCK_BYTES = 1 << 20


class McapSalvage(BlockFile):
    """Reads an MCAP file in blocks of consecutive records, each about a megabyte long."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._schemas: dict[int, str] = {}
        self._ends: dict[int, int] = {}

    def positions(self) -> Iterator[int]:
        """Yield the position of every block."""
        start = position = len(MAGIC)
        kind = None
        while kind not in (0, _FOOTER) and position + _HEAD.size <= self.size:
            kind, size = _HEAD.unpack(self.read_at(position, _HEAD.size))
            position += _HEAD.size + size
            if kind == _CHUNK or position - start > _BLOCK_BYTES:
                self._ends[start] = position
                yield start
                start = position
        self.damaged |= kind != _FOOTER
        self._ends[start] = position
        yield start

    def read_block(self, position: int) -> Iterator[Record]:
        """Yield a block's messages."""
        return self._parse(self.read_at(position, self._ends[position] - position), position)

    def _parse(self, data: bytes, block: int | None) -> Iterator[Record]:
        position = 0
        while position < len(data):
            kind, size = _HEAD.unpack_from(data, position)
            start = position + _HEAD.size
            position = start + size
            if kind == _CHUNK and block is not None:  # chunks cannot be nested
                complete = position <= len(data)
                yield from self._parse(
                    self.chunk_content(block, data[start:position], complete), None
                )
                continue
            body = exactly(data, start, size)
            if kind == _MESSAGE:
                channel, _, log_ns = struct.unpack_from("<HIq", body)
                yield channel, log_ns, body[22:]
            elif kind == _SCHEMA:
                name = _string(body, 2)
                self.ros1 |= _string(body, 6 + len(name)) == "ros1msg"
                self._schemas[struct.unpack_from("<H", body)[0]] = normalize_msgtype(name)
            elif kind == _CHANNEL:
                channel, schema = struct.unpack_from("<HH", body)
                self.channels[channel] = Channel(_string(body, 4), self._schemas.get(schema, ""))

    def chunk_content(self, position: int, body: bytes, complete: bool) -> bytes:
        """Return the records in a chunk."""
        (checksum,) = struct.unpack_from("<I", body, 24)
        method = _string(body, 28)
        start = 40 + len(method)
        (size,) = struct.unpack_from("<Q", body, start - 8)
        content = self.unpack(position, method, body[start : start + size])
        if complete and checksum and zlib.crc32(content) != checksum:
            raise ValueError("the chunk fails its checksum")
        return content


def unpacks_safely(path: Path) -> bool:
    """Return whether a file is safe for rosbags, which has no size limits. Raises `LimitError`."""
    with closing(McapSalvage(path)) as file:
        position = len(MAGIC)
        try:
            while position + _HEAD.size <= file.size:
                kind, size = _HEAD.unpack(file.read_at(position, _HEAD.size))
                position += _HEAD.size
                if kind == _CHUNK and _string(file.read_at(position, 64), 28):
                    file.chunk_content(position, file.read_at(position, size), False)
                if kind in (0, _FOOTER):
                    break
                position += size
        except PARSE_ERRORS:
            return False
    return True


def _string(data: bytes, position: int) -> str:
    return exactly(data, position + 4, struct.unpack_from("<I", data, position)[0]).decode()
