"""The trials with ground truth, and the scores that the benchmark and its guard test share."""

import argparse
import csv
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from attitude_node import simulate
from attitude_node.estimation import Track
from attitude_node.simulate import Array

DEFAULT_FOLDER = Path(__file__).parents[2] / "shared" / "trials"
ROBOTS = DEFAULT_FOLDER.parent / "robots"
SOURCES = ("broad", "repoimu", "tumvi", "euroc", "tyrex", "kitti")
ON_WHEELS = ("kitti", "kittivel", "hipnuc", "boreal", "wid", "comma")


@dataclass(frozen=True)
class Trial:
    """One recording, in SI units. `scored` marks the rows that count."""

    name: str
    t: Array
    gyro: Array
    accel: Array
    mag: Array | None
    quat: Array
    scored: NDArray[np.bool_]
    aids: dict[str, tuple[Array, ...]] = field(default_factory=dict)  # arguments of `estimate`

    @property
    def source(self) -> str:
        """The data set that it comes from."""
        return self.name.split("__")[0]

    def scores(self, quat: Array, covariance: Array | None = None) -> dict[str, float]:
        """Return the RMS errors in degrees, named as in `peers.csv`; `late` is the second half."""
        rows = np.flatnonzero(self.scored)
        tilt, heading, total = simulate.attitude_errors_deg(quat[rows], self.quat[rows])
        late = slice(len(rows) // 2, None)
        found = {
            "incl_rmse": _rms(tilt),
            "heading_rmse": _rms(heading),
            "heading_aligned_rmse": _rms((heading - heading[0] + 180.0) % 360.0 - 180.0),
            "heading_median": float(np.median(np.abs(heading))),
            "late_heading_rmse": _rms(heading[late]),
            "total_rmse": _rms(total),
            "late_total_rmse": _rms(total[late]),
        }
        if covariance is not None:
            xx, yy, zz = np.degrees(np.degrees(covariance[rows].diagonal(axis1=1, axis2=2))).T
            found["over_sigma"] = _rms(tilt / np.sqrt(xx + yy))
            found["late_heading_over_sigma"] = _rms(heading[late] / np.sqrt(zz[late]))
        return found


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values * values)))


def given_folder(description: str) -> Path:
    """Return the folder of trials that a benchmark's command line names."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", nargs="?", type=Path, default=DEFAULT_FOLDER)
    return Path(parser.parse_args().folder)


def load_trials(folder: Path, mag_key: str = "mag") -> list[Trial]:
    """Read every `<source>__<name>.npz` in a folder, with the magnetometer under that key."""
    trials = []
    for path in sorted(folder.glob("*__*.npz")):
        with np.load(path) as data:
            t, gyro, accel, quat = (data[key].astype(float) for key in ("t", "gyr", "acc", "quat"))
            mag = data[mag_key].astype(float) if mag_key in data else None
            scored = data["score"].astype(bool) & np.isfinite(quat).all(axis=1)
        trials.append(Trial(path.stem, t, gyro, accel, mag, quat, scored))
    return trials


def low_cost(trials: Iterable[Trial], draw: int) -> list[Trial]:
    """Return the trials, each as another low-cost part would have measured it."""
    return [
        simulate.LowCostImu.drawn(1000 * draw + i).measure(trial) for i, trial in enumerate(trials)
    ]


def by_source(scores: Iterable[tuple[str, float]]) -> dict[str, float]:
    """Return the mean for each source of (trial name, score) pairs."""
    groups = defaultdict(list)
    for name, score in scores:
        groups[name.split("__")[0]].append(score)
    return {source: float(np.mean(values)) for source, values in groups.items()}


def scores_by_source(runs: Iterable[tuple[Trial, Track]]) -> dict[str, dict[str, float]]:
    """Return metric -> source -> mean score."""
    scores = [(trial.name, trial.scores(track.quat, track.covariance)) for trial, track in runs]
    return {key: by_source((name, found[key]) for name, found in scores) for key in scores[0][1]}


def thinned(track: Track, rows: slice | NDArray[np.intp]) -> Track:
    """Return some rows, for scoring alone: the matrices of all take as long as the estimate."""
    return replace(track, stamp_ns=track.stamp_ns[rows], _rows=track._rows[rows])


def peer_scores(folder: Path, metric: str, suffix: str) -> dict[str, dict[str, float]]:
    """Return filter -> source -> mean score from `peers.csv`, for `_6D` or `_9D` filters."""
    rows = defaultdict(list)
    with (folder / "peers.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            if row["metric"] == metric and row["filter"].endswith(suffix):
                rows[row["filter"].removesuffix(suffix)].append((row["trial"], float(row["value"])))
    return {name: by_source(pairs) for name, pairs in rows.items()}


def best_peer(peers: dict[str, dict[str, float]], offline: bool = False) -> dict[str, float]:
    """Return the lowest score for each source, among causal filters or those that look ahead."""
    chosen = [
        row for name, row in peers.items() if name != "gyro" and ("offline" in name) == offline
    ]
    sources = sorted(
        (s for s in chosen[0] if s != "saturated"), key=lambda s: (*SOURCES, s).index(s)
    )
    return {source: min(row[source] for row in chosen) for source in sources}


def geometric_mean(values: Iterable[float]) -> float:
    """Return the geometric mean."""
    return float(np.exp(np.mean(np.log(list(values)))))
