"""What the constants are fitted on: sets of trials, each with a yardstick for every source."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from bench.accuracy import best_vqf, means, ours, run_vqf, score_all
from bench.scoring import SOURCES, Trial, best_peer, flights, load_trials, low_cost, peer_scores


@dataclass(frozen=True)
class Suite:
    """Trials that are run with the same parameters, and scored by one metric."""

    name: str
    trials: list[Trial]
    yardstick: dict[str, float]
    weight: float = 1.0
    metric: str = "incl_rmse"
    parameters: dict[str, Any] = field(default_factory=dict)

    def run(self) -> tuple[dict[str, float], dict[str, float]]:
        """Return each source's error over its yardstick, and over its own sigma."""
        scores = score_all(self.trials, ours, **self.parameters)
        errors = means(scores, self.metric)
        return {s: errors[s] / self.yardstick[s] for s in errors}, means(scores, "over_sigma")


def suites(folder: Path) -> list[Suite]:
    """Return the suites that the trials in `folder` and the simulator give."""
    sound = [trial for trial in load_trials(folder) if trial.source in SOURCES]
    blind = [replace(trial, mag=None) for trial in sound]
    with_mag = [trial for trial in sound if trial.mag is not None]
    best = best_peer(peer_scores(folder, "incl_rmse", "_6D"))
    best_with_mag = best_peer(peer_scores(folder, "total_rmse", "_9D"))
    cars = [replace(t, gyro=t.gyro + np.radians(0.5)) for t in blind if t.source == "kitti"]
    flown = flights()
    cheap = [replace(t, name=f"{t.name} {n}") for n in (1, 2) for t in low_cost(blind, n)]
    cheap_cars = [trial for trial in cheap if trial.source == "kitti"]
    return [
        Suite("tilt", blind, best),
        Suite("tilt, low-cost", cheap, best_vqf(cheap)),
        Suite(
            "tilt of wheeled, low-cost",
            cheap_cars,
            best_vqf(cheap_cars),
            0.1,
            parameters={"motion": "wheeled"},
        ),
        Suite("tilt of wheeled", cars, best, 0.2, parameters={"motion": "wheeled"}),
        Suite("tilt in flight", flown, means(score_all(flown, run_vqf), "incl_rmse"), 0.2),
        Suite("magnetometer", with_mag, best_with_mag, 0.5, "total_rmse"),
    ]
