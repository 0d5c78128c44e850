"""Fallback reader for damaged sqlite3 bags that SQLite rejects.

SQLite finds rows through interior pages that it writes last, so truncating a file can make every
row unreachable. This reader scans the leaf pages directly, and identifies the table that a row
belongs to from its column types.
"""

import struct
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from attitude_node.offline.bags.blocks import BlockFile, Channel, Record, exactly

MAGIC = b"SQLite format 3\0"
_TABLE_LEAF = b"\x0d"
_NUMBER_SIZES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0)


def is_cut_short(path: Path) -> bool:
    """Return whether a file ends in mid-page. SQLite would silently pad that page with zeros."""
    with closing(SqliteSalvage(path)) as file:
        return file.size % file.page_size != 0


class SqliteSalvage(BlockFile):
    """Reads a sqlite3 file, with one leaf page per block."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.damaged = True
        size = int.from_bytes(self.read_at(16, 2), "big")
        self.page_size = 65536 if size == 1 else max(size, 512)

    def positions(self) -> Iterator[int]:
        """Yield the position of every complete leaf page."""
        for position in range(self.page_size, self.size - self.page_size + 1, self.page_size):
            if self.read_at(position, 1) == _TABLE_LEAF:
                yield position

    def read_block(self, position: int) -> Iterator[Record]:
        """Yield a page's messages."""
        page = self.read_at(position, self.page_size)
        for cell in struct.unpack_from(f">{struct.unpack_from('>H', page, 3)[0]}H", page, 8):
            size, cell = _varint(page, cell)
            row_id, cell = _varint(page, cell)
            match _columns(self._payload(page, cell, size)):
                case [None, int(channel), int(log_ns), bytes(data)]:
                    yield channel, log_ns, data
                case [None, str(topic), str(kind), "cdr", *_]:
                    self.channels[row_id] = Channel(topic, kind)

    def _payload(self, page: bytes, start: int, size: int) -> bytes:
        usable = self.page_size
        if size <= usable - 35:
            return exactly(page, start, size)
        min_local = (usable - 12) * 32 // 255 - 23
        local = min_local + (size - min_local) % (usable - 4)
        local = local if local <= usable - 35 else min_local
        data, link = bytearray(page[start : start + local]), exactly(page, start + local, 4)
        while len(data) < min(size, self.size):
            number = int.from_bytes(link, "big")
            if not number:
                raise ValueError("the chain of overflow pages ends early")
            more = exactly(self.read_at((number - 1) * usable, usable), 0, usable)
            link = more[:4]
            data += more[4:]
        return bytes(data[:size])


def _varint(data: bytes, position: int) -> tuple[int, int]:
    value = 0
    for end in range(position, position + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    return value << 8 | data[position + 8], position + 9


def _columns(payload: bytes) -> list[Any]:
    header_size, position = _varint(payload, 0)
    start, values = header_size, list[Any]()
    while position < header_size:
        kind, position = _varint(payload, position)
        data = exactly(payload, start, (kind - 12) // 2 if kind >= 12 else _NUMBER_SIZES[kind])
        start += len(data)
        if kind >= 12:
            values.append(data.decode(errors="replace") if kind % 2 else data)
        elif kind in (8, 9):
            values.append(kind - 8)
        else:
            values.append(int.from_bytes(data, "big", signed=True) if kind else None)
    return values
