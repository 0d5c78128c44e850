"""Parse a table's timestamps into integer nanoseconds."""

import re
from contextlib import suppress
from datetime import date
from decimal import Decimal
from itertools import pairwise
from statistics import median

from attitude_node.offline.errors import ReplayError
from attitude_node.offline.reading.tables.lines import Row
from attitude_node.offline.reading.tables.names import Name
from attitude_node.offline.reading.tables.numbers import plain, tidy
from attitude_node.offline.reading.tables.time_columns import fraction_unit
from attitude_node.offline.reading.tables.unit_table import Unit
from attitude_node.offline.reading.tables.units import TIME_UNITS, has_time_scale, unit_of

_DAY_NS = 86_400 * 10**9
_LIMIT_NS = 2**62
_COUNTER_WRAP = 2**16
# Plausible (shortest, longest) sample periods in ns. The weaker the evidence, the narrower.
_STATED_STEP_NS = (1e3, 5e9)  # if the header gives the unit
_UNIX_STEP_NS = (2e4, 1.1e9)  # if the unit makes the timestamps a Unix time
_GUESSED_STEP_NS = (4e5, 4e8)  # 2.5 kHz to 2.5 Hz: a factor of 1000, so only one unit fits
_EARLIEST_UNIX_NS = 3e17  # 1979
_MAX_REPEATED = 0.78  # fraction of steps that may be zero: four rows per timestamp, but not five
_MAX_BACKWARDS = 0.4  # fraction of steps
_CALENDAR = re.compile(
    r"(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)[T _/]+"
    r"|(?P<unclear>\d\d?[-/.]\d\d?[-/.]\d{2,4}),? +)?"
    r"(?:(?P<hour>\d\d?):)?(?P<minute>\d\d?):(?P<second>\d\d?)(?:[.,:](?P<fraction>\d+))?"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|(?P<sign>[+-])(?P<zone>\d\d):?(?P<zone_minute>\d\d)?)?",
    re.I,
)
_ROSTOPIC_STAMP = "field header stamp"
# Xsens counts tenths of a millisecond and Movella DOT microseconds, under this one name.
_TICKS = "sample time fine"


class CoarseStampsError(ReplayError):
    """The column holds timestamps, but they are too coarse to tell the samples apart."""


def stated_unit(name: Name) -> Unit | None:
    """Return the unit of time that a column's name states, or is, as in `millis`."""
    unit = name.unit or (None if name.unknown_unit else unit_of(name.group))
    return unit if unit and unit.role == "time" else None


class Clock:
    """Reads timestamps from one column, or two (seconds, fraction). `rows` are the first rows."""

    def __init__(
        self, columns: list[Name], rows: list[Row], mark: str | None, unit: str | None
    ) -> None:
        self.columns = columns
        self.unit_is_inferred = False
        self._mark = mark
        self._previous_ns = self._wrapped_ns = 0
        first = columns[0]
        stated = TIME_UNITS[unit] if unit else None
        self._fraction_ns = int((fraction_unit(columns[-1]) or stated or TIME_UNITS["ns"]).scale)
        texts = [tidy(cells[first.index]) for _, cells in rows]
        self._is_calendar = sum(bool(_CALENDAR.fullmatch(text)) for text in texts) > len(texts) / 2
        # Until the unit is known, a number is read as if it were in seconds, without a limit.
        self._scale, self._limit_ns = 10**9, 10**40
        values = []
        for _, cells in rows:
            with suppress(ValueError):
                values.append(self.read(cells))
        if len(values) <= len(rows) / 2:
            raise ReplayError(
                f"{first.text!r} does not contain timestamps (line {rows[0][0]}: "
                f"{texts[0][:40]!r}): use --time-column to select a column of numbers, "
                "hh:mm:ss.fff times or ISO dates"
            )
        step = _typical_step(values, first, texts)
        self._previous_ns = self._wrapped_ns = 0
        self._limit_ns = _LIMIT_NS
        self.unit = TIME_UNITS["s"]
        if not self._is_calendar and len(columns) == 1:
            self.unit = stated or self._unit(median(values) / 1e9, step / 1e9)
        self._scale = round(self.unit.scale)
        self.step_s = step * self.unit.scale / 1e18

    def read(self, cells: list[str]) -> int:
        """Return a row's timestamp in ns. Raises ValueError if it has none."""
        text = cells[self.columns[0].index]
        if self._is_calendar:
            stamp_ns = self._calendar_ns(tidy(text))
        elif text.isdecimal():
            stamp_ns = int(text) * self._scale
        else:
            is_plain = self._mark == "." and text.replace(".", "", 1).isdecimal()
            number = Decimal(text if is_plain else plain(tidy(text), self._mark))
            stamp_ns = int((number * self._scale).to_integral_value())
        if len(self.columns) > 1:
            fraction = Decimal(plain(tidy(cells[self.columns[1].index]), self._mark))
            stamp_ns += int(fraction * self._fraction_ns)
        if abs(stamp_ns) >= self._limit_ns:
            raise ValueError(text)
        return stamp_ns

    def _unit(self, typical_value: float, step: float) -> Unit:
        """Return the stated unit, or infer one. Both arguments are in the column's own unit."""
        name = self.columns[0]
        if has_time_scale(name.text):
            raise ReplayError(
                f"the unit of {name.text!r} is not supported for the time: give the length of one "
                "tick in brackets, as in 'time (10 ms)', or pass --time-unit"
            )
        if stated := stated_unit(name):
            if not step or _STATED_STEP_NS[0] <= step * stated.scale <= _STATED_STEP_NS[1]:
                return stated
            if stated.scale <= 1e9:  # a longer one may be just a word, as in `time_of_day`
                raise ReplayError(
                    f"{name.text!r} advances by {step:g} {stated.name} per row, which is "
                    "implausible for an IMU: pass the correct unit with --time-unit"
                )
        if name.group == _ROSTOPIC_STAMP:
            return TIME_UNITS["ns"]
        for unit in TIME_UNITS.values():
            is_date = _EARLIEST_UNIX_NS < typical_value * unit.scale < _LIMIT_NS
            if is_date and (not step or _UNIX_STEP_NS[0] <= step * unit.scale <= _UNIX_STEP_NS[1]):
                return unit
        self.unit_is_inferred = True
        if name.group == _TICKS and 5 <= step <= 1000:
            return Unit("time", "0.1 ms", 1e5)
        for unit in TIME_UNITS.values():
            # No longer unit competes with seconds, so they may also give a faster rate.
            shortest_ns = _UNIX_STEP_NS[0] if unit.name == "s" else _GUESSED_STEP_NS[0]
            fits = shortest_ns <= step * unit.scale < _GUESSED_STEP_NS[1]
            is_ambiguous = 0.4 <= step <= 1.0  # a sample counter, slow seconds or fast ms
            if not step or (fits and not is_ambiguous):
                return unit
        raise ReplayError(
            f"{name.text or 'the time column'!r} advances by {step:g} per row, and the header "
            "gives no unit: pass --time-unit, or the sample period in seconds, such as "
            "-p constant_dt:=0.01"
        )

    def _calendar_ns(self, text: str) -> int:
        parts = _CALENDAR.fullmatch(text)
        if not parts:
            raise ValueError(text)
        hour = int(parts["hour"] or 0)
        if parts["half"]:
            hour = hour % 12 + 12 * (parts["half"].upper() == "PM")
        minutes = 60 * hour + int(parts["minute"])
        if parts["sign"]:
            zone = 60 * int(parts["zone"]) + int(parts["zone_minute"] or 0)
            minutes -= zone if parts["sign"] == "+" else -zone
        fraction = parts["fraction"] or ""
        # Android loggers write hh:mm:ss:fff, some without the leading zeros.
        fraction = fraction.zfill(3) if text.count(":") > 2 and not parts["sign"] else fraction
        stamp_ns = (60 * minutes + int(parts["second"])) * 10**9 + int(fraction[:9].ljust(9, "0"))
        if parts["year"]:
            day = date(int(parts["year"]), int(parts["month"]), int(parts["day"]))
            return stamp_ns + (day - date(1970, 1, 1)).days * _DAY_NS
        # 01/02/2024 could be January or February, so only the time of day is used, unwrapped.
        period_ns = _DAY_NS if parts["hour"] else _DAY_NS // 24
        if self._previous_ns - stamp_ns > period_ns / 2:
            self._wrapped_ns += period_ns
        self._previous_ns = stamp_ns
        return stamp_ns + self._wrapped_ns


class SampleCounter:
    """Generates timestamps from a stated rate. A counter column, if any, reveals lost samples."""

    def __init__(self, columns: list[Name], rate_hz: float) -> None:
        self.columns = columns
        self.unit = Unit("time", f"steps of {1e3 / rate_hz:.4g} ms", 1e9 / rate_hz)
        self._last: int | None = None
        self._steps = -1

    def read(self, cells: list[str]) -> int:
        """Return the next sample's time. Raises ValueError for a counter that is not a number."""
        count = int(tidy(cells[self.columns[0].index])) if self.columns else None
        step = 1 if count is None or self._last is None else (count - self._last) % _COUNTER_WRAP
        self._last, self._steps = count, self._steps + (step if step < _COUNTER_WRAP // 2 else 1)
        return round(self._steps * self.unit.scale)

    def next_ns(self) -> int:
        """Return the time at which the next sample is due, without counting one."""
        return round((self._steps + 1) * self.unit.scale)


def _typical_step(values: list[int], name: Name, texts: list[str]) -> float:
    """Return the median step, measured over several samples to smooth bursts; 0 for one sample."""
    steps = [after - before for before, after in pairwise(values)]
    if not steps:
        return 0.0
    if sum(step == 0 for step in steps) > _MAX_REPEATED * len(steps):
        text = texts[len(texts) // 2]
        cause = "a spreadsheet has rounded them" if "e+" in text.lower() else "they are too coarse"
        cause = cause if any(values) else "they are all zero"
        raise CoarseStampsError(
            f"the timestamps in {name.text or 'the time column'!r} do not advance from row to row "
            f"({text[:40]}): {cause}. Use the logger's original file, or pass the sample period "
            "in seconds, such as -p constant_dt:=0.01. If another column has the fraction of a "
            "second, pass both columns, such as --time-column sec,nanosec"
        )
    if sum(step < 0 for step in steps) > _MAX_BACKWARDS * len(steps) > 1:
        raise ReplayError(
            f"the timestamps in {name.text or 'the time column'!r} run backwards or are out of "
            "order: sort the rows by time, or select another column with --time-column"
        )
    span = min(20, max(1, len(steps) // 3))
    return (
        median(after - before for before, after in zip(values, values[span:], strict=False)) / span
    )
