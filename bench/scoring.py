"""Score one trial: the size of the error, and whether the sigma and the warnings reflect it.

Angles are in degrees. The tilt sigma is that of both horizontal axes combined.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from attitude_node.estimation import Track
from attitude_node.simulate import Array, attitude_errors_deg
from bench import running
from bench.excuses import RELEVANT_WARNINGS
from bench.trial import Trial

Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]

# The median of error / sigma for a consistent estimator. For tilt it is sqrt(ln 2), from the length
# of a 2D Gaussian vector. For yaw it is the upper quartile of a Gaussian.
EXPECTED_MEDIAN = {"tilt": 0.833, "yaw": 0.674}

_SIGMAS, _ALLOWANCE_DEG = 4.0, 0.5  # an estimate is wrong beyond that many sigmas plus that angle
_DEGREES_OF_FREEDOM = 4.0  # of the log score's Student t, so that no single outlier dominates
_DIMENSIONS = {"tilt": 2, "yaw": 1}


class NotFiniteError(Exception):
    """An estimate is not finite, has no unit quaternion, or has a non-positive variance."""


@dataclass(frozen=True)
class AxisScore:
    """The error of tilt or of yaw."""

    rms: float
    median: float
    largest: float
    silent: float  # the fraction of the time that it is wrong with no relevant warning
    rms_over_sigma: float  # the square root of the mean NEES per degree of freedom; ideally 1
    median_over_sigma: float  # ideally `EXPECTED_MEDIAN`
    log_score: float  # the negative log-likelihood of the error; lowest for the correct sigma


@dataclass(frozen=True)
class Score:
    """One trial's result."""

    axes: dict[str, AxisScore]
    total_rms: float  # of the total rotation angle, for a trial with a heading reference
    warnings: tuple[str, ...]


def score(trial: Trial) -> Score:
    """Run our estimator on a trial, and score it."""
    with running.powered_up(trial) as track:
        return score_track(trial, track)


def score_track(trial: Trial, track: Track) -> Score:
    """Score our estimator's track of a trial."""
    require_finite(trial.name, track)
    rows = rows_to_score(trial)
    errors = _errors(trial, track.quat[rows])
    xx, yy, zz = track.covariance[rows[1:]].diagonal(axis1=1, axis2=2).T
    sigmas = {"tilt": np.degrees(np.sqrt(xx + yy)), "yaw": np.degrees(np.sqrt(zz))}
    axes = {}
    for axis in trial.axes:
        wrong = rows[1:][is_wrong(errors[axis], sigmas[axis], trial.reference_error_deg)]
        silent = np.count_nonzero(~_has_relevant_warning(trial, track, wrong, axis)) / len(rows[1:])
        counted = _counted(trial, axis)
        axes[axis] = _axis_score(axis, errors[axis][counted], sigmas[axis][counted], silent)
    warnings = tuple(finding.code for finding in track.findings if finding.level)
    return Score(axes, _rms(errors["total"][_counted(trial, "total")]), warnings)


def is_wrong(error: Array, sigma: Array, reference_error_deg: float = 0.0) -> Mask:
    """Return where an error is beyond what its sigma and the reference's own error explain."""
    return np.asarray(error > np.maximum(_SIGMAS * sigma + _ALLOWANCE_DEG, reference_error_deg))


def rms_errors(trial: Trial, quat: Array) -> dict[str, float]:
    """Return the RMS errors of a filter without a sigma, from its attitudes at `rows_to_score`."""
    if not np.isfinite(quat).all():
        raise NotFiniteError(f"{trial.name}: a peer's attitude is not finite")
    return {
        axis: _rms(error[_counted(trial, axis)]) for axis, error in _errors(trial, quat).items()
    }


def require_finite(name: str, track: Track) -> None:
    """Raise `NotFiniteError` unless every row is valid, whether it is scored or not."""
    variances = track.covariance.diagonal(axis1=1, axis2=2)
    values = np.hstack([track.gyro_bias, track.covariance.reshape(-1, 9)])
    is_unit = np.abs(np.linalg.norm(track.quat, axis=1) - 1.0) < 1e-6  # false for NaN
    if (bad := ~(is_unit & np.isfinite(values).all(axis=1) & (variances > 0.0).all(axis=1))).any():
        raise NotFiniteError(
            f"{name}: {np.count_nonzero(bad)} of {len(bad)} rows are not finite, or lack a unit "
            f"quaternion or a positive variance, from row {np.argmax(bad)} on"
        )


def rows_to_score(trial: Trial) -> Rows:
    """Return the row from which yaw drift is measured, followed by the rows that are scored."""
    return np.concatenate([[trial.drift_from_row], np.flatnonzero(trial.scored)[:: trial.stride]])


def _errors(trial: Trial, quat: Array) -> dict[str, Array]:
    tilt, yaw, total = attitude_errors_deg(quat, trial.quat[rows_to_score(trial)])
    if not trial.has_north:
        yaw = (yaw - yaw[0] + 180.0) % 360.0 - 180.0
    return {"tilt": tilt[1:], "yaw": np.abs(yaw[1:]), "total": total[1:]}


def _counted(trial: Trial, axis: str) -> Mask:
    """Return which scored rows count towards the figures. `silent` always uses all of them."""
    from_s = trial.north_from_s if trial.has_north and axis != "tilt" else -np.inf
    return trial.t[rows_to_score(trial)[1:]] >= from_s


def _has_relevant_warning(trial: Trial, track: Track, rows: Rows, axis: str) -> Mask:
    """Return whether a warning that is relevant to the axis was active at each row."""
    raised = {finding.code for finding in track.findings if finding.level}
    covered = track.warned[rows] & bool(raised & RELEVANT_WARNINGS[axis])
    if covered.any() and raised - RELEVANT_WARNINGS[axis]:
        # The track does not say which warning was active. Run again, and check once a second.
        warned = rows[covered]
        _, firsts, second = np.unique(trial.t[warned] // 1.0, True, True)
        relevant = [
            any(finding.level and finding.code in RELEVANT_WARNINGS[axis] for finding in findings)
            for findings in running.active_findings(trial, warned[firsts])
        ]
        covered[covered] = np.array(relevant)[second]
    return covered


def _axis_score(axis: str, error: Array, sigma: Array, silent: float) -> AxisScore:
    ratio, dimensions = error / sigma, _DIMENSIONS[axis]
    penalty = np.log1p(dimensions * ratio**2 / _DEGREES_OF_FREEDOM)
    log_score = np.log(sigma) + 0.5 * (1.0 + _DEGREES_OF_FREEDOM / dimensions) * penalty
    return AxisScore(
        rms=_rms(error),
        median=float(np.median(error)),
        largest=float(error.max()),
        silent=silent,
        rms_over_sigma=_rms(ratio),
        median_over_sigma=float(np.median(ratio)),
        log_score=float(log_score.mean()),
    )


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values * values)))
