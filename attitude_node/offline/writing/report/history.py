"""What the report plots, gathered while the replay runs."""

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
    ERRORS = 7  # of the reference: tilt, heading, total


class ReferenceErrors(NamedTuple):
    """At some times: the tilt, heading and total error, and the reference as the body's."""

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
        taken = track.accepted
        rpy = np.degrees(track.rpy[taken])
        more = np.degrees(np.hstack([track.rpy_sigma, track.gyro_bias])[taken])
        steps_ms = np.where(elapsed_s > 0.0, 1e3 * steps_s, np.nan)
        columns = [elapsed_s, rpy, rpy % 360.0, more, steps_ms, track.lock_level[taken]]
        self.estimate.add(np.column_stack(columns))
        if errors:
            rpy = np.degrees(rpy_from_quaternions(errors.body_quat))
            self.reference.add(
                np.column_stack([errors.elapsed_s, rpy, rpy % 360.0, errors.degrees])
            )
