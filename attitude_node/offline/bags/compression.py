"""Decompression of bag data. A truncated stream yields the data up to the cut."""

import bz2
import sys
from pathlib import Path
from typing import Any

import lz4.frame

from attitude_node.offline.limits import check_piece, check_total

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
DECOMPRESSION_ERRORS = (zstd.ZstdError, RuntimeError, EOFError)

_STEP_BYTES = 1 << 20
_DECOMPRESSORS: dict[str, Any] = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}


def decompress(method: str, data: bytes) -> bytes:
    """Return a chunk's or a message's content. Raises `LimitError` for one that is too large."""
    if method in ("", "none"):
        return data
    if method not in _DECOMPRESSORS:
        raise ValueError(f"unknown compression {method!r}")
    decompressor, parts, size = _DECOMPRESSORS[method](), list[bytes](), 0
    try:
        while part := decompressor.decompress(b"" if parts else data, _STEP_BYTES):
            check_piece(size := size + len(part))
            parts.append(part)
            if decompressor.eof:
                break
    except OSError as error:  # bz2 raises this for corrupt data
        raise ValueError(error) from error
    if decompressor.eof and decompressor.unused_data:
        raise ValueError("there is extra data after the end of the compressed stream")
    return b"".join(parts)


def unpack_file(source: Path, target: Path) -> bool:
    """Decompress a zstd file, and return whether it was complete."""
    with source.open("rb") as file, zstd.open(file, "rb") as packed, target.open("wb") as unpacked:
        try:
            while data := packed.read1(_STEP_BYTES):
                check_total(unpacked.tell() + len(data), file.tell())
                unpacked.write(data)
        except DECOMPRESSION_ERRORS:
            return False
    return True
