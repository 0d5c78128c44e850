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
    """Reference orientations (w x y z) that have their own times."""

    stamp_ns: Stamps
    arrival_ns: Stamps
    quat: Floats


@dataclass(frozen=True)
class Batch:
    """Consecutive samples in one frame. Each array has a row for each sample."""

    frame_id: str
    stamp_ns: Stamps
    arrival_ns: Stamps
    gyro: Floats
    accel: Floats | None
    covariances: Floats  # the gyro's nine, then the accelerometer's
    mag: Floats
    mag_stamp_ns: Stamps
    own_reference: Floats | None = None
    # These two came before the first sample or among the samples.
    transforms: list[Transform] = field(default_factory=list)
    reference: Orientations | None = None
    accel_stamp_ns: Stamps | None = None  # these two as in `Samples`
    aids: Aids = NO_AIDS

    def __len__(self) -> int:
        return len(self.stamp_ns)

    def samples(self) -> Samples:
        """Return the estimator's input."""
        absent = self.covariances[:, ::9] == -1.0
        flags = (absent[:, 0] * GYRO_ABSENT | absent[:, 1] * ACCEL_ABSENT).astype(np.uint8)
        arrays = self.gyro, self.accel, self.mag, self.mag_stamp_ns, self.arrival_ns, flags
        return Samples(self.stamp_ns, *arrays, self.frame_id, self.accel_stamp_ns, self.aids)

    def split(self, changing: NDArray[np.generic], is_frame: bool = False) -> Iterator["Batch"]:
        """Cut the batch wherever `changing` changes. With `is_frame`, it names each row's frame."""
        cuts = np.flatnonzero(changing[1:] != changing[:-1]) + 1
        for start, end in pairwise([0, *cuts.tolist(), len(self)]):
            fields: dict[str, Any] = {
                name: value[start:end] if isinstance(value, np.ndarray) else value
                for name, value in vars(self).items()
                if not start or name not in ("transforms", "reference")
            }
            fields["aids"] = self.aids.of_rows(start, end)
            yield Batch(**(fields | {"frame_id": changing[start]} if is_frame else fields))
