"""One recorded or simulated run: what the sensors read, and what the attitude really was."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from attitude_node.simulate import Array, LowCostImu

Aids = dict[str, tuple[Array, ...]]  # by their names as arguments of `estimate`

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
    scored: NDArray[np.bool_]  # the rows that count
    origin: str = ""  # the data set or the simulated platform: what a fit can leave out
    aids: Aids = field(default_factory=dict)
    odom_turn_rate: Array | None = None  # rad/s, for each reading of `aids["odom"]`
    parameters: dict[str, Any] = field(default_factory=dict)  # the node's, where not the default
    stride: int = 7  # every that many of those are scored, for speed; a prime avoids aliasing
    axes: tuple[str, ...] = AXES  # those for which the reference is valid
    drift_from_row: int = 0  # without a source of north, yaw is scored as the drift since this row
    north_from_s: float = -np.inf  # with one, the time that the estimate is given to find north
    least_wrong_deg: float = 0.0  # a smaller error may be the reference's, so it is never wrong
    # The RMS errors that the data set lists for other filters: filter -> axis -> degrees.
    listed_peers: dict[str, dict[str, float]] = field(default_factory=dict)
    part: LowCostImu | None = None  # the sensor's true errors, where they are known

    @property
    def source(self) -> str:
        """The group that it is averaged with: one row of a table."""
        return self.name.split("__")[0]

    @property
    def has_north(self) -> bool:
        """Whether any input shows north, or a map's axes."""
        return self.mag is not None or bool(_AIDS_WITH_NORTH & self.aids.keys())

    def unaided(self) -> "Trial":
        """Return the same run without odometry, GNSS or an outside heading."""
        return replace(self, aids={}, odom_turn_rate=None)

    def with_parameters(self, **parameters: Any) -> "Trial":
        """Return the same run with those parameters as well."""
        return replace(self, parameters=self.parameters | parameters)

    def with_time_to_find_north(self) -> "Trial":
        """Return the same run, with yaw's RMS and consistency taken over the second half."""
        return replace(self, north_from_s=float(np.median(self.t[self.scored])))

    def unscored(self) -> "Trial":
        """Return the same run as one that only leaves a calibration for the next."""
        return replace(self, scored=np.zeros_like(self.scored))


def require_known_origins(left_out: Iterable[str], origins: set[str]) -> None:
    """Refuse to leave out a data set or platform that no trial comes from."""
    if unknown := sorted(set(left_out) - origins):
        raise ValueError(f"{unknown} cannot be left out: these suites have {sorted(origins)}")
