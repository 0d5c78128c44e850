"""Count the rows that were skipped or filled in, and report them as findings."""

from collections import Counter

from attitude_node.estimation import Finding
from attitude_node.estimation.health.findings import NOTICE, WARN
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.reading.source import input_finding

_MAX_UNREADABLE = 0.1
_PROBLEMS = {
    "unreadable_rows": (WARN, "could not be read and were skipped", "fix or remove them"),
    "short_rows": (
        WARN,
        "are incomplete, but have all the columns in use",
        "check how the logger was stopped",
    ),
    "rows_without_gyro": (
        NOTICE,
        "have no {primary} sample",
        "this is normal if sensors have separate rows",
    ),
    "rows_without_accel": (
        NOTICE,
        "have no acceleration and reuse the previous one",
        "this is normal if the accelerometer has a lower rate than the gyro",
    ),
    "repeated_rows": (
        NOTICE,
        "repeat the timestamp and readings of the previous row, and were skipped",
        "this is normal if the logger runs faster than the sensor",
    ),
    "other_imus": (
        NOTICE,
        "are not from the first IMU, and were skipped",
        "to replay the second IMU, export it alone: mavlogdump.py --condition 'IMU.I==1'",
    ),
}


class RowProblems:
    """How many rows had each problem, and the first example of each."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def add(self, code: str, example: str) -> None:
        """Count one row."""
        self._counts[code] += 1
        self._examples.setdefault(code, example)

    def findings(self, primary: str) -> list[Finding]:
        """Return a finding for each problem. `primary` is the sensor whose rows are samples."""
        found = []
        for code, count in self._counts.items():
            level, what, remedy = _PROBLEMS[code]
            problem = what.format(primary=primary)
            message = f"{count} of the rows {problem}, first at {self._examples[code]}"
            found.append(input_finding(code, level, message, remedy, count))
        return found

    def check_unreadable_fraction(self, samples: int) -> None:
        """Raise `ReplayError` if too many rows were unreadable, relative to `samples`."""
        count, good = self._counts["unreadable_rows"], samples + self._counts["repeated_rows"]
        if count > max(3 if samples else 0, _MAX_UNREADABLE * (count + good)):
            raise ReplayError(
                f"{count} of {count + good} rows cannot be read, the first at "
                + self._examples["unreadable_rows"]
            )
