"""Finding the separator and the header among a file's first lines."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from attitude_node.offline.errors import ReplayError
from attitude_node.offline.reading.tables.columns import listing, vector_groups
from attitude_node.offline.reading.tables.lines import SEPARATORS, cells_of
from attitude_node.offline.reading.tables.names import Name, parse_name
from attitude_node.offline.reading.tables.numbers import is_number, tidy
from attitude_node.offline.reading.tables.units import unit_of, units_of

MAX_TITLE_LINES = 500
HEADER_SEARCH_LINES = MAX_TITLE_LINES + 50  # with room for the header and some rows of data

_HEADER_ROWS = 8
_RATE = re.compile(
    r"(?:sampl(?:e|ing)|update|output|data)[ _]?(?:rate|frequency)\W{1,9}(\d{1,6}(?:[.,]\d+)?) ?Hz",
    re.I,
)
# `ros2 topic echo --csv` writes the fields of an Imu in order, without their names.
_IMU_FIELDS = [
    "header.stamp.sec",
    "header.stamp.nanosec",
    "header.frame_id",
    *(
        name
        for field in ("orientation", "angular_velocity", "linear_acceleration")
        for name in (
            *(f"{field}.{axis}" for axis in ("xyzw" if field == "orientation" else "xyz")),
            *(f"{field}_covariance{index}" for index in range(9)),
        )
    ),
]


@dataclass(frozen=True)
class Header:
    """The layout of a table. `first_row` counts the lines before the data."""

    separator: str
    names: list[Name]
    first_row: int
    rate_hz: float | None = None  # as a title line states it


def find_header(lines: list[str], primary: str | None = "gyro", file_name: str = "") -> Header:
    """Find the header in a table's first lines, by the columns of `primary` (None: any sensor).

    Columns that are called just x, y and z take their sensor from `file_name`.
    """
    header = _find_header(lines, [primary] if primary else ["gyro", "accel", "mag"])
    names, stem = header.names, file_name.partition(".")[0]
    if parse_name(0, f"{stem} x").role and not any(name.role for name in names):
        bare = [name.axis in ("x", "y", "z") and not name.group for name in names]
        names = [
            parse_name(name.index, f"{stem} {name.text}") if is_bare else name
            for name, is_bare in zip(names, bare, strict=True)
        ]
    stated = _RATE.search("".join(lines[: header.first_row]))
    rate_hz = float(stated[1].replace(",", ".")) if stated else 0.0
    return replace(header, names=names, rate_hz=rate_hz if 1.0 <= rate_hz <= 1e5 else None)


def _find_header(lines: list[str], roles: list[str]) -> Header:
    non_empty = [(index, line) for index, line in enumerate(lines) if line.strip()]
    if not non_empty:
        raise ReplayError("the file is empty")
    separator = _separator([line for _, line in non_empty])
    rows = [(index, cells_of(line, separator)) for index, line in non_empty[:HEADER_SEARCH_LINES]]
    rows = [(index, cells) for index, cells in rows if "".join(cells).strip()]
    data = [position for position, (_, cells) in enumerate(rows) if _is_data(cells)]

    # Title lines can contain numbers too, so first look for a row with sensor column names.
    for position in range(min(len(rows), MAX_TITLE_LINES + 1)):
        if position not in data:
            names, used = _names_at([cells for _, cells in rows], position, separator)
            if any(vector_groups(names, role) for role in roles):
                return Header(separator, names, rows[position + used - 1][0] + 1)
    if not data:
        raise ReplayError(
            f"this is not a bag, and its first {MAX_TITLE_LINES} lines contain no table of numbers "
            f"(it starts with {non_empty[0][1].strip()[:60]!r})"
        )
    width = Counter(len(rows[position][1]) for position in data).most_common(1)[0][0]
    first = next(position for position in data if len(rows[position][1]) == width)
    for position in range(max(0, first - _HEADER_ROWS), first):
        names, used = _names_at([cells for _, cells in rows], position, separator)
        if position not in data and sum(bool(name.text) for name in names) > max(2, width / 2):
            return Header(separator, names, rows[position + used - 1][0] + 1)
    cells = rows[first][1]
    is_echo = width == len(_IMU_FIELDS) and cells[1].isdigit() and not is_number(cells[2])
    texts = _IMU_FIELDS if is_echo else [""] * width
    return Header(separator, [parse_name(*item) for item in enumerate(texts)], rows[first][0])


def no_columns(header: Header, primary: str) -> ReplayError:
    """Return the error for a table that has no columns for its primary sensor."""
    options = "--time-column, --gyro-columns and --accel-columns"
    options = options if primary == "gyro" else f"--{primary}-columns"
    if not any(name.text for name in header.names):
        return ReplayError(f"the file has no header: pass the column numbers with {options}")
    return ReplayError(
        f"no IMU columns: no {primary} x, y and z among {listing(header.names)}. "
        f"If they have other names, pass those with {options}"
    )


def is_comment(cells: list[str]) -> bool:
    """Return whether a row among the data is a comment."""
    return cells[0].lstrip().startswith(("# ", "//", "```"))


def repeats_header(names: list[Name], number: int, cells: list[str]) -> bool:
    """Return whether a row repeats the header, as in concatenated logs. Reject a new header."""
    again = _names_at([cells], 0, ",")[0]
    pairs = zip(names, again, strict=False)
    if len(again) == len(names) and all(_same(old, new) for old, new in pairs):
        return True
    if vector_groups(again, "gyro"):
        raise ReplayError(f"line {number} starts a table with other columns: split the file there")
    return False


def _separator(lines: list[str]) -> str:
    """Return the separator that gives the most rows of numbers and the fewest unsplit ones."""
    sample = lines[-20:] + lines[:: max(1, len(lines) // 20)]

    def score(separator: str) -> tuple[int, int]:
        rows = [cells_of(line, separator) for line in sample]
        # With decimal commas, a cut at the commas also gives numbers, but leaves `5;0` between.
        joined = re.compile(r"\d\s*[;\t|]\s*-?\d|^\d+ +-?\d+$")
        good = [
            row for row in rows if _is_data(row) and sum(map(bool, map(joined.search, row))) < 2
        ]
        if separator == " ":  # counts half, since spaces also pad the cells of other tables
            return len(good) // 2, 0
        # If there are no rows of numbers, prefer the separator that gives the most cells.
        return len(good), 0 if good else max(len(row) for row in rows)

    return max(SEPARATORS, key=score)


def _same(first: Name, again: Name) -> bool:
    """Compare two names. `first` may have had a unit appended from a row of units."""
    return first.text == again.text or first.text.startswith(f"{again.text} (")


def _is_data(cells: list[str]) -> bool:
    non_empty = [cell for cell in map(tidy, cells[:400]) if cell]
    numbers = sum(map(is_number, non_empty))
    return numbers >= 3 and numbers >= len(non_empty) / 3


def _are_units(cells: list[str]) -> bool:
    """Return whether a row states units: at least three, or else nothing but units."""
    non_empty = [cell for cell in cells if tidy(cell)]
    known = [cell for cell in non_empty if unit_of(cell)]
    if len(known) >= 3:
        return True
    return bool(non_empty) and all(map(units_of, non_empty))


def _names_at(rows: list[list[str]], position: int, separator: str) -> tuple[list[Name], int]:
    """Return the names in a row, with any row of axes and of units below it, and the rows used."""
    texts = list(rows[position])
    texts[0] = texts[0].strip().lstrip("#%").removeprefix("//").strip()
    if separator == " " and not texts[0]:
        del texts[0]
    used = 1
    for below in rows[position + 1 : position + 3]:
        cells = [cell.strip().strip("#()[]").strip() for cell in below]
        cells += [""] * (len(texts) - len(cells))
        texts += [""] * (len(cells) - len(texts))
        if sum(re.match(r"[xyz]\b", cell, re.I) is not None for cell in cells) >= 3:
            sensor = ""  # a merged cell has its text only above the first axis
            for index, cell in enumerate(below):
                sensor = texts[index].strip() or sensor
                texts[index] = f"{sensor} {cell}".strip()
        elif _are_units(cells) and not _is_data(below):
            pairs = zip(texts, cells, strict=True)
            texts = [f"{text} ({cell})" if tidy(cell) else text for text, cell in pairs]
        else:
            break
        used += 1
    while texts and not texts[-1].strip():
        texts.pop()
    return [parse_name(*item) for item in enumerate(texts)], used
