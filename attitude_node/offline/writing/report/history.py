"""The data for the report's plots, collected during the replay."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from attitude_node.estimation import Track
from attitude_node.kinematics import rpy_from_quaternions
from attitude_node.offline.batch import Floats
from attitude_node.offline.writing.report.envelope import Envelope


class Column(IntEnum):
    """Where each quantity starts in an envelope's rows. Angles are in degrees."""

    TIME = 0
    RPY = 1
    RPY_FROM_0 = 4  # from 0 to 360, for an angle that stays near 180
    SIGMA = 7
    BIAS = 10
    STEP_MS = 13
    LOCK = 14
    ERRORS = 7  # in the reference's envelope only: tilt, heading, total


class ReferenceErrors(NamedTuple):
    """The tilt, heading and total error over time, and the reference as a body orientation."""

    elapsed_s: Floats
    degrees: Floats
    body_quat: Floats


class History:
    """The estimate and the reference over time."""

    def __init__(self) -> None:
        self.estimate = Envelope(Column.LOCK + 1)
        self.reference = Envelope(Column.ERRORS + 3)

    def add(
        self, track: Track, elapsed_s: Floats, steps_s: Floats, errors: ReferenceErrors | None
    ) -> None:
        """Append a track's accepted rows."""
        accepted = track.accepted
        rpy = np.degrees(track.rpy[accepted])
        sigma_and_bias = np.degrees(np.hstack([track.rpy_sigma, track.gyro_bias])[accepted])
        steps_ms = np.where(elapsed_s > 0.0, 1e3 * steps_s, np.nan)
        columns = [
            elapsed_s,
            rpy,
            rpy % 360.0,
            sigma_and_bias,
            steps_ms,
            track.lock_level[accepted],
        ]
        self.estimate.add(np.column_stack(columns))
        if errors:
            rpy = np.degrees(rpy_from_quaternions(errors.body_quat))
            self.reference.add(
                np.column_stack([errors.elapsed_s, rpy, rpy % 360.0, errors.degrees])
            )
