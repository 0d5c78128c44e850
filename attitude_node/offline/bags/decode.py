"""Vectorised decoding of messages that consist of a header followed by doubles.

This is replay's hot path: building a message object costs more than all other work on a sample.
"""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from attitude_node.messages.wire import ENCAPSULATIONS

IMU_DOUBLES = 37


@dataclass(frozen=True)
class Decoded:
    """One row per message. A row that is not `valid` was too short or corrupt, and is all zero."""

    stamp_ns: NDArray[np.int64]
    frame_id: NDArray[np.object_]
    values: NDArray[np.float64]
    valid: NDArray[np.bool_]


def decode(messages: Sequence[bytes], ros1: bool, doubles: int, strings: int = 1) -> Decoded:
    """Decode a header, `strings - 1` more strings, and the first `doubles` numbers after them."""
    count = len(messages)
    result = Decoded(
        np.zeros(count, np.int64),
        np.full(count, "", object),
        np.zeros((count, doubles)),
        np.zeros(count, bool),
    )
    for first, block in _equal_lengths(messages):
        remaining = np.arange(len(block))
        while len(remaining):
            sample = messages[first + remaining[0]]
            try:
                order, frame_id, names, start = _layout(sample, ros1, strings)
                struct.unpack_from(f"{doubles}d", sample, start)
            except (struct.error, LookupError):
                remaining = remaining[1:]
                continue
            # Do not compare padding bytes: serialisers leave them uninitialised.
            shape = np.r_[0 : 0 if ros1 else 2, names]
            same_layout = (block[:, shape][remaining] == block[remaining[0], shape]).all(axis=1)
            rows, remaining = remaining[same_layout], remaining[~same_layout]
            seconds = block[rows, 4:8].view(order + ("u4" if ros1 else "i4"))[:, 0]
            nanoseconds = block[rows, 8:12].view(order + "u4")[:, 0]
            numbers = block[rows, start : start + 8 * doubles].view(order + "f8")
            rows = rows + first
            result.stamp_ns[rows] = seconds.astype(np.int64) * 10**9 + nanoseconds
            result.values[rows] = numbers
            result.frame_id[rows] = frame_id
            result.valid[rows] = True
    return result


def _equal_lengths(messages: Sequence[bytes]) -> Iterator[tuple[int, NDArray[np.uint8]]]:
    first = 0
    for length, group in groupby(messages, len):
        run = list(group)
        yield first, np.frombuffer(b"".join(run), np.uint8).reshape(len(run), length)
        first += len(run)


def _layout(data: bytes, ros1: bool, strings: int) -> tuple[str, str, list[int], int]:
    """Return the byte order, the frame ID, the strings' byte offsets and the first double's."""
    order, alignment = ("<", 1) if ros1 else ENCAPSULATIONS[data[0] << 8 | data[1]]
    position, texts, offsets = 12, [], list[int]()
    for _ in range(strings):
        position += -position % min(alignment, 4)
        end = position + 4 + struct.unpack_from(order + "I", data, position)[0]
        if end > len(data):
            raise IndexError
        texts.append(data[position + 4 : end].rstrip(b"\0").decode(errors="replace"))
        offsets += range(position, end)
        position = end
    return order, texts[0], offsets, position + (4 - position) % alignment
