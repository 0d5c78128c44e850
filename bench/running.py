"""Run our estimator on a trial, in the same way as the node."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from attitude_node.estimation import (
    Aids,
    Estimator,
    Finding,
    RefusedError,
    Samples,
    Smoother,
    Track,
)
from attitude_node.estimation.intake.aids import KIND, ODOM, SWITCHES, table_of
from attitude_node.estimation.pipeline.snapshot import COUNT, ForwardLog
from attitude_node.ros.calibration_keeper import Keeper
from bench.trial import Trial

_TURN_RATE = 3  # the column of `Aids.values` that holds the odometry's turn rate


@contextmanager
def powered_up(trial: Trial) -> Iterator[Track]:
    """Run a trial and yield its track. Then write any `calibration_file`, as at shutdown."""
    estimator, samples = prepared(trial)
    if trial.parameters.get("smooth"):
        smoother = Smoother(estimator)
        (track,) = smoother.process(samples) + smoother.finish()
    else:
        track = estimator.process(samples)
    track.findings = estimator.findings()
    yield track
    if estimator.memory.path:
        with suppress(RefusedError):  # like the node, leave the file unchanged and continue
            Keeper(estimator, estimator.memory.path).close()


def active_findings(trial: Trial, rows: NDArray[np.intp]) -> Iterator[list[Finding]]:
    """Run a trial, and yield the active findings after each of `rows`, which must ascend."""
    estimator, samples = prepared(trial)
    for start, end in pairwise([0, *(rows + 1).tolist()]):
        piece: dict[str, Any] = {
            name: values[start:end]
            for name, values in vars(samples).items()
            if isinstance(values, np.ndarray)
        }
        estimator.process(replace(samples, **piece, aids=samples.aids.of_rows(start, end)))
        yield estimator.findings(active_only=True)


def interval_ends(trial: Trial) -> tuple[NDArray[Any], ...]:
    """Return each interval's last row, followed by the fields of the reference's `Checks`."""
    estimator, samples = prepared(trial)
    forward_log, found = ForwardLog.of(estimator._state, 256), []

    def empty_log() -> None:
        found.append(forward_log.snapshots[: forward_log.marks[COUNT]].copy())
        forward_log.drop(forward_log.marks[COUNT])

    estimator._process(samples, forward_log, empty_log)  # `on_block` would take ten times as long
    empty_log()
    ends = np.concatenate(found)
    ends = ends[np.unique(ends["row"], return_index=True)[1]][1:]
    rate, variance = ends["rest_rate"][:, :3], ends["rest_rate"][:, 3]
    return ends["row"], 1.0 * ends["resting"], rate, variance, *ends["faults"].T


def prepared(trial: Trial) -> tuple[Estimator, Samples]:
    """Return an estimator with the trial's parameters, and the samples for it."""
    aids = _aid_table(trial)
    parameters = {SWITCHES[kind]: True for kind in np.unique(aids.index[:, KIND])}
    parameters |= {name: value for name, value in trial.parameters.items() if name != "smooth"}
    samples = Samples(_stamps(trial.t), trial.gyro, trial.accel, trial.mag, aids=aids)
    return Estimator(use_mag=trial.mag is not None, **parameters), samples


def _aid_table(trial: Trial) -> Aids:
    """Return the aiding readings in time order, including the odometry's turn rate."""
    indexes, tables = [np.zeros((0, 3), np.int64)], [np.zeros((0, 7))]
    for name, (t, *readings) in trial.aids.items():
        kind, table = table_of(name, *readings)
        if kind == ODOM and trial.odom_turn_rate is not None:
            table[:, _TURN_RATE] = trial.odom_turn_rate
        rows = np.searchsorted(_stamps(trial.t), _stamps(t))
        indexes.append(np.column_stack([rows, np.full(len(t), kind), _stamps(t)]))
        tables.append(table)
    index, values = np.vstack(indexes), np.vstack(tables)
    order = np.argsort(index[:, -1], kind="stable")
    order = order[index[order, 0] < len(trial.t)]
    return Aids(index[order], values[order])


def _stamps(t: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.rint(t * 1e9).astype(np.int64)
