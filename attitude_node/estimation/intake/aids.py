"""Readings of the aiding inputs (odometry, GNSS, external heading), singly or in a batch."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from attitude_node.estimation.base.matrix import Array
from attitude_node.kinematics.vector import Vector
from attitude_node.parameters import ParameterError, Parameters

ODOM, GNSS_VEL, GNSS_FIX, HEADING = range(4)
NAMES = ("odom", "gnss_vel", "gnss_fix", "heading")  # as in the command-line options
SWITCHES = ("use_odom", "use_gnss", "use_gnss", "use_heading")  # the parameter that enables each
PARTS = ("odometry", "gnss", "gnss", "heading")  # the status that reports on each
UNKNOWN: Vector = (math.nan,) * 3  # sigmas
NOT_FILLED = -1.0  # used as the first sigma if the source does not provide the value
KNOWN_ENU = 1.0  # used as the fourth value of a GNSS velocity that is known to be in ENU
ROW, KIND, STAMP = range(3)  # the columns of `Aids.index`
Values = tuple[float, float, float, float]


class Aid(NamedTuple):
    """One reading of an aiding input, in SI units. A value that is not measured is NaN.

    `kind` sets the meaning of the four `values`:

    ODOM: the velocity in the axes of `frame_id`, and the angular velocity about its z axis.
    GNSS_VEL: the velocity in `gnss_velocity_frame`; or east, north, up and `KNOWN_ENU`.
    GNSS_FIX: latitude and longitude in degrees, the altitude, and the status of a NavSatFix.
    HEADING: the orientation of `frame_id` as w, x, y, z. Only the body's yaw is used.

    `sigmas` are the standard deviations of the first three values (in m for a GNSS fix). A heading
    uses only the first sigma, in rad. If no static transform connects `frame_id` to the IMU, the
    reading is assumed to be in the body frame.
    """

    kind: int
    stamp_ns: int
    values: Values
    sigmas: Vector = UNKNOWN
    frame_id: str = ""


@dataclass(frozen=True, eq=False)
class Aids:
    """The aiding readings that belong to a batch of samples, in order of arrival."""

    index: NDArray[np.int64]  # M x 3: the sample row that follows it, its kind, its timestamp
    values: Array  # M x 7: the values and the sigmas
    frames: dict[int, str] = field(default_factory=dict)  # the frame_id of each kind

    @classmethod
    def of(cls, readings: Iterable[tuple[int, Aid]]) -> "Aids":
        """Build the table from (row, reading) pairs. Each reading arrived just before its row."""
        pairs = list(readings)
        index = np.array([(row, aid.kind, aid.stamp_ns) for row, aid in pairs], np.int64)
        values = np.array([(*aid.values, *aid.sigmas) for _, aid in pairs], float)
        frames = {aid.kind: aid.frame_id for _, aid in pairs}
        return cls(index.reshape(-1, 3), values.reshape(-1, 7), frames)

    def of_rows(self, start: int, end: int) -> "Aids":
        """Return the readings for rows `start` up to `end`, with rows renumbered from `start`."""
        first, last = np.searchsorted(self.index[:, ROW], (start, end))
        index = self.index[first:last] - np.array([start, 0, 0])
        return Aids(index, self.values[first:last], self.frames)


NO_AIDS = Aids.of(())


def option_of(kind: int, ending: str) -> str:
    """Return the command-line option that selects a kind's topic or columns."""
    return f"--{NAMES[kind].replace('_', '-')}-{ending}"


def table_of(name: str, given: ArrayLike, sigma: ArrayLike | None = None) -> tuple[int, Array]:
    """Convert M readings, as passed to `estimate`, into their kind and `Aids.values`.

    `name` is odom, gnss, fix or heading. Raise ValueError if an array has the wrong shape.
    """
    kind, widths, shapes = _FORMS[name]
    values = np.asarray(given, dtype=float)
    columns: Any = values[:, None] if values.ndim == 1 else values
    if columns.ndim != 2 or (len(columns) and columns.shape[1] not in widths):
        raise ValueError(f"{name} has values of shape {values.shape}, but they must be {shapes}")
    table = np.full((len(columns), 7), np.nan)
    table[:, :3] = 0.0
    table[:, : columns.shape[1]] = columns
    if kind == HEADING:
        with np.errstate(invalid="ignore"):
            table[:, 0], table[:, 3] = np.cos(0.5 * table[:, 0]), np.sin(0.5 * table[:, 0])
    if sigma is not None:
        sigmas = np.asarray(sigma, dtype=float)
        sigmas = sigmas[:, None] if sigmas.shape == (len(table),) else sigmas
        try:
            table[:, 4 : 6 if sigmas.shape[-1:] == (2,) else 7] = sigmas
        except ValueError:
            raise ValueError(
                f"{name} has sigmas of shape {np.shape(sigma)}, but {len(table)} readings need one "
                "sigma in total, one per reading, or one per value"
            ) from None
    return kind, table


def single_aid(name: str, stamp_ns: int, reading: Any, parameters: Parameters) -> Aid | None:
    """Convert one reading, as passed to `Estimator.update`, to an `Aid`. None gives None."""
    if name not in _FORMS:
        raise TypeError(f"{name!r} is not an aiding input: use one of {', '.join(_FORMS)}")
    if reading is None:
        return None
    kind, table = table_of(name, [reading])
    if not getattr(parameters, switch := SWITCHES[kind]):
        raise ParameterError(f"{name} was given, but {switch} is false: pass {switch}=True")
    return Aid(kind, stamp_ns, tuple(table[0, :4].tolist()))


# For each argument name: the kind, the allowed numbers of columns, and a description for errors.
_FORMS = {
    "odom": (ODOM, (1, 2, 3, 4), "M forward speeds, M x 3 velocities, or M x 4 with a yaw rate"),
    "gnss": (GNSS_VEL, (2, 3), "M x 3 velocities: east, north, up"),
    "fix": (GNSS_FIX, (2, 3), "M x 2: latitude, longitude"),
    "heading": (HEADING, (1,), "M yaws"),
}
