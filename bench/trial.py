"""One recorded or simulated run: the sensor readings and the reference attitude."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from attitude_node.simulate import Array, LowCostImu

Aids = dict[str, tuple[Array, ...]]  # keyed by the argument names of `estimate`

AXES = ("tilt", "yaw")
_AIDS_WITH_NORTH = {"gnss", "fix", "heading"}


@dataclass(frozen=True)
class Trial:
    """The arrays are in SI units, with a row for each sample."""

    name: str  # <source>__<anything>
    t: Array
    gyro: Array
    accel: Array
    mag: Array | None
    quat: Array  # the reference, w x y z
    scored: NDArray[np.bool_]  # the rows that are scored
    origin: str = ""  # the data set or the simulated platform, as named in --leave-out
    aids: Aids = field(default_factory=dict)
    odom_turn_rate: Array | None = None  # rad/s, for each reading of `aids["odom"]`
    parameters: dict[str, Any] = field(default_factory=dict)  # node parameters, if not the defaults
    stride: int = 7  # for speed, use only every nth scored row; a prime avoids aliasing
    axes: tuple[str, ...] = AXES  # those for which the reference is valid
    drift_from_row: int = 0  # with no heading reference, yaw is scored as drift since this row
    north_from_s: float = -np.inf  # with a heading reference, yaw is scored from this time on
    reference_error_deg: float = 0.0  # an error below this never counts as wrong
    # The RMS errors that the data set lists for other filters: filter -> axis -> degrees.
    listed_peers: dict[str, dict[str, float]] = field(default_factory=dict)
    part: LowCostImu | None = None  # the sensor's true errors, where they are known

    @property
    def source(self) -> str:
        """The group that it is averaged with: one row of a table."""
        return self.name.split("__")[0]

    @property
    def has_north(self) -> bool:
        """Whether any input is a heading reference, for north or for a map's axes."""
        return self.mag is not None or bool(_AIDS_WITH_NORTH & self.aids.keys())

    def unaided(self) -> "Trial":
        """Return the same run without odometry, GNSS or an external heading."""
        return replace(self, aids={}, odom_turn_rate=None)

    def with_parameters(self, **parameters: Any) -> "Trial":
        """Return the same run with these parameters added."""
        return replace(self, parameters=self.parameters | parameters)

    def with_time_to_find_north(self) -> "Trial":
        """Return the same run, with yaw's RMS and consistency scored over the second half only."""
        return replace(self, north_from_s=float(np.median(self.t[self.scored])))

    def unscored(self) -> "Trial":
        """Return the same run with no scored rows. It only stores a calibration for the next."""
        return replace(self, scored=np.zeros_like(self.scored))


def require_known_origins(left_out: Iterable[str], origins: set[str]) -> None:
    """Raise `ValueError` if a name to leave out is not the origin of any trial."""
    if unknown := sorted(set(left_out) - origins):
        raise ValueError(f"{unknown} cannot be left out: these suites have {sorted(origins)}")
