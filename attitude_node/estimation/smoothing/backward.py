"""The backward pass over the filter's blocks.

It is the modified Bryson-Frazier form, which inverts no covariance, and so takes states that are
known exactly and covariances that were widened between steps.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from attitude_node.estimation.base.matrix import Array, times
from attitude_node.estimation.base.vertical import heading_of, turn_covariance, turn_to_vertical
from attitude_node.estimation.calibration.vertical_bias import significant_bias
from attitude_node.estimation.filter.hypothesis import BIAS
from attitude_node.estimation.pipeline.output import to_published_world
from attitude_node.estimation.pipeline.snapshot import SHOWN, FilterStep, Snapshot
from attitude_node.kinematics.quaternion import (
    conjugate,
    from_rotation_vector,
    multiply,
    rotation_rows,
)
from attitude_node.kinematics.vector import Vector, add, dot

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
    heading_rad: float  # added to the forward heading
    carried_bias: Vector
    carried_errors: Array
    errors: Array  # of the sensor, as the rest of the run knows them


def _smooth_filter(steps: list[FilterStep]) -> list[tuple[Array, Array]]:
    """Return the correction and the smoothed covariance of the shown states at each block."""
    size = len(steps[0].transition)
    pull, information, results = np.zeros(size), np.zeros((size, size)), []
    for k in range(len(steps) - 1, -1, -1):
        now = steps[k]
        shown = now.shown_covariance
        results.append((shown @ pull, shown[:, :SHOWN] - shown @ information @ shown.T))
        if k == 0 or now.breaks != steps[k - 1].breaks:
            pull, information = np.zeros(size), np.zeros((size, size))
            continue
        for update in reversed(now.updates):
            weighted = np.linalg.solve(update.spread, update.jacobian).T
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
    snapshot: Snapshot, weights: Array, results: list[tuple[Array, Array]]
) -> tuple[Array, Array, Array, float]:
    """Return the vertical, tilt covariance, bias, and the bias's variance about the vertical."""
    up_sensor = np.array(rotation_rows(snapshot.q_carried)[2])
    ups, tilts, biases, variances = [], [], [], []
    for (q_own_world, bias, _), (change, matrix) in zip(snapshot.estimates, results, strict=True):
        turn = from_rotation_vector((*change[:2].tolist(), 0.0))
        ups.append(rotation_rows(multiply(turn, q_own_world))[2])
        own_axes = (matrix[0, 0], matrix[0, 1], matrix[1, 1])
        tilts.append(turn_covariance(own_axes, -heading_of(q_own_world)))
        biases.append(change[BIAS:] + bias)
        variances.append(max(up_sensor @ matrix[BIAS:, BIAS:] @ up_sensor, 0.0))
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
    knots, rested_bias = [], _rested_biases(snapshots)
    ends = _ends_of_runs(snapshots)
    for k, (snapshot, weights) in enumerate(zip(snapshots, _weights(snapshots), strict=True)):
        up, tilt, bias, variance = _blend(
            snapshot, weights, [results[k] for results in filters[:-1]]
        )
        up_sensor = rotation_rows(snapshot.q_carried)[2]
        bias_out = significant_bias(
            snapshot.fit,
            bias.tolist(),
            rested_bias[k],
            up_sensor,
            2.0 * variance,
            snapshot.most_vertical,
        )
        heading_rad = heading_variance = 0.0
        if snapshot.aligned:
            change, matrix = filters[-1][k]
            heading_rad, heading_variance = float(change[0]), max(float(matrix[0, 0]), 0.0)
            heading_rad += ends[k].north[0] - snapshot.north[0]
            heading_variance += min(ends[k].north[1] - snapshot.north[1], 0.0)
            apart = add(add(snapshot.heading_bias, change[1:4].tolist()), bias_out, -1.0)
            bias_out = add(bias_out, up_sensor, dot(up_sensor, apart))
        elif before is not None and not snapshot.began_run:
            heading_rad = before.heading_rad + snapshot.rest_turn_rad
            heading_rad += dot(snapshot.along_z, add(before.carried_bias, bias_out, -1.0))
            heading_rad += float(snapshot.yaw_effect @ (ends[k].errors - before.carried_errors))
        shift_rad = snapshot.shift_rad + heading_rad
        level = multiply(turn_to_vertical(up.tolist()), snapshot.q_carried)
        smoothed = to_published_world(level, shift_rad, snapshot.z_down)
        xx, xy, yy = turn_covariance(tuple(tilt.tolist()), shift_rad)
        shown = max(snapshot.tilt_hedge - ends[k].tilt_hedge, 0.0)  # by later motion
        spread = (xx - shown, -xy if snapshot.z_down else xy, yy - shown, heading_variance)
        rest = (
            *(a + b for a, b in zip(spread, snapshot.floor, strict=True)),
            *times(snapshot.to_raw_axes, bias_out),
        )
        before = Knot(
            row=snapshot.row,
            began_run=snapshot.began_run,
            broke=before is not None and before.breaks != snapshot.breaks,
            arriving=(*multiply(smoothed, conjugate(snapshot.q_before)), *rest),
            leaving=(*multiply(smoothed, conjugate(snapshot.q_after)), *rest),
            breaks=snapshot.breaks,
            heading_rad=heading_rad,
            carried_bias=snapshot.carried_bias,
            carried_errors=snapshot.errors,
            errors=ends[k].errors,
        )
        knots.append(before)
    for start, following in pairwise(knots):
        if start.began_run and not following.began_run:  # the first sample alone knows little
            start.leaving = following.arriving
    return knots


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
