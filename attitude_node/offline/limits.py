"""Limits on decompressed size, against decompression bombs. Real recordings are well below them."""

from attitude_node.offline.errors import ReplayError

# The limit for one chunk or message, which is held in memory. Any file may also expand to this.
PIECE_BYTES = 256 << 20
# Beyond that, the maximum compression ratio. Sensor noise keeps real recordings under 100.
_MAX_RATIO = 500
# The same for lines of text. A real row's timestamp alone compresses to over a quarter of a byte.
_LINES, _LINES_PER_BYTE = 1_000_000, 4


class LimitError(ReplayError):
    """An input exceeds a size limit or the free disk space. No partial recovery is attempted."""


def check_piece(size: int) -> None:
    """Raise `LimitError` if a decompressed chunk or message is too large."""
    if size > PIECE_BYTES:
        raise LimitError(
            f"a decompressed chunk or message exceeds the limit of {PIECE_BYTES >> 20} MiB"
        )


def check_total(size: int, compressed_size: int, lines: int = 0) -> None:
    """Raise `LimitError` if `size` bytes or `lines` lines are too many for the compressed size."""
    if size > PIECE_BYTES + _MAX_RATIO * compressed_size:
        limit = f"{PIECE_BYTES >> 20} MiB plus {_MAX_RATIO} times the file size"
    elif lines > _LINES + _LINES_PER_BYTE * compressed_size:
        limit = f"{_LINES:,} lines plus {_LINES_PER_BYTE} per byte of the file"
    else:
        return
    raise LimitError(
        f"the decompressed data exceeds the limit of {limit}: if the file is a genuine recording, "
        "decompress it first"
    )
