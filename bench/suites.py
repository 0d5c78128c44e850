"""What the constants are fitted on: sets of trials, each with a yardstick for every source."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from attitude_node import estimate
from bench.accuracy import best_vqf, means, run_vqf, score_all
from bench.scoring import SOURCES, Trial, best_peer, load_trials, low_cost, peer_scores
from bench.simulated import flights, ground_robots, wide_prior_traps

_STRIDE = 11  # scoring every row would take longer than estimating it
_STORIES_DEG = {"bank": 3.5, "push": 1.5, "climb": 0.6, "bend": 0.6, "slide": 1.2}
_ON_WHEELS = ("kitti", "kittivel", "hipnuc", "boreal")


@dataclass(frozen=True)
class Suite:
    """Trials that are run with the same parameters. Each source should beat its yardstick."""

    name: str
    trials: list[Trial]
    yardsticks: dict[str, dict[str, float]]  # metric -> source -> value; the first metric leads
    weight: float = 1.0
    sigma: str = "over_sigma"
    parameters: dict[str, Any] = field(default_factory=dict)
    strict: bool = False  # a source that loses to its yardstick costs far more
    again: bool = False  # score a second run, which is given the first one's calibration

    def run(self) -> tuple[dict[str, dict[str, float]], dict[str, float]]:
        """Return each source's errors over their yardsticks, and over its own sigma."""
        scores = score_all(self.trials, self._score)
        ratios = {
            metric: {s: error / row[s] for s, error in means(scores, metric).items()}
            for metric, row in self.yardsticks.items()
        }
        return ratios, means(scores, self.sigma)

    def _score(self, trial: Trial) -> dict[str, float]:
        track = estimate(trial.t, trial.gyro, trial.accel, trial.mag, **self.parameters)
        if self.again:
            track = estimate(trial.t, trial.gyro, trial.accel, trial.mag, **track.calibration)
        track._rows = track._rows[::_STRIDE]
        few = replace(trial, quat=trial.quat[::_STRIDE], scored=trial.scored[::_STRIDE])
        return few.scores(track.quat, track.covariance)


def _blind(trials: list[Trial]) -> list[Trial]:
    return [replace(trial, mag=None) for trial in trials if trial.scored.any()]


def suites(folder: Path) -> list[Suite]:
    """Return the suites of the trials in `folder`, the robots beside it, and the simulator."""
    sound = [trial for trial in load_trials(folder) if trial.source in SOURCES]
    blind, flown, beside = _blind(sound), flights(), folder.parent / "robots"
    cheap = [replace(t, name=f"{t.name} {n}") for n in (1, 2) for t in low_cost(blind, n)]
    robots = _blind(load_trials(beside))
    by_device = [trial for trial in load_trials(beside) if trial.mag is not None]
    raw = [trial for trial in load_trials(beside, "mag_raw") if trial.source == "rawmag"]

    best = best_peer(peer_scores(folder, "incl_rmse", "_6D"))
    best |= best_peer(peer_scores(beside, "incl_rmse", "_6D"))
    drift = peer_scores(folder, "heading_aligned_rmse", "_6D")["vqf"]
    total = best_peer(peer_scores(folder, "total_rmse", "_9D"))
    total |= best_peer(peer_scores(beside, "total_rmse", "_9D"))
    cars = [replace(t, gyro=t.gyro + np.radians(0.5)) for t in blind if t.source == "kitti"]
    cars += [trial for trial in robots if trial.source in _ON_WHEELS]
    cheap_cars = [trial for trial in cheap if trial.source == "kitti"][:4]
    with_mag = [trial for trial in sound if trial.mag is not None]
    stories = wide_prior_traps()
    wheeled, heading = {"motion": "wheeled"}, "late_heading_over_sigma"
    return [
        Suite(
            "tilt, as recorded",
            blind,
            {"incl_rmse": best, "heading_aligned_rmse": drift},
            1.5,
            strict=True,
        ),
        Suite("tilt, low-cost", cheap, {"incl_rmse": best_vqf(cheap)}),
        Suite(
            "tilt, second run",
            low_cost(blind, 3),
            {"incl_rmse": {s: 3.0 * best[s] for s in best}},
            0.4,
            again=True,
        ),
        Suite("tilt of robots", robots, {"incl_rmse": best}, 0.3),
        Suite(
            "tilt in flight",
            flown,
            {"incl_rmse": means(score_all(flown, run_vqf), "incl_rmse")},
            0.2,
        ),
        Suite("tilt on wheels", cars, {"incl_rmse": best}, 0.2, parameters=wheeled),
        Suite("tilt on wheels, low-cost", cheap_cars, {"incl_rmse": best}, 0.1, parameters=wheeled),
        Suite("tilt in stories", stories[0], {"incl_rmse": _STORIES_DEG}, 0.1),
        Suite(
            "tilt in stories on wheels",
            stories[1],
            {"incl_rmse": _STORIES_DEG},
            0.1,
            parameters=wheeled,
        ),
        Suite("magnetometer", with_mag, {"total_rmse": total}, 0.5, heading, strict=True),
        Suite("magnetometer of robots", by_device, {"total_rmse": total}, 0.2, heading),
        Suite("magnetometer, raw", raw, {"late_total_rmse": total}, 0.1, heading),
        Suite(
            "magnetometer, simulated",
            ground_robots(),
            {"late_total_rmse": {"ground": 3.0}},
            0.1,
            heading,
        ),
    ]
