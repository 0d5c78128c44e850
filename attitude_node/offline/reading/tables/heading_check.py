"""Check a heading column against the gyro when the header omits its unit or direction."""

import math
from collections import Counter

import numpy as np

from attitude_node.estimation import Finding
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.base.vertical import wrap
from attitude_node.estimation.health.findings import WARN
from attitude_node.offline.batch import Floats, Stamps
from attitude_node.offline.reading.source import input_finding
from attitude_node.offline.reading.tables.aid_columns import AidColumns
from attitude_node.offline.reading.tables.columns import listing
from attitude_node.offline.reading.tables.heading_columns import HeadingColumns
from attitude_node.offline.reading.tables.words import words_of
from attitude_node.parameters import Parameters

_MIN_TURN_RAD = 0.15  # well above a heading's noise
_TOLERANCE = 0.3  # fraction of a turn; allows for heading latency and gyro bias
_MAX_STEP_S = 0.5  # the turn during a longer gap is unknown
_MAJORITY = 2.0  # required vote ratio over the runner-up: a wrapped angle can match by chance
_NEGLIGIBLE_ANGLE = 1e-3  # if the heading never exceeds this, its unit does not matter


class HeadingCheck:
    """Each turn that the gyro measures votes for the unit and the direction that fit it."""

    def __init__(self, columns: HeadingColumns, gyro_factor: float) -> None:
        """`gyro_factor` converts the rates passed to `add` to rad/s."""
        self._columns, self._gyro_factor = columns, gyro_factor
        self._factors = columns.factors if columns.knows_unit else [1.0, DEGREE]
        self._factor_votes: Counter[float] = Counter()
        self._sign_votes: Counter[float] = Counter()
        self._pending: list[tuple[int, float]] = []
        self._start: tuple[float, float] | None = None  # (heading, gyro angle) at the turn's start
        self._turn_rad = self._largest = 0.0
        self._samples, self._last_ns = 0, 0

    def take(self, sample: int, value: float) -> None:
        """Store a heading value that precedes the sample with this index."""
        if math.isfinite(value):
            self._pending.append((sample, value))
            self._largest = max(self._largest, abs(value))

    def add(self, stamp_ns: Stamps, gyro: Floats, accel: Floats | None) -> None:
        """Integrate a batch of gyro samples, and compare the stored headings with the result."""
        steps_s = np.diff(stamp_ns, prepend=self._last_ns if self._samples else stamp_ns[0]) * 1e-9
        with np.errstate(all="ignore"):
            up = (0, 0, 1) if accel is None else accel / np.linalg.norm(accel, axis=1)[:, None]
            turns = (gyro * up).sum(axis=1) * self._gyro_factor * steps_s
        usable = (steps_s > 0.0) & (steps_s < _MAX_STEP_S) & (np.abs(turns) < math.pi)
        turned = self._turn_rad + np.cumsum(np.where(usable, turns, 0.0))
        first, self._samples = self._samples, self._samples + len(turned)
        for sample, value in self._pending:
            if sample < self._samples:
                self._compare(value, float(turned[sample - first]), accel is not None)
        self._pending = [item for item in self._pending if item[0] >= self._samples]
        self._turn_rad, self._last_ns = float(turned[-1]), int(stamp_ns[-1])

    def findings(self) -> list[Finding]:
        """Return a warning for each assumption that the gyro has not confirmed."""
        columns, found = self._columns, []
        name = listing(columns.names)
        factor, sign = _winner(self._factor_votes), _winner(self._sign_votes)
        if not columns.knows_unit and factor != 1.0 and self._largest > _NEGLIGIBLE_ANGLE:
            evidence = "the gyro shows that it is in degrees" if factor else "it may be in degrees"
            message = f"{name} has no unit and was read as radians, but {evidence}"
            remedy = "pass --heading-unit deg" + ("" if factor else ", or --heading-unit rad")
            found.append(input_finding("heading_unit", WARN, message, remedy))
        may_be_bearing = not {"heading", "hdg", "compass"}.isdisjoint(words_of(name))
        is_suspect = sign == -1.0 or (sign is None and may_be_bearing)
        if not columns.knows_direction and columns.sign > 0.0 and is_suspect:
            evidence = "the gyro shows that it increases" if sign else "it may increase"
            message = (
                f"{name} was read as a counterclockwise yaw, but {evidence} clockwise, as a "
                "compass bearing does"
            )
            remedy = "pass -p heading_convention:=bearing"
            remedy += "" if sign else ", or -p heading_convention:=yaw"
            found.append(input_finding("heading_direction", WARN, message, remedy))
        return found

    def _compare(self, value: float, turned_rad: float, knows_up: bool) -> None:
        start_value, start_rad = self._start = self._start or (value, turned_rad)
        turn_rad = turned_rad - start_rad
        if abs(turn_rad) < _MIN_TURN_RAD:
            return
        self._start = value, turned_rad
        for factor in self._factors:
            for sign in (1.0, -1.0):
                error = wrap(sign * factor * (value - start_value) - turn_rad)
                if abs(error) < _TOLERANCE * abs(turn_rad):
                    self._factor_votes[factor] += 1
                    self._sign_votes[sign] += knows_up


def check_for(aids: list[AidColumns], parameters: Parameters) -> HeadingCheck | None:
    """Return a check of the heading among `aids`, if it is an angle that needs one."""
    for aid in aids:
        is_angle = len(aid.names) == 1 and parameters.mode == "fused"
        if (
            isinstance(aid, HeadingColumns)
            and is_angle
            and not (aid.knows_unit and aid.knows_direction)
        ):
            return HeadingCheck(aid, DEGREE if parameters.gyro_unit == "deg/s" else 1.0)
    return None


def _winner(votes: Counter[float]) -> float | None:
    (best, most), (_, next_most), *_ = [*votes.most_common(), (0.0, 0), (0.0, 0)]
    return best if most > _MAJORITY * max(next_most, 1) else None
