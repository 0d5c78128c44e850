"""Join one CSV file per sensor by timestamp. Phone logging apps write this layout."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from attitude_node.estimation import Finding
from attitude_node.estimation.intake.joining import latest_by_row, mean_by_row, rows_after
from attitude_node.offline.batch import Batch, Floats, Stamps
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.reading.table_source import TableSource
from attitude_node.offline.reading.tables.columns import vector_groups
from attitude_node.offline.reading.tables.header import HEADER_SEARCH_LINES, find_header
from attitude_node.offline.reading.tables.lines import Lines
from attitude_node.offline.reading.tables.names import Rank, rank_of

_SUFFIXES = {".csv", ".tsv", ".txt"}
_OPTIONS = {
    "gyro": "pass the one to use as the input",
    "accel": "select one with --accel-file",
    "mag": "select one with --mag-file",
}


def files_by_role(folder: Path, wanted: set[str]) -> dict[str, Path]:
    """Return the table with the gyro, and those with the `wanted` sensors that it lacks."""
    tables = sorted(
        path
        for path in folder.iterdir()
        if path.is_file() and path.name[0] != "." and _SUFFIXES & {s.lower() for s in path.suffixes}
    )
    if len(tables) == 1:
        return {"gyro": tables[0]}
    ranks, chosen = {path: _ranks(path) for path in tables}, dict[str, Path]()
    for role in ("gyro", *sorted(wanted)):
        candidates = {path: found[role] for path, found in ranks.items() if role in found}
        best = [path for path in candidates if candidates[path] == min(candidates.values())]
        if role != "gyro" and (not best or chosen["gyro"] in candidates):
            continue
        if len(best) != 1:
            names = ", ".join(path.name for path in best[:20])
            raise ReplayError(
                f"the folder has several files with {role} columns ({names}): {_OPTIONS[role]}"
                if best
                else f"the folder is not a bag, and none of its {len(tables)} CSV files has a gyro"
            )
        chosen[role] = best[0]
    return chosen


def _ranks(path: Path) -> dict[str, Rank]:
    """Return the rank of the best columns of each sensor in a table."""
    try:
        with Lines(path) as lines:
            header = find_header(list(islice(lines, HEADER_SEARCH_LINES)), None, path.name)
    except ReplayError:
        return {}
    groups = {role: vector_groups(header.names, role) for role in _OPTIONS}
    return {
        role: min(rank_of(group[0], header.names, path.name) for group in found)
        for role, found in groups.items()
        if found
    }


class _Readings:
    """The readings of a separate accelerometer or magnetometer file, read on demand."""

    def __init__(self, source: TableSource, name: str) -> None:
        self.source, self.name, self._chunks = source, name, source.readings()
        self._stamp_ns, self._values = np.zeros(0, np.int64), np.zeros((0, 3))

    def until(self, end_ns: int) -> tuple[Stamps, Floats]:
        try:
            while not (self._stamp_ns > end_ns).any() and (chunk := next(self._chunks, None)):
                self._stamp_ns = np.concatenate([self._stamp_ns, chunk[0]])
                self._values = np.vstack([self._values, chunk[1]])
        except ReplayError as error:
            raise ReplayError(f"{self.name}: {error}") from error
        due = self._stamp_ns <= end_ns
        found = self._stamp_ns[due], self._values[due]
        self._stamp_ns, self._values = self._stamp_ns[~due], self._values[~due]
        return found


class JoinedTables:
    """The gyro's samples, each joined with the other files' readings since the previous one."""

    reference_is_body = False

    def __init__(self, gyro: TableSource, sides: dict[str, tuple[str, TableSource]]) -> None:
        self._gyro = gyro
        self._sides = {role: _Readings(source, name) for role, (name, source) in sides.items()}
        self.parameters, self.read = gyro.parameters, dict(gyro.read)
        self.has_frame_id, self.expected_rows = gyro.has_frame_id, gyro.expected_rows
        for role, (name, source) in sides.items():
            self.read[role] = f"{source.read[role]} in {name}"
        if "accel" in sides:
            unit = sides["accel"][1].parameters.accel_unit
            self.parameters = replace(self.parameters, separate_accel=True, accel_unit=unit)

    def batches(self) -> Iterator[Batch]:
        """Yield every sample, once."""
        for batch in self._gyro.batches():
            if "accel" in self._sides:
                accel, stamp_ns = self._joined("accel", batch, mean_by_row)
                batch = replace(batch, accel=accel, accel_stamp_ns=stamp_ns)
            if "mag" in self._sides:
                mag, stamp_ns = self._joined("mag", batch, latest_by_row)
                batch = replace(batch, mag=mag, mag_stamp_ns=stamp_ns)
            yield batch

    def findings(self) -> list[Finding]:
        """Return the problems found in the files."""
        found = self._gyro.findings()
        for side in self._sides.values():
            found += [
                replace(f, message=f"{side.name}: {f.message}") for f in side.source.findings()
            ]
        return found

    def _joined(
        self, role: str, batch: Batch, join: Callable[..., tuple[Floats, Stamps]]
    ) -> tuple[Floats, Stamps]:
        stamp_ns, values = self._sides[role].until(int(batch.stamp_ns.max()))
        return join(len(batch), rows_after(batch.stamp_ns, stamp_ns), stamp_ns, values)
