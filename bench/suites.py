"""What the constants are fitted on: sets of trials, each with a yardstick for every source."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from attitude_node import estimate
from bench.accuracy import best_vqf, means, run_vqf, score_all
from bench.campaign.missions import drifting_mission, mission
from bench.campaign.outcome import figures, fly
from bench.scoring import (
    ON_WHEELS,
    SOURCES,
    Trial,
    best_peer,
    geometric_mean,
    load_trials,
    low_cost,
    peer_scores,
    thinned,
)
from bench.simulated import flights, ground_robots
from bench.stories import stories

_LEAST_STEP_S = 0.002  # a faster mission takes long, and teaches no more
_SLOW_DRIFT_DEG = {"floor": 3.0}  # from the raw gyro, which has next to no bias
_STRIDE = 11  # scoring every row would take longer than estimating it
_MARGIN = 0.9  # of a yardstick or a limit: other recordings will differ
_PENALTY = 2.0
# Not those of `bench.campaign`; with more boats, fixed wings and heads, which are the hardest.
_MISSIONS = [n for n in range(1008, 1332) if n < 1116 or n % 9 in (5, 7, 8)]
_DRIFTING_MISSIONS = range(1008, 1026)


@dataclass(frozen=True)
class Suite:
    """Trials that are run with the same parameters. Each source should beat its yardstick."""

    name: str
    trials: list[Trial]
    yardsticks: dict[str, dict[str, float]]  # metric -> source -> value; the first metric leads
    weight: float = 1.0
    sigma: str = "over_sigma"
    parameters: dict[str, Any] = field(default_factory=dict)
    limits: dict[str, float] | None = None  # a source whose ratio is above its own costs far more
    again: bool = False  # score a second run, which is given the first one's calibration

    def run(self) -> tuple[dict[str, dict[str, float]], dict[str, float]]:
        """Return each source's errors over their yardsticks, and over its own sigma."""
        scores = score_all(self.trials, self._score)
        ratios = {
            metric: {s: error / row[s] for s, error in means(scores, metric).items()}
            for metric, row in self.yardsticks.items()
        }
        return ratios, means(scores, self.sigma)

    def loss(self, show: bool) -> float:
        """Return the mean logarithm of the ratios, and a penalty for each source that is near 1."""
        ratios, over_sigma = self.run()
        logs = [np.log(list(row.values())) for row in ratios.values()]
        excess = np.concatenate([*logs, np.log(list(over_sigma.values())) - np.log(2.5)])
        excess = np.maximum(excess - np.log(_MARGIN), 0.0).sum() / len(logs[0])
        if self.limits:
            limits = np.log([self.limits[source] for source in next(iter(ratios.values()))])
            excess += 0.5 * np.maximum(logs[0] - limits, 0.0).sum()
        for metric, row in ratios.items() if show else ():
            each = ", ".join(f"{s} {r:.2f} ({over_sigma[s]:.1f})" for s, r in row.items())
            print(f"  {self.name}, {metric}: {geometric_mean(row.values()):.3f}; {each}")
        return float(self.weight * (logs[0].mean() + _PENALTY * excess))

    def _score(self, trial: Trial) -> dict[str, float]:
        track = estimate(
            trial.t, trial.gyro, trial.accel, trial.mag, **trial.aids, **self.parameters
        )
        if self.again:
            track = estimate(trial.t, trial.gyro, trial.accel, trial.mag, **track.calibration)
        rows = slice(None, None, _STRIDE)
        track = thinned(track, rows)
        few = replace(trial, quat=trial.quat[rows], scored=trial.scored[rows])
        return few.scores(track.quat, track.covariance)


class Stories:
    """The simulated situations, each of which has to keep its limits."""

    name = "tilt in stories"

    def loss(self, show: bool) -> float:
        """Return a penalty for each limit that is near or passed, and for each false warning."""
        total = 0.0
        for story in stories():
            shares, warnings = story.run()
            worst = max(shares.values())
            total += np.log(max(worst / _MARGIN**2, 1.0)) + 0.5 * (worst > 1.0) + len(warnings)
            if show and (worst > _MARGIN or warnings):
                print(f"  {story.name}: {worst:.2f} of its limit", *warnings)
        return 0.25 * total


class Campaign:
    """Some missions like the campaign's."""

    name = "tilt in missions"

    @cached_property
    def _missions(self) -> list[tuple[Trial, dict[str, float]]]:
        trials = chain(map(mission, _MISSIONS), map(drifting_mission, _DRIFTING_MISSIONS))
        return [(trial, run_vqf(trial)) for trial in trials if trial.t[1] > _LEAST_STEP_S]

    def loss(self, show: bool) -> float:
        """Return the mean logarithm of the ratios, and penalties for the campaign's targets."""
        outcomes, peers = (
            [fly(trial) for trial, _ in self._missions],
            [p for _, p in self._missions],
        )
        tilt, yaw, peer_tilt, peer_yaw, silent, warned = np.transpose(
            [
                (o.tilt, o.yaw, peer["incl_rmse"], peer["heading_rmse"], o.silent, bool(o.warnings))
                for o, peer in zip(outcomes, peers, strict=True)
            ]
        )
        if show:
            found = figures(outcomes, peers).items()
            print(f"  {self.name}:", "; ".join(f"{name} {value:.2f}" for name, value in found))
        behind = np.log(np.maximum(tilt / (peer_tilt + 0.15), 1.0))
        ratios = np.log(tilt / peer_tilt) + 0.4 * np.log((yaw + 1.0) / (peer_yaw + 1.0))
        return float(np.mean(ratios + 10.0 * behind + 6.0 * np.sqrt(silent) + 5.0 * warned))


def _blind(trials: list[Trial]) -> list[Trial]:
    return [replace(trial, mag=None) for trial in trials if trial.scored.any()]


def suites(folder: Path) -> list[Suite | Stories | Campaign]:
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
    cars = [replace(t, gyro=t.gyro + np.radians(0.5)) for t in blind if t.source == "kitti"][::2]
    cars += [trial for trial in robots if trial.source in ON_WHEELS]
    slow = [
        replace(t, mag=None, quat=estimate(t.t, t.gyro, t.accel, mode="gyro").quat, scored=t.t > 5)
        for t in load_trials(beside)
        if t.source in _SLOW_DRIFT_DEG
    ]
    with_mag = [trial for trial in sound if trial.mag is not None]
    wheeled, heading = {"motion": "wheeled"}, "late_heading_over_sigma"
    return [
        Suite(
            "tilt, as recorded",
            blind,
            {"incl_rmse": best, "heading_aligned_rmse": drift},
            1.0,
            limits=dict.fromkeys(best, 0.88) | {"euroc": 0.36, "tyrex": 0.42},
        ),
        Suite("tilt, low-cost", cheap, {"incl_rmse": best_vqf(cheap)}),
        Suite(
            "tilt, second run",
            low_cost(blind, 3),
            {"incl_rmse": {s: 3.0 * best[s] for s in best}},
            0.4,
            again=True,
        ),
        Suite(
            "tilt of robots",
            robots,
            {"incl_rmse": best},
            1.0,
            limits={s: 1.0 + 0.12 / best[s] for s in best},
        ),
        Suite(
            "tilt in flight",
            flown,
            {"incl_rmse": means(score_all(flown, run_vqf), "incl_rmse")},
            0.2,
        ),
        Suite("tilt on wheels", cars, {"incl_rmse": best}, 0.2, parameters=wheeled),
        Suite(
            "tilt and yaw of a slow robot",
            slow,
            {"heading_aligned_rmse": _SLOW_DRIFT_DEG},
            0.1,
            limits=dict.fromkeys(_SLOW_DRIFT_DEG, 1.0),
            sigma="late_heading_over_sigma",
        ),
        Stories(),
        Campaign(),
        Suite(
            "magnetometer",
            with_mag,
            {"total_rmse": total},
            0.5,
            heading,
            limits=dict.fromkeys(total, 0.98),
        ),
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
