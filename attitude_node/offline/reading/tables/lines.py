"""The lines and cells of a table, whatever its encoding, compression and separator."""

import bz2
import csv
import gzip
import io
import lzma
import re
import shlex
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from attitude_node.offline.errors import ReplayError
from attitude_node.offline.limits import check_total
from attitude_node.text.encoding import encoding_of
from attitude_node.text.errors import TextError

MAX_LINE_CHARACTERS = 1 << 20
SEPARATORS = (",", ";", "\t", "|", " ")

Row = tuple[int, list[str]]  # the line's number, and its cells

_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ARDUPILOT_MAGIC = b"\xa3\x95\x80"  # a record's two sync bytes, and the type FMT, which comes first
# A word with any unit that follows it, or a date with its time of day.
_WORD = re.compile(r'"[^"]*"|\d{4}-\d\d-\d\d \d\d:\S+|\S+(?: [(\[][^)\]]{0,40}[)\]])?')
# A power loss leaves NULs; concatenated files contain byte-order marks; DOS appends Ctrl-Z.
_INVISIBLE = "\0\ufeff\x1a\u200b"


class Lines(ExitStack):
    """A text file, read once. Use as a context manager."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path, self.size, self.cut_short = path, path.stat().st_size, False
        with ExitStack() as cleanup:
            file = cleanup.enter_context(io.BufferedReader(io.FileIO(path), 1 << 16))
            stream: Any = file
            for magic, open_compressed in _COMPRESSED.items():
                if file.peek(8).startswith(magic):
                    stream = io.BufferedReader(
                        cleanup.enter_context(open_compressed(file)), 1 << 13
                    )
                    break
            try:
                start = stream.peek(1 << 16)
                _reject_ardupilot_log(start, path)
                encoding = encoding_of(start)
            except TextError as error:
                raise ReplayError(str(error)) from error
            except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
                raise ReplayError(f"the file cannot be read: {error}") from error
            self._text = cleanup.enter_context(io.TextIOWrapper(stream, encoding, "replace"))
            self.push(cleanup.pop_all())

    def __iter__(self) -> Iterator[str]:
        number = characters = 0
        try:
            while line := self._text.readline(MAX_LINE_CHARACTERS + 1):
                number, characters = number + 1, characters + len(line)
                if number % 256 == 0:
                    check_total(characters, self.size, number)
                if len(line) > MAX_LINE_CHARACTERS and not line.endswith("\n"):
                    if line.endswith("\0" * 4096):
                        self.cut_short = True
                        return
                    raise ReplayError(
                        f"line {number} is over the limit of {MAX_LINE_CHARACTERS} characters"
                    )
                if not line.isascii() or "\0" in line or "\x1a" in line:
                    line = line.translate(dict.fromkeys(map(ord, _INVISIBLE)))
                yield line
        except (EOFError, gzip.BadGzipFile, zlib.error, lzma.LZMAError):
            self.cut_short = True


def _reject_ardupilot_log(start: bytes, path: Path) -> None:
    if start.startswith(_ARDUPILOT_MAGIC):
        raise ReplayError(
            "the file is an ArduPilot log. Export its IMU messages, and replay imu.csv: "
            "`pip install pymavlink`, then "
            f"`mavlogdump.py --format csv --types IMU {shlex.quote(str(path))} > imu.csv`"
        )


def cells_of(line: str, separator: str) -> list[str]:
    """Return the cells of one line, or [] if it cannot be parsed."""
    try:
        return next(rows_of([line], separator, 1), (0, []))[1]
    except ReplayError:
        return []


def rows_of(lines: Iterable[str], separator: str, first_number: int) -> Iterator[Row]:
    """Yield the rows that are not blank."""
    if separator == " ":
        for number, line in enumerate(lines, first_number):
            if words := _WORD.findall(line):
                yield number, [word.strip('"') for word in words]
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = first_number
    try:
        for cells in reader:
            following = first_number + reader.line_num
            if following > number + 1 and any(_holds_rows(cell, separator) for cell in cells):
                raise csv.Error("the cell extends over the following rows")
            if "".join(cells).strip():
                yield number, cells
            number = following
    except csv.Error as error:
        raise ReplayError(
            f"line {number} has a quotation mark that is not closed, or a huge cell: {error}"
        ) from None


def _holds_rows(cell: str, separator: str) -> bool:
    return any(line.count(separator) >= 3 for line in cell.split("\n")[1:])
