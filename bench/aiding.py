"""Accuracy with odometry, GNSS and an outside heading: `python -m bench.aiding [FOLDER]`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from attitude_node.estimation import compile_now
from bench.accuracy import means, ours, ratios, score_all, table
from bench.aided_trials import SPOILERS, logged, spoiled, with_true_yaw
from bench.scoring import Trial, best_peer, given_folder, load_trials, peer_scores


def _tilt(trials: list[Trial], **parameters: bool) -> dict[str, float]:
    return means(score_all(trials, ours, **parameters), "incl_rmse")


def on_robots(folder: Path, key: str, title: str) -> None:
    """Print the table of the logs that have `vel`, or `speed`."""
    logs, best = logged(folder, key), best_peer(peer_scores(folder, "incl_rmse", "_6D"))
    own, spoilers = score_all(logs, ours), dict(list(SPOILERS.items())[: 3 + (key == "speed")])
    tilt = means(own, "incl_rmse")
    rows = {
        "Inclination, unaided": _tilt([replace(log, aids={}) for log in logs]),
        "**Inclination**": tilt,
        "Ratio to the best peer": ratios(tilt, {source: best[source] for source in tilt}),
        "Its error over sigma": means(own, "over_sigma"),
        "Smoothed": _tilt(logs, smooth=True),
        **{name: _tilt(spoiled(logs, [spoiler])) for name, spoiler in spoilers.items()},
        "All of those": _tilt(spoiled(logs, spoilers.values())),
    }
    if key == "vel":
        heading = means(own, "late_heading_rmse")
        rows["**Heading, second half**"] = heading | {"median": np.median(list(heading.values()))}
        rows["Heading over sigma"] = means(own, "late_heading_over_sigma")
    table(title, [*tilt, "geometric mean", *["median"] * (key == "vel")], rows)


def with_heading(folder: Path) -> None:
    """Print the table of a car and of phones that are given their yaw."""
    trials = with_true_yaw(t for t in load_trials(folder) if t.source in ("kitti", "tyrex"))
    own, smoothed = score_all(trials, ours), score_all(trials, ours, smooth=True)
    rows = {
        "**Median heading error**": means(own, "heading_median"),
        "RMS": means(own, "heading_rmse"),
        "Over sigma, second half": means(own, "late_heading_over_sigma"),
        "Median, smoothed": means(smoothed, "heading_median"),
    }
    table("With an outside heading, deg", ["kitti", "tyrex"], rows)


def main() -> None:
    """Run the benchmark."""
    folder = given_folder(__doc__)
    robots = folder.parent / "robots"
    if not ((folder / "peers.csv").exists() and (robots / "peers.csv").exists()):
        print(f"No trials in {folder}, or no logs in {robots}: bench.campaign has aided missions.")
        return
    compile_now()
    on_robots(robots, "vel", "With GNSS velocity, deg")
    on_robots(robots, "speed", "With wheel speed, deg")
    with_heading(folder)


if __name__ == "__main__":
    main()
