"""`estimate`: arrays in, a track out."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from attitude_node.compatibility import resolve_or_warn
from attitude_node.estimation.estimator import Estimator
from attitude_node.estimation.health.findings import ERROR
from attitude_node.estimation.intake.samples import Samples, stamps_from_seconds
from attitude_node.estimation.smoother import Smoother
from attitude_node.estimation.track import Track


def estimate(
    t: ArrayLike,
    gyro: ArrayLike,
    accel: ArrayLike | None = None,
    mag: ArrayLike | None = None,
    *,
    smooth: bool = False,
    **parameters: Any,
) -> Track:
    """Return the attitude at each of N times `t` (s), from N x 3 arrays and the node's parameters.

    Row i depends on rows up to i alone, unless `smooth`. Passing `mag` turns `use_mag` on; give
    NaN in rows that have no reading. `Track.findings` says what was wrong with the input, and the
    errors among them, and a `calibration_file` that cannot be used, are also issued as warnings.
    """
    if mag is not None:
        parameters.setdefault("use_mag", True)
    estimator = Estimator(resolve_or_warn(parameters))
    arrays = [None if item is None else np.asarray(item, dtype=float) for item in (accel, mag)]
    samples = Samples(stamps_from_seconds(t), np.asarray(gyro, dtype=float), arrays[0], arrays[1])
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
