"""The stored figures of release 0.1.0, and the margins that define a regression."""

import csv
import math
from collections import defaultdict
from pathlib import Path

from bench.scorecard.figures import BySource, Figures
from bench.scorecard.suites import SUITES
from bench.scoring import EXPECTED_MEDIAN

COMMIT = "6449491"
FILE = Path(__file__).with_name(f"{COMMIT}.csv")

Card = dict[tuple[str, str], BySource]  # by suite and axis

# VQF always runs. If its error equals the stored one, the trials have not changed, and the stored
# errors of the other peers are reused. Running those would take most of the scorecard's time.
_OTHER_PEERS = ("tuned_vqf", "Fusion", "Madgwick", "Mahony", "best_peer")
_STORED = (
    *("rms", "largest", "silent", "rms_over_sigma", "median_over_sigma", "warned", "far_behind"),
    *("file_rms", "file_largest", "VQF", *_OTHER_PEERS),
)
# (factor, offset): a figure is worse if it exceeds factor * stored + offset.
_MARGINS = {
    "rms": (1.05, 0.01),
    "largest": (1.25, 0.1),
    "silent": (1.05, 0.5),
    "warned": (1.0, 2.0),
    "far_behind": (1.0, 2.0),
    "file_rms": (1.05, 0.1),
    "file_largest": (1.25, 0.1),
}
_SIGMA_MARGIN = 1.25  # the factor by which error / sigma may move further from its ideal value


def read(file: Path = FILE) -> Card:
    """Return the stored figures."""
    card: Card = defaultdict(dict)
    with file.open(newline="") as text:
        for row in csv.DictReader(text):
            figures = {name: float(row[name]) for name in _STORED if row[name]}
            card[row["suite"], row["axis"]][row["source"]] = figures
    return card


def write(card: Card, file: Path) -> None:
    """Store the figures of a run with all peers."""
    with file.open("w", newline="") as text:
        table = csv.writer(text, lineterminator="\n")
        table.writerow(["suite", "axis", "source", *_STORED])
        for key, sources in card.items():
            for source, figures in sources.items():
                values = [f"{figures[name]:.4g}" if name in figures else "" for name in _STORED]
                table.writerow([*key, source, *values])


def comparable(current: BySource, stored: BySource) -> BySource:
    """Return the stored figures of those sources whose trials are still the same."""
    return {
        source: stored[source]
        for source in current.keys() & stored.keys()
        if math.isclose(current[source]["VQF"], stored[source]["VQF"], rel_tol=0.01)
    }


def with_stored_peers(current: BySource, stored: BySource) -> BySource:
    """Add the other peers' stored errors, from `comparable`, to a run that had only VQF."""
    return {
        source: figures | {name: stored[source][name] for name in _OTHER_PEERS if source in stored}
        for source, figures in current.items()
    }


def inconsistency(axis: str, name: str, over_sigma: float) -> float:
    """Return the factor by which a sigma is too wide or too narrow: 1 if it is consistent."""
    ratio = over_sigma / (EXPECTED_MEDIAN[axis] if name == "median_over_sigma" else 1.0)
    return max(ratio, 1.0 / ratio)


def worse(suite: str, axis: str, current: Figures, stored: Figures) -> list[str]:
    """Return the names of the figures that are worse than the stored ones."""
    found, names = [], current.keys() & stored.keys()
    if not SUITES[suite].healthy:  # its warnings may be justified
        names -= {"warned"}
    for name in names:
        if name.endswith("over_sigma"):
            before = inconsistency(axis, name, stored[name])
            if inconsistency(axis, name, current[name]) > _SIGMA_MARGIN * before:
                found.append(name)
        elif (
            name in _MARGINS
            and current[name] > _MARGINS[name][0] * stored[name] + _MARGINS[name][1]
        ):
            found.append(name)
    return sorted(found)
