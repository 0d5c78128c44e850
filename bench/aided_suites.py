"""What the constants of the aiding inputs are fitted on."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from bench.accuracy import means, ours, score_all
from bench.aided_trials import SPOILERS, logged, spoiled, with_true_yaw
from bench.campaign.missions import aided_mission
from bench.campaign.outcome import figures, fly
from bench.scoring import Trial, load_trials
from bench.suites import Suite

_LEAST_STEP_S = 0.009  # a faster mission takes long, and teaches no more
_MISSIONS = range(1008, 1224)  # not those of `bench.campaign`
_HEADING_DEG = 2.5  # the yardstick of a heading from GNSS


class AidedCampaign:
    """Some missions like the campaign's aided ones."""

    name = "aided missions"

    @cached_property
    def _missions(self) -> list[tuple[Trial, dict[str, float]]]:
        trials = [trial for trial in map(aided_mission, _MISSIONS) if trial.t[1] > _LEAST_STEP_S]
        return [(trial, ours(replace(trial, aids={}))) for trial in trials]

    def loss(self, show: bool) -> float:
        """Return the mean logarithm of the errors, and penalties for the campaign's targets."""
        outcomes = [fly(trial) for trial, _ in self._missions]
        unaided = [scores for _, scores in self._missions]
        tilt, yaw, silent, warned = np.transpose(
            [(o.tilt, o.late_yaw, o.silent, bool(o.warnings)) for o in outcomes]
        )
        if show:
            found = figures(outcomes, unaided, "Unaided").items()
            print(f"  {self.name}:", "; ".join(f"{name} {value:.2f}" for name, value in found))
        ratios = tilt / np.array([scores["incl_rmse"] + 0.1 for scores in unaided])
        errors = np.log(ratios) + 6.0 * np.log(np.maximum(ratios, 1.0)) + 0.5 * np.log(yaw + 0.5)
        return float(np.mean(errors + 6.0 * np.sqrt(silent) + 5.0 * warned))


def aided_suites(folder: Path) -> list[Suite | AidedCampaign]:
    """Return the suites of the robots beside `folder`, of its trials, and of the simulator."""
    vel, speed = (logged(folder.parent / "robots", key) for key in ("vel", "speed"))
    plain = [replace(trial, aids={}) for trial in vel + speed]
    unaided = {s: error + 0.1 for s, error in means(score_all(plain, ours), "incl_rmse").items()}
    tilt, limits = {"incl_rmse": unaided}, dict.fromkeys(unaided, 1.0)
    heading, by_heading = dict.fromkeys(unaided, _HEADING_DEG), "late_heading_over_sigma"
    mapped = with_true_yaw(t for t in load_trials(folder) if t.source in ("kitti", "tyrex"))
    slipping = [SPOILERS["8 % off, and slip"]]
    bad_speed = spoiled(speed, SPOILERS.values(), 1) + spoiled(speed, slipping, 2)
    return [
        Suite("aided by GNSS", vel, tilt, limits=limits),
        Suite("aided by GNSS, heading", vel, {"late_heading_rmse": heading}, 0.3, by_heading),
        Suite(
            "aided by spoiled GNSS", spoiled(vel, SPOILERS.values(), 1), tilt, 0.3, limits=limits
        ),
        Suite("aided by wheels", speed, tilt, 0.4, limits=limits),
        Suite("aided by spoiled wheels", bad_speed, tilt, 0.3, limits=limits),
        Suite(
            "aided by a heading",
            mapped,
            {"heading_rmse": {"kitti": 2, "tyrex": 2}},
            0.2,
            by_heading,
        ),
        AidedCampaign(),
    ]
