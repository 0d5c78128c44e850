"""How one mission went, and the figures of many."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attitude_node import estimate
from attitude_node.simulate import attitude_errors_deg
from bench.scoring import Trial, thinned

_SCORED_HZ = 10.0  # scoring every row would take longer than estimating it
_SIGMAS, _ALLOWANCE_DEG = 4.0, 0.5  # beyond both, an estimate is wrong


@dataclass(frozen=True)
class Outcome:
    """Errors are RMS, in degrees; `silent` is the share of the time wrong with no warning."""

    name: str
    tilt: float
    yaw: float
    late_yaw: float  # over the second half
    silent_tilt: float
    silent_yaw: float
    silent: float
    over_sigma: float  # the median, for tilt
    warnings: tuple[str, ...]


def fly(trial: Trial, **parameters: Any) -> Outcome:
    """Run the estimator through a mission."""
    track = estimate(trial.t, trial.gyro, trial.accel, **trial.aids, **parameters)
    rows = np.flatnonzero(trial.scored)[:: max(round(1.0 / _SCORED_HZ / trial.t[1]), 1)]
    track = thinned(track, rows)
    tilt, yaw, _ = attitude_errors_deg(track.quat, trial.quat[rows])
    xx, yy, zz = np.degrees(np.degrees(track.covariance.diagonal(axis1=1, axis2=2))).T
    wrong_tilt = (tilt > _SIGMAS * np.sqrt(xx + yy) + _ALLOWANCE_DEG) & ~track.warned
    wrong_yaw = (np.abs(yaw) > _SIGMAS * np.sqrt(zz) + _ALLOWANCE_DEG) & ~track.warned
    return Outcome(
        trial.name,
        float(np.sqrt(np.mean(tilt**2))),
        float(np.sqrt(np.mean(yaw**2))),
        float(np.sqrt(np.mean(yaw[len(yaw) // 2 :] ** 2))),
        float(wrong_tilt.mean()),
        float(wrong_yaw.mean()),
        float((wrong_tilt | wrong_yaw).mean()),
        float(np.median(tilt / np.sqrt(xx + yy))),
        tuple(finding.code for finding in track.findings if finding.level),
    )


def far_behind(tilt: Any, peer_tilt: Any) -> Any:
    """Return whether a tilt error is plainly worse than a peer's."""
    return tilt > 1.5 * peer_tilt + 0.15


def figures(
    outcomes: Sequence[Outcome], peers: Sequence[dict[str, float]], peer: str = "VQF's"
) -> dict[str, float]:
    """Return the figures of some missions, given the peer's scores on each."""

    def column(name: str) -> Any:
        return np.array([getattr(outcome, name) for outcome in outcomes])

    peer_tilt = np.array([other["incl_rmse"] for other in peers])
    found = {
        "Tilt, deg": np.median(column("tilt")),
        peer: np.median(peer_tilt),
        "Ratio": np.median(column("tilt") / peer_tilt),
        "Far behind, %": 100.0 * np.mean(far_behind(column("tilt"), peer_tilt)),
        "Yaw, deg": np.median(column("yaw")),
        f"{peer} yaw": np.median([other["heading_rmse"] for other in peers]),
        "Silently wrong, %": 100.0 * np.mean(column("silent")),
        "Warned, %": 100.0 * np.mean([bool(outcome.warnings) for outcome in outcomes]),
        "Error over sigma": np.median(column("over_sigma")),
    }
    return {name: float(value) for name, value in found.items()}
