"""The backward pass over the filter's blocks.

It is the modified Bryson-Frazier form, which inverts no covariance, and so takes states that are
known exactly and covariances that were widened between steps.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from attitude_node.estimation.base.matrix import Array, solve, times
from attitude_node.estimation.base.vertical import heading_of, turn_covariance, turn_to_vertical
from attitude_node.estimation.calibration.vertical_bias import significant_bias
from attitude_node.estimation.filter.hypothesis import BIAS
from attitude_node.estimation.pipeline.output import to_published_world
from attitude_node.estimation.pipeline.snapshot import SHOWN, FilterStep, Snapshot
from attitude_node.estimation.smoothing.yaw import (
    Chain,
    Smoothed,
    Yaw,
    carry_north_back,
    face_north,
    own_yaw,
)
from attitude_node.kinematics.quaternion import (
    conjugate,
    from_rotation_vector,
    multiply,
    rotation_rows,
)
from attitude_node.kinematics.vector import Vector

_COST_MEMORY_BLOCKS = 40  # about 10 s, in which a wrong tilt shows in the velocity
_MOST_COST = 30.0  # leaves no weight, and a larger one would reach too far back


@dataclass(slots=True)
class Knot:
    """The smoothed end of a block: a turn of the published attitude, covariance, bias."""

    row: int
    began_run: bool
    broke: bool
    arriving: tuple[float, ...]
    leaving: tuple[float, ...]
    breaks: int
    chain: Chain
    errors: Array  # of the sensor, as the rest of the run knows them


def _smooth_filter(steps: list[FilterStep]) -> list[Smoothed]:
    """Return the correction and the smoothed covariance of the shown states at each block."""
    size = len(steps[0].transition)
    pull, information, results = np.zeros(size), np.zeros((size, size)), []
    for k in range(len(steps) - 1, -1, -1):
        now = steps[k]
        shown = now.shown_covariance
        results.append((shown @ pull, shown[:, now.shown] - shown @ information @ shown.T))
        if k == 0 or now.breaks != steps[k - 1].breaks:
            pull, information = np.zeros(size), np.zeros((size, size))
            continue
        for update in reversed(now.updates):
            weighted = np.empty(update.jacobian.shape).T
            solve(update.spread, update.jacobian, weighted.T)
            kept = np.eye(size) - update.gain.T @ update.jacobian
            pull = weighted @ update.residual + kept.T @ pull
            information = weighted @ update.jacobian + kept.T @ information @ kept
        pull = now.transition.T @ pull
        information = now.transition.T @ information @ now.transition
    return results[::-1]


def _weights(snapshots: list[Snapshot]) -> Array:
    """Judge the hypotheses by their next seconds: a wrong one shows its cost late."""
    costs = np.array([[estimate[2] for estimate in snapshot.estimates] for snapshot in snapshots])
    costs = np.minimum(costs - costs.min(axis=1, keepdims=True), _MOST_COST)
    for k in range(len(snapshots) - 2, -1, -1):
        if not snapshots[k + 1].began_run:
            costs[k] += (1.0 - 1.0 / _COST_MEMORY_BLOCKS) * (costs[k + 1] - costs[k])
    weights = np.exp(-costs)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _blend(
    snapshot: Snapshot, weights: Array, results: list[Smoothed]
) -> tuple[Array, Array, Array, float]:
    """Return the vertical, tilt covariance, bias, and the bias's variance about the vertical."""
    up_sensor = np.array(rotation_rows(snapshot.q_carried)[2])
    ups, tilts, biases, variances = [], [], [], []
    for (q_own_world, bias, _), (change, matrix) in zip(snapshot.estimates, results, strict=True):
        turn = from_rotation_vector((*change[:2].tolist(), 0.0))
        ups.append(rotation_rows(multiply(turn, q_own_world))[2])
        own_axes = (matrix[0, 0], matrix[0, 1], matrix[1, 1])
        tilts.append(turn_covariance(own_axes, -heading_of(q_own_world)))
        biases.append(change[BIAS:SHOWN] + bias)
        variances.append(max(up_sensor @ matrix[BIAS:SHOWN, BIAS:SHOWN] @ up_sensor, 0.0))
    up, bias_mean = weights @ ups, weights @ biases
    x, y, _ = (ups - up).T
    tilt = weights @ (tilts + np.column_stack((y * y, -x * y, x * x)))
    return (
        up,
        tilt,
        bias_mean,
        float(weights @ (variances + ((biases - bias_mean) @ up_sensor) ** 2)),
    )


def smooth_snapshots(snapshots: list[Snapshot], before: Knot | None) -> list[Knot]:
    """Return a knot for each snapshot. `before` is the knot of the snapshot before the first."""
    if not snapshots:
        return []
    filters = [
        _smooth_filter([s.steps[i] for s in snapshots]) for i in range(len(snapshots[0].steps))
    ]
    count, ends = len(snapshots[0].estimates), _ends_of_runs(snapshots)
    rested_biases, weights = _rested_biases(snapshots), _weights(snapshots)
    blends, yaws, chain = [], [], before.chain if before else None
    for k, (snapshot, *results) in enumerate(zip(snapshots, *filters, strict=True)):
        blends.append(_blend(snapshot, weights[k], results[:count]))
        bias = significant_bias(
            snapshot.fit,
            blends[k][2].tolist(),
            rested_biases[k],
            rotation_rows(snapshot.q_carried)[2],
            2.0 * blends[k][3],
            snapshot.most_vertical,
        )
        yaws.append(own_yaw(snapshot, ends[k], bias, results[count], chain))
        face_north(yaws[k], snapshot, results[-1], results[count - 1], results[count])
        chain = yaws[k].chain
    carry_north_back(yaws, snapshots, [blend[3] for blend in blends])
    knots = []
    for snapshot, end, (up, tilt, _, _), yaw in zip(snapshots, ends, blends, yaws, strict=True):
        knots.append(before := _knot(snapshot, end, up, tilt, yaw, before))
    for start, following in pairwise(knots):
        if start.began_run and not following.began_run:  # the first sample alone knows little
            start.leaving = following.arriving
    return knots


def _knot(
    now: Snapshot, end: Snapshot, up: Array, tilt: Array, yaw: Yaw, before: Knot | None
) -> Knot:
    level = multiply(turn_to_vertical(up.tolist()), now.q_carried)
    smoothed = to_published_world(level, yaw.shift_rad, now.z_down)
    xx, xy, yy = turn_covariance(tuple(tilt.tolist()), yaw.shift_rad)
    shown = max(now.tilt_hedge - end.tilt_hedge, 0.0)  # by later motion
    xx, yy = xx - shown + now.floor[0], yy - shown + now.floor[2]
    rest = (xx, -xy if now.z_down else xy, yy, yaw.variance, *times(now.to_raw_axes, yaw.bias))
    return Knot(
        row=now.row,
        began_run=now.began_run,
        broke=before is not None and before.breaks != now.breaks,
        arriving=(*multiply(smoothed, conjugate(now.q_before)), *rest),
        leaving=(*multiply(smoothed, conjugate(now.q_after)), *rest),
        breaks=now.breaks,
        chain=yaw.chain,
        errors=end.errors,
    )


def _rested_biases(snapshots: list[Snapshot]) -> list[Vector]:
    """Return the bias of the last rest, or before any, of the next."""
    biases = [snapshot.rested_bias for snapshot in snapshots]
    for k in range(len(snapshots) - 2, -1, -1):
        untouched = (
            snapshots[k].rested_bias == snapshots[0].rested_bias and not snapshots[k].resting
        )
        if untouched and not snapshots[k + 1].began_run:
            biases[k] = biases[k + 1]
    return biases


def _ends_of_runs(snapshots: list[Snapshot]) -> list[Snapshot]:
    """Return the last snapshot of each one's run, which knows most of what does not change."""
    ends = list(snapshots)
    for k in range(len(snapshots) - 2, -1, -1):
        if not snapshots[k + 1].began_run:
            ends[k] = ends[k + 1]
    return ends
