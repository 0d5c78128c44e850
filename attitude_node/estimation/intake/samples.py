"""A batch of input rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from attitude_node.estimation.base.matrix import Array
from attitude_node.estimation.intake.aids import NO_AIDS, Aids
from attitude_node.estimation.intake.clock import NO_STAMP, STAMP_LIMIT_NS

Stamps = NDArray[np.int64]

GYRO_ABSENT, ACCEL_ABSENT = 1, 2  # the bits of `flags`

_LIMIT = float(STAMP_LIMIT_NS)


@dataclass
class Samples:
    """A batch of N IMU samples from one frame, in the input's own units.

    `stamp_ns` has N timestamps. `gyro`, `accel` and `mag` are N x 3. `arrival_ns` is used in place
    of timestamps that do not advance. `flags` holds the bits `GYRO_ABSENT` and `ACCEL_ABSENT`.

    Row i of `mag` is the latest reading since row i - 1. `mag_stamp_ns` is its timestamp, or
    `NO_STAMP` if there is no reading, and defaults to `stamp_ns`.

    Give `accel_stamp_ns` if the accelerations arrive separately from the gyro. Row i of `accel` is
    then the mean of the readings since row i - 1.
    """

    stamp_ns: Stamps
    gyro: Array
    accel: Array | None = None
    mag: Array | None = None
    mag_stamp_ns: Stamps | None = None
    arrival_ns: Stamps | None = None
    flags: NDArray[np.uint8] | None = None
    frame_id: str = ""
    accel_stamp_ns: Stamps | None = None
    aids: Aids = NO_AIDS

    def __len__(self) -> int:
        """Return the number of rows."""
        return len(self.stamp_ns)

    def columns(self, use_mag: bool) -> tuple[Any, ...]:
        """Return the arrays for `run_rows`. An array that was not given has no rows."""
        count = len(self)
        mag = self.mag if use_mag else None
        mag_stamps = self.stamp_ns if self.mag_stamp_ns is None else self.mag_stamp_ns
        return (
            _column("stamp_ns", self.stamp_ns, np.int64, (count,)),
            _column("gyro", self.gyro, np.float64, (count, 3)),
            _column("accel", self.accel, np.float64, (count, 3)),
            _column("mag", mag, np.float64, (count, 3)),
            _column("mag_stamp_ns", None if mag is None else mag_stamps, np.int64, (count,)),
            _column("arrival_ns", self.arrival_ns, np.int64, (count,)),
            _column("flags", self.flags, np.uint8, (count,)),
            _column("accel_stamp_ns", self.accel_stamp_ns, np.int64, (count,)),
            _column("aids.index", self.aids.index, np.int64, (len(self.aids.index), 3)),
            _column("aids.values", self.aids.values, np.float64, (len(self.aids.index), 7)),
        )


def _column(name: str, values: ArrayLike | None, dtype: type, shape: tuple[int, ...]) -> Any:
    if values is None or (shape[0] == 0 and np.size(values) == 0):
        return np.zeros((0, *shape[1:]), dtype)
    array: Any = np.ascontiguousarray(values, dtype)
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, but {shape[0]} times need {shape}")
    return array


def stamp_from_seconds(t_s: float) -> int:
    """Convert seconds to integer nanoseconds, or to `NO_STAMP` if NaN or out of range."""
    stamp = float(t_s) * 1e9
    return round(stamp) if -_LIMIT < stamp < _LIMIT else NO_STAMP


def stamps_from_seconds(t_s: ArrayLike) -> Stamps:
    """Apply `stamp_from_seconds` to each element."""
    with np.errstate(over="ignore"):
        stamps = np.asarray(t_s, dtype=float) * 1e9
    if stamps.ndim != 1:
        raise ValueError(f"t has shape {stamps.shape}, but must hold one time in s for each row")
    if len(stamps) and not -_LIMIT < stamps.min() <= stamps.max() < _LIMIT:
        stamps[~(np.abs(stamps) < _LIMIT)] = NO_STAMP
    return np.rint(stamps, out=stamps).astype(np.int64)
