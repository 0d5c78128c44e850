"""`estimate`, which processes a whole recording in one call."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from attitude_node.estimation.base.matrix import Array
from attitude_node.estimation.estimator import Estimator
from attitude_node.estimation.health.findings import ERROR
from attitude_node.estimation.intake.aids import NO_AIDS, ROW, STAMP, SWITCHES, Aids, table_of
from attitude_node.estimation.intake.clock import NO_STAMP
from attitude_node.estimation.intake.joining import latest_by_row, mean_by_row, rows_after
from attitude_node.estimation.intake.samples import Samples, Stamps, stamps_from_seconds
from attitude_node.estimation.smoother import Smoother
from attitude_node.estimation.track import Track
from attitude_node.parameters.compatibility import resolve_or_warn

Readings = ArrayLike | tuple[ArrayLike, ArrayLike]
Aiding = tuple[ArrayLike, ArrayLike] | tuple[ArrayLike, ArrayLike, ArrayLike]


def estimate(
    t: ArrayLike,
    gyro: ArrayLike,
    accel: Readings | None = None,
    mag: Readings | None = None,
    *,
    smooth: bool = False,
    odom: Aiding | None = None,
    gnss: Aiding | None = None,
    fix: Aiding | None = None,
    heading: Aiding | None = None,
    **parameters: Any,
) -> Track:
    """Estimate the attitude for a whole recording, and return it as a `Track`.

    `t` has N times in s, and `gyro`, `accel` and `mag` are N x 3 arrays. Any other keyword is a
    parameter of the node. Row i of the result depends only on rows up to i, unless `smooth` is
    true.

    Passing `mag` enables `use_mag`. Use NaN in rows that have no magnetometer reading. If `accel`
    or `mag` has its own sample rate, pass it as a pair: (M times, M x 3 values).

    Each aiding input is (times, values) or (times, values, sigmas), with times on the IMU's clock.
    Passing one enables it. The values are:

        odom     forward speed, or velocity in the body's axes (m/s)
        gnss     velocity in ENU (m/s)
        fix      latitude and longitude (deg)
        heading  yaw in `world_frame` (rad)

    `Track.findings` lists the problems found in the input. Errors, and a `calibration_file` that
    cannot be used, are also issued as Python warnings.
    """
    if mag is not None:
        parameters.setdefault("use_mag", True)
    if _is_pair(accel):
        parameters.setdefault("separate_accel", True)
    samples = Samples(stamps_from_seconds(t), np.asarray(gyro, dtype=float))
    aids = {"odom": odom, "gnss": gnss, "fix": fix, "heading": heading}
    samples.aids = _aids_on_rows(aids, samples.stamp_ns, parameters)
    estimator = Estimator(resolve_or_warn(parameters))
    samples.accel, samples.accel_stamp_ns = _on_rows("accel", accel, samples, mean_by_row)
    samples.mag, samples.mag_stamp_ns = _on_rows("mag", mag, samples, latest_by_row)
    if smooth:
        smoother = Smoother(estimator)
        (track,) = smoother.process(samples) + smoother.finish()
    else:
        track = estimator.process(samples)
    track.findings = estimator.findings()
    idle = len(track) > 1 and estimator.summary()["duration_s"] == 0.0
    for finding in track.findings:
        if finding.level == ERROR or idle or finding == estimator.memory.obstacle():
            warnings.warn(str(finding), stacklevel=2)
    return track


def _is_pair(given: Any) -> bool:
    return isinstance(given, tuple | list) and len(given) == 2 and np.ndim(given[1]) == 2


def _on_rows(
    name: str, given: Any, samples: Samples, join: Callable[..., tuple[Array, Stamps]]
) -> tuple[Array | None, Stamps | None]:
    """Return a sensor's values for each row, and their timestamps if it has its own."""
    if not _is_pair(given):
        return None if given is None else np.asarray(given, dtype=float), None
    times, values = (np.asarray(item, dtype=float) for item in given)
    if times.ndim != 1 or values.shape != (len(times), 3):
        raise ValueError(
            f"{name} is a pair of shapes {times.shape} and {values.shape}, but must be M times "
            "and M x 3 values"
        )
    stamps = stamps_from_seconds(times)
    order = np.argsort(stamps, kind="stable")[np.count_nonzero(stamps == NO_STAMP) :]
    rows = rows_after(samples.stamp_ns, stamps[order])
    return join(len(samples), rows, stamps[order], values[order])


def _aids_on_rows(given: dict[str, Any], sample_ns: Stamps, parameters: dict[str, Any]) -> Aids:
    """Assign each reading to the first row at or after its time, and enable its input."""
    indexes, tables = [NO_AIDS.index], [NO_AIDS.values]
    for name, aid in given.items():
        if aid is None:
            continue
        if not isinstance(aid, tuple | list) or len(aid) not in (2, 3) or np.ndim(aid[0]) != 1:
            raise ValueError(f"{name} must be (times, values) or (times, values, sigmas)")
        stamps, (kind, table) = stamps_from_seconds(aid[0]), table_of(name, *aid[1:])
        if len(stamps) != len(table):
            raise ValueError(f"{name} has {len(stamps)} times, but {len(table)} values")
        parameters.setdefault(SWITCHES[kind], True)
        rows = rows_after(sample_ns, stamps)
        indexes.append(np.column_stack([rows, np.full(len(rows), kind), stamps]))
        tables.append(table)
    index, values = np.vstack(indexes), np.vstack(tables)
    order = np.argsort(index[:, STAMP], kind="stable")
    order = order[index[order, ROW] < len(sample_ns)]
    return Aids(index[order], values[order])
