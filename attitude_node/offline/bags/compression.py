"""The compression that bags use. A stream that is cut short gives what it holds."""

import bz2
import sys
from pathlib import Path

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
DECOMPRESSION_ERRORS = (zstd.ZstdError, RuntimeError, EOFError)


def decompress(method: str, data: bytes) -> bytes:
    """Return a chunk's or a message's content."""
    if method in ("", "none"):
        return data
    if method == "zstd":
        return bytes(zstd.ZstdDecompressor().decompress(data))
    if method == "lz4":
        return bytes(lz4.frame.LZ4FrameDecompressor().decompress(data))
    if method != "bz2":
        raise ValueError(f"unknown compression {method!r}")
    try:
        return bz2.BZ2Decompressor().decompress(data)
    except OSError as error:
        raise ValueError(error) from error


def unpack_file(source: Path, target: Path) -> bool:
    """Decompress a zstd file, and return whether it was whole."""
    with zstd.open(source, "rb") as packed, target.open("wb") as unpacked:
        try:
            while data := packed.read1(1 << 20):
                unpacked.write(data)
        except DECOMPRESSION_ERRORS:
            return False
    return True
