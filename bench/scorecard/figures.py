"""Combine the results of single trials into the figures of each source."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from bench.scorecard.results import PeerErrors, Result

# Each figure that a source has, by name. Angles are in degrees and fractions in per cent.
#   rms, largest       our error: the mean of the trials' RMS, and the largest at any time
#   silent             the fraction of the time that it is wrong with no relevant warning
#   rms_over_sigma     the mean of the trials' RMS of error / sigma
#   median_over_sigma  the median of the trials' median of error / sigma
#   warned             the fraction of the trials with any warning
#   far_behind         the fraction of the trials that are far behind VQF
#   VQF, Fusion, Madgwick, Mahony, control: as `rms`, for each peer and for the suite's control
#   tuned_vqf          as `rms`, for VQF with the `tauAcc` that gives this source its best tilt
#   best_peer          the lowest error of the untuned peers, including those in the data set
#   file_rms, file_largest: the RMS and the maximum of error / sigma in the calibration file
Figures = dict[str, float]
BySource = dict[str, Figures]

_TUNED = "VQF, tauAcc"  # the prefix of the names of VQF's other settings


def by_source(results: Iterable[Result], axis: str) -> BySource:
    """Return the figures of each source whose reference is valid for an axis."""
    groups = defaultdict(list)
    for result in results:
        if axis in result.ours.axes:
            groups[result.source].append(result)
    return {source: _figures(groups[source], axis) for source in sorted(groups)}


def is_far_behind(error_deg: float, peer_error_deg: float) -> bool:
    """Return whether an RMS error is clearly worse than a peer's."""
    return error_deg > 1.5 * peer_error_deg + 0.15


def geometric_mean(values: Iterable[float]) -> float:
    """Return the geometric mean."""
    return float(np.exp(np.mean(np.log(list(values)))))


def _figures(results: list[Result], axis: str) -> Figures:
    scores = [result.ours.axes[axis] for result in results]
    found = {
        "rms": np.mean([score.rms for score in scores]),
        "largest": max(score.largest for score in scores),
        "silent": 100.0 * np.mean([score.silent for score in scores]),
        "rms_over_sigma": np.mean([score.rms_over_sigma for score in scores]),
        "median_over_sigma": np.median([score.median_over_sigma for score in scores]),
        "warned": 100.0 * np.mean([bool(result.ours.warnings) for result in results]),
        **_peer_figures(results, axis),
    }
    if controls := [result.control.axes[axis].rms for result in results if result.control]:
        found["control"] = np.mean(controls)
    if in_file := [ratio for result in results for ratio in result.file_over_sigma]:
        found |= {"file_rms": np.sqrt(np.mean(np.square(in_file))), "file_largest": max(in_file)}
    return {name: float(value) for name, value in found.items()}


def _peer_figures(results: list[Result], axis: str) -> Figures:
    ran = [result.peers for result in results]
    errors, listed = _mean_errors(ran, axis), _mean_errors([r.listed_peers for r in results], axis)
    found = {peer: error for peer, error in errors.items() if not peer.startswith(_TUNED)}
    behind = [is_far_behind(r.ours.axes[axis].rms, r.peers["VQF"][axis]) for r in results]
    if settings := [peer for peer in errors if peer.startswith(_TUNED)]:  # all peers were run
        found["best_peer"] = min([*found.values(), *listed.values()])
        deciding = _mean_errors(ran, "tilt") if "tilt" in results[0].ours.axes else errors
        found["tuned_vqf"] = errors[min(["VQF", *settings], key=deciding.__getitem__)]
    return found | {"far_behind": 100.0 * float(np.mean(behind))}


def _mean_errors(trials: list[PeerErrors], axis: str) -> dict[str, float]:
    """Return the mean error of each peer that has one on every trial."""
    return {
        peer: float(np.mean([errors[peer][axis] for errors in trials]))
        for peer in trials[0]
        if all(axis in errors.get(peer, {}) for errors in trials)
    }
