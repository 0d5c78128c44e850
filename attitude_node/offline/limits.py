"""What a compressed input may unpack to. Each limit is above any real recording."""

from attitude_node.offline.errors import ReplayError

PIECE_BYTES = 256 << 20  # a chunk or a message, which is held in memory; and any file
_RATIO = 500  # beyond that, of a file's packed size: a sensor's noise keeps real ones under 100
_LINES, _LINES_PER_BYTE = 1_000_000, 4  # likewise: a sample's time alone packs to more


class LimitError(ReplayError):
    """An input is past a limit, or there is no room for it. Nothing of it is salvaged."""


def check_piece(size: int) -> None:
    """Refuse a chunk or a message that unpacks to more than the limit."""
    if size > PIECE_BYTES:
        raise LimitError(f"a chunk or a message unpacks past the limit of {PIECE_BYTES >> 20} MiB")


def check_total(size: int, packed_size: int, lines: int = 0) -> None:
    """Refuse a file that has given that many bytes and lines, from that many packed bytes."""
    if size > PIECE_BYTES + _RATIO * packed_size:
        limit = f"{PIECE_BYTES >> 20} MiB and {_RATIO} times its size"
    elif lines > _LINES + _LINES_PER_BYTE * packed_size:
        limit = f"{_LINES:,} lines and {_LINES_PER_BYTE} for each byte of its size"
    else:
        return
    raise LimitError(f"it unpacks past the limit of {limit}: if it is real, unpack it first")
