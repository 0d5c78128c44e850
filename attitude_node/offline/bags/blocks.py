"""Read a bag file block by block, which needs no index and little memory."""

import struct
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterator
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from attitude_node.offline.bags.compression import DECOMPRESSION_ERRORS, decompress
from attitude_node.offline.limits import check_total

Record = tuple[int, int, bytes]  # channel, log time in ns, serialised message
PARSE_ERRORS = (ValueError, LookupError, struct.error, *DECOMPRESSION_ERRORS)

_log_time = itemgetter(1)


class Channel(NamedTuple):
    """A topic, and the type of its messages."""

    topic: str
    type: str


class Block(NamedTuple):
    """A part of a file that can be read independently of the rest."""

    start_ns: int
    position: int
    channels: frozenset[int]


class BlockFile(ABC):
    """A bag file whose blocks are first scanned, then read in order of log time."""

    ros1 = False  # how the messages are serialised

    def __init__(self, path: Path) -> None:
        self.file = path.open("rb")
        self.size = path.stat().st_size
        self.channels: dict[int, Channel] = {}
        self.counts: Counter[int] = Counter()
        self.blocks: list[Block] = []
        self.damaged = False
        self._unpacked: set[int] = set()  # blocks already included in the total below
        self._unpacked_total = 0

    @abstractmethod
    def positions(self) -> Iterator[int]:
        """Yield the position of every block."""

    @abstractmethod
    def read_block(self, position: int) -> Iterator[Record]:
        """Yield a block's messages, and record the channels that it declares."""

    def scan(self) -> None:
        """Find the channels, their counts and the blocks."""
        shared: dict[frozenset[int], frozenset[int]] = {}
        try:
            for position in self.positions():
                if records := self._readable(position):
                    self.counts.update(record[0] for record in records)
                    present = frozenset(record[0] for record in records)
                    start_ns = min(map(_log_time, records))
                    self.blocks.append(
                        Block(start_ns, position, shared.setdefault(present, present))
                    )
        except PARSE_ERRORS:
            self.damaged = True

    def records(self, channels: Collection[int]) -> Iterator[Record]:
        """Yield the messages of the given channels by log time. Blocks may overlap in time."""
        buffered: list[Record] = []
        for block in sorted(self.blocks):
            if not block.channels.isdisjoint(channels):
                due = bisect_left(buffered, block.start_ns, key=_log_time)
                yield from buffered[:due]
                del buffered[:due]
                buffered += (item for item in self._readable(block.position) if item[0] in channels)
                buffered.sort(key=_log_time)
        yield from buffered

    def read_at(self, position: int, size: int) -> bytes:
        """Return up to `size` bytes. A corrupt size is clamped to the end of the file."""
        self.file.seek(min(position, self.size))
        return self.file.read(max(0, min(size, self.size - position)))

    def unpack(self, position: int, method: str, data: bytes) -> bytes:
        """Decompress a block's data, enforcing the limit on the file's decompressed size."""
        content = decompress(method, data)
        if position not in self._unpacked:
            self._unpacked.add(position)
            self._unpacked_total += len(content)
            check_total(self._unpacked_total, self.size)
        return content

    def close(self) -> None:
        """Release the file."""
        self.file.close()

    def _readable(self, position: int) -> list[Record]:
        records: list[Record] = []
        try:
            for record in self.read_block(position):
                records.append(record)
        except PARSE_ERRORS:
            self.damaged = True
        return records


def exactly(data: bytes, start: int, size: int) -> bytes:
    """Return a slice, or raise ValueError if the data ends within it."""
    if start + size > len(data):
        raise ValueError("the record is cut short")
    return data[start : start + size]
