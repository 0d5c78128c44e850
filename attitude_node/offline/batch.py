"""The samples that pass from reading, through the estimator, to writing."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from attitude_node.estimation import ACCEL_ABSENT, GYRO_ABSENT, Samples, Transform
from attitude_node.estimation.intake.aids import NO_AIDS, Aids

Floats = NDArray[np.float64]
Stamps = NDArray[np.int64]


class Orientations(NamedTuple):
    """Reference orientations (w x y z) with their own timestamps."""

    stamp_ns: Stamps
    arrival_ns: Stamps
    quat: Floats


@dataclass(frozen=True)
class Batch:
    """Consecutive samples with the same frame ID. Each array has one row per sample."""

    frame_id: str
    stamp_ns: Stamps
    arrival_ns: Stamps
    gyro: Floats
    accel: Floats | None
    covariances: Floats  # nine gyro entries, then nine accelerometer entries
    mag: Floats
    mag_stamp_ns: Stamps
    inline_reference: Floats | None = None  # a reference orientation carried by the samples
    # Transforms and reference orientations that arrived before or during this batch.
    transforms: list[Transform] = field(default_factory=list)
    reference: Orientations | None = None
    accel_stamp_ns: Stamps | None = None  # this and `aids` are as in `Samples`
    aids: Aids = NO_AIDS

    def __len__(self) -> int:
        return len(self.stamp_ns)

    def samples(self) -> Samples:
        """Return the estimator's input."""
        absent = self.covariances[:, ::9] == -1.0
        flags = (absent[:, 0] * GYRO_ABSENT | absent[:, 1] * ACCEL_ABSENT).astype(np.uint8)
        arrays = self.gyro, self.accel, self.mag, self.mag_stamp_ns, self.arrival_ns, flags
        return Samples(self.stamp_ns, *arrays, self.frame_id, self.accel_stamp_ns, self.aids)

    def split(self, key: NDArray[np.generic], is_frame: bool = False) -> Iterator["Batch"]:
        """Split the batch wherever `key` changes. With `is_frame`, `key` holds the frame IDs."""
        cuts = np.flatnonzero(key[1:] != key[:-1]) + 1
        for start, end in pairwise([0, *cuts.tolist(), len(self)]):
            fields: dict[str, Any] = {
                name: value[start:end] if isinstance(value, np.ndarray) else value
                for name, value in vars(self).items()
                if not start or name not in ("transforms", "reference")
            }
            fields["aids"] = self.aids.of_rows(start, end)
            yield Batch(**(fields | {"frame_id": key[start]} if is_frame else fields))
