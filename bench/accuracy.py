"""Accuracy beside the peers, as Markdown tables: `python -m bench.accuracy [FOLDER]`.

`vqf` and `imufusion` are run here. The other peers' scores come from the folder's `peers.csv`.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import imufusion
import numpy as np
import vqf

from attitude_node import estimate
from attitude_node.estimation import compile_now
from attitude_node.simulate import GRAVITY, Array
from bench.scoring import (
    ON_WHEELS,
    SOURCES,
    Trial,
    best_peer,
    by_source,
    geometric_mean,
    given_folder,
    load_trials,
    peer_scores,
)
from bench.simulated import flights

Scores = dict[str, dict[str, float]]  # trial -> metric -> value


def ours(trial: Trial, **parameters: Any) -> dict[str, float]:
    """Score attitude_node."""
    track = estimate(trial.t, trial.gyro, trial.accel, trial.mag, **trial.aids, **parameters)
    return trial.scores(track.quat, track.covariance)


def run_vqf(trial: Trial, **settings: float) -> dict[str, float]:
    """Score VQF, at its defaults but for `settings`."""
    peer = vqf.VQF(float(np.median(np.diff(trial.t))), **settings)
    inputs = [
        np.ascontiguousarray(a) for a in (trial.gyro, trial.accel, trial.mag) if a is not None
    ]
    return trial.scores(peer.updateBatch(*inputs)["quat6D" if trial.mag is None else "quat9D"])


def run_imufusion(trial: Trial) -> dict[str, float]:
    """Score Fusion at its defaults, in ENU."""
    peer, settings = imufusion.Ahrs(), imufusion.AhrsSettings()
    settings.convention = imufusion.CONVENTION_ENU
    settings.sample_rate = 1.0 / float(np.median(np.diff(trial.t)))
    peer.set_settings(settings)
    quat: Array = np.empty((len(trial.t), 4))
    for i, (gyro, accel) in enumerate(
        zip(np.degrees(trial.gyro), trial.accel / GRAVITY, strict=True)
    ):
        if trial.mag is None:
            peer.update_no_magnetometer(gyro, accel)
        else:
            peer.update(gyro, accel, trial.mag[i] * 1e6)
        quat[i] = peer.get_quaternion()
    return trial.scores(quat)


def score_all(
    trials: Iterable[Trial], run: Callable[..., dict[str, float]], **options: Any
) -> Scores:
    """Score each trial."""
    return {trial.name: run(trial, **options) for trial in trials}


def means(scores: Scores, metric: str) -> dict[str, float]:
    """Return a metric's mean for each source."""
    return by_source((name, values[metric]) for name, values in scores.items())


def best_vqf(trials: list[Trial]) -> dict[str, float]:
    """Return VQF's inclination error for each source, at the better of two limits on the bias."""
    both = [means(score_all(trials, run_vqf, biasClip=clip), "incl_rmse") for clip in (2.0, 10.0)]
    return {source: min(row[source] for row in both) for source in both[0]}


def table(title: str, columns: Sequence[str], rows: dict[str, dict[str, float]]) -> None:
    """Print one table."""
    print(f"\n| {title} | " + " | ".join(columns) + " |\n" + "| --- " * (len(columns) + 1) + "|")
    for label, row in rows.items():
        print(
            f"| {label} | "
            + " | ".join(f"{row[c]:.2f}" if c in row else "" for c in columns)
            + " |"
        )


def ratios(found: dict[str, float], peer: dict[str, float]) -> dict[str, float]:
    """Return the ratio for each source, and their geometric mean."""
    each = {source: found[source] / peer[source] for source in peer}
    return {**each, "geometric mean": geometric_mean(each.values())}


def compare(
    title: str, trials: list[Trial], folder: Path, metric: str, suffix: str
) -> tuple[Scores, Scores]:
    """Print the causal and the smoothed results beside the peers; return ours and VQF's."""
    peers = peer_scores(folder, metric, suffix)
    own, of_vqf = score_all(trials, ours), score_all(trials, run_vqf)
    smooth = means(score_all(trials, ours, smooth=True), metric)
    best, best_offline = best_peer(peers), best_peer(peers, offline=True)
    rows = {
        "**attitude_node**": means(own, metric),
        "vqf": means(of_vqf, metric),
        "imufusion": means(score_all(trials, run_imufusion), metric),
        "imu_filter_madgwick": peers["ros_madgwick"],
        "imu_complementary_filter": peers["ros_complementary"],
        "Best causal peer": best,
        "Ratio to it": ratios(means(own, metric), best),
        "**attitude_node, smoothed**": smooth,
        "Best offline VQF": best_offline,
        "Smoothed ratio to it": ratios(smooth, best_offline),
    }
    table(title, [*best, "geometric mean"], rows)
    return own, of_vqf


def on_trials(folder: Path) -> None:
    """Print every table that needs the recorded trials."""
    everything = load_trials(folder)
    sound = [trial for trial in everything if trial.source in SOURCES]
    blind = [replace(trial, mag=None) for trial in sound]
    own, of_vqf = compare("Inclination, deg", blind, folder, "incl_rmse", "_6D")
    with_mag = [trial for trial in sound if trial.mag is not None]
    compare("Total error with magnetometer, deg", with_mag, folder, "total_rmse", "_9D")
    rows = {
        "Heading drift, deg": means(own, "heading_aligned_rmse"),
        "The same for vqf": means(of_vqf, "heading_aligned_rmse"),
        "RMS of tilt error over sigma": means(own, "over_sigma"),
    }
    table("Without magnetometer", SOURCES, rows)

    special = {}
    for bias_deg_s in (0.5, 2.0):
        cars = [
            replace(t, gyro=t.gyro + np.radians(bias_deg_s)) for t in blind if t.source == "kitti"
        ]
        special[f"kitti, {bias_deg_s:g} deg/s of bias added"] = {
            "attitude_node": means(score_all(cars, ours), "incl_rmse")["kitti"],
            "vqf": means(score_all(cars, run_vqf), "incl_rmse")["kitti"],
        }
    for trial in (replace(t, mag=None) for t in everything if t.source == "saturated"):
        # The range is the data sheet's figure; the recording shows it as its largest value.
        full_scale = float(np.degrees(np.abs(trial.gyro).max())) if "gyro" in trial.name else None
        special[trial.name.replace("__", ": ")] = {
            "attitude_node": ours(trial, gyro_range_deg_s=full_scale)["incl_rmse"],
            "vqf": run_vqf(trial)["incl_rmse"],
        }
    table("Inclination, deg", ["attitude_node", "vqf"], special)


def on_robots(folder: Path) -> None:
    """Print the table of the real robots' logs."""
    logs = [replace(trial, mag=None) for trial in load_trials(folder) if trial.scored.any()]
    vehicles = [log for log in logs if log.source in ON_WHEELS]
    own, best = score_all(logs, ours), best_peer(peer_scores(folder, "incl_rmse", "_6D"))
    columns = {
        "attitude_node": means(own, "incl_rmse"),
        "Best peer": best,
        "Ratio": ratios(means(own, "incl_rmse"), best),
        "Error over sigma": means(own, "over_sigma"),
        **{
            f"`{motion}`": means(score_all(vehicles, ours, motion=motion), "incl_rmse")
            for motion in ("wheeled", "general")
        },
    }
    rows = {
        source: {name: column[source] for name, column in columns.items() if source in column}
        for source in columns["Ratio"]
    }
    table("Real robots, inclination, deg", list(columns), rows)


def main() -> None:
    """Run the benchmark."""
    folder = given_folder(__doc__)
    compile_now()
    if (folder / "peers.csv").exists():
        on_trials(folder)
    else:
        print(f"No trials in {folder}: only the simulated flights are scored.")
    if (folder.parent / "robots" / "peers.csv").exists():
        on_robots(folder.parent / "robots")
    trials = flights()
    rows = {
        label: {name: values["incl_rmse"] for name, values in score_all(trials, run).items()}
        for label, run in (("attitude_node", ours), ("vqf", run_vqf), ("imufusion", run_imufusion))
    }
    turned = {
        t.name.replace("__", ", "): {label: rows[label][t.name] for label in rows} for t in trials
    }
    table("Simulated multirotor, inclination, deg", list(rows), turned)


if __name__ == "__main__":
    main()
