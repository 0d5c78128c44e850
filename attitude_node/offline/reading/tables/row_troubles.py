"""A count of the rows that were skipped or completed, and the findings that report them."""

from collections import Counter

from attitude_node.estimation import Finding
from attitude_node.estimation.health.findings import NOTICE, WARN
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.reading.source import input_finding

_MOST_UNREADABLE = 0.1
_TROUBLES = {
    "unreadable_rows": (WARN, "could not be read and were skipped", "mend or remove them"),
    "short_rows": (WARN, "end early, after the columns in use", "check how the logger was stopped"),
    "rows_without_gyro": (NOTICE, "hold no {lead} sample", "normal where sensors share a file"),
    "rows_without_accel": (
        NOTICE,
        "repeat an earlier acceleration",
        "normal where its rate is lower",
    ),
    "repeated_rows": (
        NOTICE,
        "repeat the time and the readings of the row before, and were skipped",
        "normal where the logger runs faster than the sensor",
    ),
    "other_imus": (
        NOTICE,
        "are from another IMU than the first, and were skipped",
        "to replay the second, export it alone: mavlogdump.py --condition 'IMU.I==1'",
    ),
}


class RowTroubles:
    """How many rows had each trouble, and the first of them."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def add(self, code: str, example: str) -> None:
        """Count one row."""
        self._counts[code] += 1
        self._examples.setdefault(code, example)

    def findings(self, lead: str) -> list[Finding]:
        """Return a finding for each trouble. `lead` is the sensor whose rows count."""
        found = []
        for code, count in self._counts.items():
            level, what, remedy = _TROUBLES[code]
            message = (
                f"{count} of the rows {what.format(lead=lead)}, first at {self._examples[code]}"
            )
            found.append(input_finding(code, level, message, remedy, count))
        return found

    def refuse_if_mostly_unreadable(self, samples: int) -> None:
        """Raise `ReplayError` if too many rows were unreadable, beside that many samples."""
        count, good = self._counts["unreadable_rows"], samples + self._counts["repeated_rows"]
        if count > max(3 if samples else 0, _MOST_UNREADABLE * (count + good)):
            raise ReplayError(
                f"{count} of {count + good} rows cannot be read, the first at "
                + self._examples["unreadable_rows"]
            )
