"""A CSV file's rows as batches of samples."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from attitude_node.estimation import HEADING, Aid, Aids, Finding
from attitude_node.estimation.health.findings import WARN
from attitude_node.estimation.intake.aids import NAMES
from attitude_node.offline.batch import Batch, Floats, Stamps
from attitude_node.offline.options import Options
from attitude_node.offline.reading.source import BATCH_ROWS, input_finding, no_field
from attitude_node.offline.reading.tables.axes import in_world
from attitude_node.offline.reading.tables.clock import SampleCounter
from attitude_node.offline.reading.tables.header import find_header, is_comment, repeats_header
from attitude_node.offline.reading.tables.heading_check import check_for
from attitude_node.offline.reading.tables.layout import Layout
from attitude_node.offline.reading.tables.lines import Lines, rows_of
from attitude_node.offline.reading.tables.numbers import vector_in
from attitude_node.offline.reading.tables.row_problems import RowProblems

_START_LINES, _START_CHARACTERS = 3000, 4 << 20
_HOLD_ROWS = 10  # an acceleration is reused for at most this many gyro rows that lack one
_FRAME = "imu_link"  # used if the table has no frame ID column

Vector = list[float]


class _Sample(NamedTuple):
    stamp_ns: int
    arrival_ns: int
    cells: list[str]
    readings: dict[str, Vector]  # by role, in the table's own units


class TableSource:
    """The samples of a table: one for each row that has a gyro reading."""

    reference_is_body = False

    def __init__(
        self, lines: Lines, options: Options, primary: str = "gyro", gyro_frame: str | None = None
    ) -> None:
        self._lines = lines
        remaining, start, characters = iter(lines), list[str](), 0
        for line in islice(remaining, _START_LINES):
            start.append(line)
            if (characters := characters + len(line)) > _START_CHARACTERS:
                break
        header = find_header(start, primary, lines.path.name)
        self._names = header.names
        body = chain(start[header.first_row :], remaining)
        rows = rows_of(body, header.separator, header.first_row + 1)
        first = list(islice(rows, len(start)))
        self._rows = chain(first, rows)
        self._layout = Layout(header, first, options, primary, gyro_frame)
        self.parameters, self.gyro_frame = self._layout.parameters, self._layout.gyro_frame
        self.has_frame_id = self._layout.frame is not None
        self.read = self._layout.description()
        self.expected_rows = int(lines.size * len(start) / characters * self._layout.used_fraction)
        self._samples = 0
        self._aids: list[tuple[int, Aid]] = []  # (next sample's index, reading) for this batch
        self._problems = RowProblems()
        self._heading_check = check_for(self._layout.aids, self.parameters)

    def batches(self) -> Iterator[Batch]:
        """Yield every sample, once."""
        samples = self._read_samples()
        while rows := list(islice(samples, BATCH_ROWS)):
            self._problems.check_unreadable_fraction(self._samples)
            yield from self._batch(rows)
        self._problems.check_unreadable_fraction(self._samples)

    def readings(self) -> Iterator[tuple[Stamps, Floats]]:
        """Yield the timestamps and values of the table's primary sensor only."""
        samples, primary = self._read_samples(), self._layout.primary
        while rows := list(islice(samples, BATCH_ROWS)):
            self._problems.check_unreadable_fraction(self._samples)
            values = np.array([row.readings[primary] for row in rows]) * self._layout.scales.get(
                primary, 1.0
            )
            yield np.array([row.stamp_ns for row in rows], np.int64), values

    def findings(self) -> list[Finding]:
        """Return the problems found in the file."""
        found = self._layout.findings + self._problems.findings(self._layout.primary)
        found += self._heading_check.findings() if self._heading_check else []
        if self._lines.cut_short:
            message = "the file is cut short: only the readable part was replayed"
            found.append(
                input_finding("file_damaged", WARN, message, "check that the copy is complete")
            )
        return found

    def _read_samples(self) -> Iterator[_Sample]:
        """Yield a sample for each row of the primary sensor.

        A reading of another sensor on its own row is attached to the next primary row.
        """
        layout = self._layout
        readings: dict[str, Vector] = {}
        accel, accel_age = None, 0
        for number, cells in self._rows:
            try:
                if len(cells) != layout.width or len(cells) != len(self._names):
                    cells = self._padded(number, cells)
                found = {
                    role: vector_in(cells, names, layout.marks)
                    for role, names in layout.vectors.items()
                }
                times = self._times(cells) if found[layout.primary] else None
                if layout.aids:
                    self._take_aids(cells, found, times)
            except ValueError as error:
                if not is_comment(cells) and not repeats_header(self._names, number, cells):
                    self._problems.add("unreadable_rows", f"line {number} ({error})")
                continue
            if layout.is_other_imu(cells):
                self._problems.add("other_imus", f"line {number}")
                continue
            readings.update((role, vector) for role, vector in found.items() if vector)
            if times is None:
                if not is_comment(cells):
                    self._problems.add("rows_without_gyro", f"line {number}")
                continue
            if layout.repeats and layout.repeats.is_repeat(cells):
                self._problems.add("repeated_rows", f"line {number}")
                readings.pop("accel", None)
                continue
            if "accel" in readings:
                accel, accel_age = readings["accel"], 0
            elif accel and (accel_age := accel_age + 1) <= _HOLD_ROWS:
                readings["accel"] = accel
                self._problems.add("rows_without_accel", f"line {number}")
            self._samples += 1
            yield _Sample(*times, cells, readings)
            readings = {}

    def _take_aids(
        self, cells: list[str], found: dict[str, Vector | None], times: tuple[int, int] | None
    ) -> None:
        for columns in self._layout.aids:
            values = found.pop(NAMES[columns.kind])
            stamp_ns = self._aid_stamp(cells, times) if values else 0
            if columns.is_new(values, stamp_ns) and values:
                self._aids.append((self._samples, columns.reading(values, stamp_ns)))
                if columns.kind == HEADING and self._heading_check:
                    self._heading_check.take(self._samples, values[0])

    def _aid_stamp(self, cells: list[str], times: tuple[int, int] | None) -> int:
        clock = self._layout.clock
        if times is None and isinstance(clock, SampleCounter):  # reading it would count a sample
            return clock.next_ns()
        return (times or self._times(cells))[0]

    def _padded(self, number: int, cells: list[str]) -> list[str]:
        """Pad a row to the header's width. Raises ValueError if cells may be shifted or cut."""
        named = len(self._names)
        if "".join(cells[named:]).strip():
            raise ValueError(f"{len(cells)} cells, but {named} column names")
        if len(cells) < min(named, self._layout.width):
            groups = [*self._layout.vectors.values()]
            groups += [self._layout.clock.columns] if self._layout.clock else []
            last = max(name.index for names in groups for name in names)
            if len(cells) <= last + 1:
                raise ValueError(f"only {len(cells)} of {named} cells")
            self._problems.add("short_rows", f"line {number}")
        return cells + [""] * (named - len(cells))

    def _times(self, cells: list[str]) -> tuple[int, int]:
        clock, arrival = self._layout.clock, self._layout.arrival
        if clock is None:
            stamp_ns = round(self._samples * self.parameters.constant_dt * 1e9)
            return stamp_ns, stamp_ns
        try:
            stamp_ns = clock.read(cells)
            return stamp_ns, arrival.read(cells) if arrival else stamp_ns
        except ValueError:
            raise ValueError(f"{cells[clock.columns[0].index][:40]!r} is not a timestamp") from None

    def _batch(self, rows: list[_Sample]) -> Iterator[Batch]:
        layout = self._layout
        stamps, arrivals, cells, readings = zip(*rows, strict=True)
        arrays = {
            role: np.array([row.get(role, [math.nan] * len(names)) for row in readings])
            * layout.scales.get(role, 1.0)
            for role, names in layout.vectors.items()
            if role not in NAMES
        }
        first, aids = self._samples - len(rows), self._aids
        self._aids = [item for item in aids if item[0] == self._samples]
        stamp_ns = np.array(stamps, np.int64)
        if self._heading_check:
            self._heading_check.add(stamp_ns, arrays["gyro"], arrays.get("accel"))
        if frame := layout.reference_frame:
            arrays["quat"] = in_world(arrays["quat"], frame, self.parameters.world_frame)
        mag, mag_stamp_ns = no_field(len(rows))
        if "mag" in arrays:
            fresh = np.array(["mag" in row for row in readings])
            mag[fresh], mag_stamp_ns[fresh] = arrays["mag"][fresh], stamp_ns[fresh]
        # The gyro's 3x3 matrix, then the accelerometer's. A first entry of -1 means no reading.
        covariances = np.zeros((len(rows), 18))
        for place, name in zip((0, 9), layout.first_covariances, strict=True):
            if name:
                covariances[[row[name.index].strip()[:2] == "-1" for row in cells], place] = -1.0
        frames = [row[layout.frame.index].strip() if layout.frame else _FRAME for row in cells]
        return Batch(
            "",
            stamp_ns,
            np.array(arrivals, np.int64),
            arrays["gyro"],
            arrays.get("accel"),
            covariances,
            mag,
            mag_stamp_ns,
            arrays.get("quat"),
            aids=Aids.of((row - first, aid) for row, aid in aids),
        ).split(np.array(frames, object), is_frame=True)
