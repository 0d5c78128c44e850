"""Parse numbers with any locale's decimal mark and thousands separator."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

from attitude_node.offline.errors import ReplayError
from attitude_node.offline.reading.tables.lines import Row
from attitude_node.offline.reading.tables.names import Name

_MISSING = frozenset(("", "-", "--", "na", "n/a", "#n/a", "null", "none", "\\n"))
_PLAIN = str.maketrans("\u2212\u2013\u2019", "--'")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)|ovf", re.I)
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d{1,4})?"
    )
    for mark, group in (".,", ",.")
}


def tidy(cell: str) -> str:
    """Return a cell without padding and a spreadsheet's text marks; empty if it has no value."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_PLAIN)
    text = text.strip().removeprefix("=").strip("\"'")
    return "" if text.lower() in _MISSING else text


def plain(text: str, mark: str | None) -> str:
    """Convert a tidied cell to Python's number syntax. `mark` resolves an ambiguous `1,234`."""
    marks = _possible_marks(text)
    if not marks:
        if _NOT_FINITE.fullmatch(text):
            return "nan"
        raise ValueError(text)
    if len(marks) == 1:
        mark = marks[0]
    elif mark is None and "," in text:
        raise ValueError(text)
    group = "." if mark == "," else ","
    return text.replace(group, "").replace(" ", "").replace("'", "").replace(",", ".")


def decimal_marks(columns: dict[int, list[tuple[int, str]]]) -> dict[int, str | None]:
    """Return each column's decimal mark, from some of its cells with their line numbers."""
    evidence = {index: _unambiguous_marks(cells) for index, cells in columns.items()}
    in_file = {mark for marks in evidence.values() for mark in marks}
    result: dict[int, str | None] = {}
    for index, cells in columns.items():
        marks = set(evidence[index]) or in_file
        result[index] = next(iter(marks)) if len(marks) == 1 else None
        if len(evidence[index]) > 1:
            point, comma = evidence[index]["."], evidence[index][","]
            raise ReplayError(
                f"column {index + 1} mixes decimal points (line {point[0]}: {point[1]}) and commas "
                f"(line {comma[0]}: {comma[1]}), probably because a spreadsheet in another locale "
                "saved it: use the logger's original file"
            )
        for number, text in cells if result[index] is None else ():
            if "," in text and len(_possible_marks(text)) == 2:
                raise ReplayError(
                    f"line {number}: the comma in {text} may be a decimal comma or a thousands "
                    "separator; save the file with decimal points and no thousands separators"
                )
    return result


def finite_values(rows: list[Row], marks: dict[int, str | None], name: Name) -> list[float]:
    """Return the finite numbers of a column, leaving out every other cell."""
    values = []
    for _, cells in rows:
        with suppress(ValueError, IndexError):
            values.append(float(plain(tidy(cells[name.index]), marks[name.index])))
    return list(filter(math.isfinite, values))


def vector_in(
    cells: list[str], names: list[Name], marks: dict[int, str | None]
) -> list[float] | None:
    """Return a reading, with NaN for an axis that is missing; None if all are."""
    if marks[names[0].index] == ".":
        try:
            return [float(cells[name.index]) for name in names]
        except ValueError:
            pass
    texts = [tidy(cells[name.index]) for name in names]
    if not any(texts):
        return None
    vector = []
    for name, text in zip(names, texts, strict=True):
        try:
            vector.append(float(plain(text, marks[name.index])) if text else math.nan)
        except ValueError:
            raise ValueError(f"{text[:40]!r} is not a number") from None
    return vector


def is_number(cell: str) -> bool:
    """Return whether a cell is a number in some locale."""
    return bool(_possible_marks(tidy(cell)))


def _possible_marks(text: str) -> list[str]:
    return [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]


def _unambiguous_marks(cells: Iterable[tuple[int, str]]) -> dict[str, tuple[int, str]]:
    evidence: dict[str, tuple[int, str]] = {}
    for number, text in cells:
        if len(marks := _possible_marks(text)) == 1:
            evidence.setdefault(marks[0], (number, text))
    return evidence
