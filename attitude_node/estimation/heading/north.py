"""What the sources of north have in common: their measurement, the gate, and which of them leads.

    reading = YAW + the source's OFFSET + its own error

Every source helps to hold YAW. The one that leads adds its OFFSET to the output, so the others can
carry its north on when it falls silent.
"""

import math
from dataclasses import field

import numpy as np

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.fitted.heading import NorthConstants
from attitude_node.estimation.base.fitted.table import column
from attitude_node.estimation.base.matrix import Array
from attitude_node.estimation.base.units import UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.base.vertical import wrap
from attitude_node.estimation.ekf.kalman import add_row, drop_rows, inflate, predicted_variance
from attitude_node.estimation.ekf.reports import NORTH_READINGS
from attitude_node.estimation.heading.states import OFFSET, SOURCE_ERROR, YAW, HeadingFilter
from attitude_node.estimation.intake.inbox import MOST_READINGS
from attitude_node.estimation.measurements.gate import (
    REPORTED_FAULTS,
    RESET,
    SKIP,
    Gate,
    begin_gating,
    decide,
)
from attitude_node.kernel import kernel, kernel_state

EXTERNAL, GNSS, COMPASS, NO_SOURCE = range(4)  # in the order in which they are preferred

_LEAST_PATIENCE = 0.3  # of the full one, however briefly the present north has been confirmed
_HOLD_OFF_S, _FAULT_DECAY_S = 0.5, 20.0  # a map closes loops more rarely than that
_LOST_VARIANCE = 1.0  # rad^2: an innovation may then have wrapped round
_FRESH_START = 100.0  # times an innovation's variance: the reading then sets the offset alone
_MOST_CONFIRMED_S = 60.0  # a north that has held for longer is no more certain


@kernel_state
class Source:
    """One source of north."""

    index: int
    constants: NorthConstants
    gate: Gate
    innovations: Array = field(default_factory=lambda: np.full((MOST_READINGS, 3), np.nan))
    known: bool = False  # its offset has been set
    calibrated: bool = True  # so that the offset is that of north
    held_rad: float = 0.0  # the part of the offset that is not published
    innovation_rad: float = 0.0
    confirmed_s: float = 0.0  # for how long its readings have fitted this offset
    # Variances that the filter cannot see: of the source itself, by the chance that readings which
    # are being skipped are right, and by the chance that a north which was given up was.
    own_variance: float = 0.0
    skipped_variance: float = 0.0
    replaced_variance: float = 0.0
    apart_s: float = 0.0  # for how long its north has been far from the leader's

    @classmethod
    def of(cls, index: int) -> "Source":
        """Return one that has had no readings."""
        c = column(fitted.NORTH, index)
        return cls(index, c, Gate(c.patience, _HOLD_OFF_S, _FAULT_DECAY_S))


@kernel
def predict_source(source: Source, f: HeadingFilter, rate_square: float, dt: float) -> None:
    """Let an interval pass, and write the offset's Q."""
    c = source.constants
    f.kalman.Q[OFFSET + source.index] = (c.offset_walk**2 + c.turn_walk**2 * rate_square) * dt
    source.replaced_variance *= math.exp(-dt / c.doubt_tau)
    source.skipped_variance *= math.exp(-dt / _FAULT_DECAY_S)  # the source may have fallen silent
    begin_gating(source.gate, dt)


@kernel
def fade_error(source: Source, f: HeadingFilter, kept: float, added_variance: float) -> None:
    """Write F and Q for a source's own error, as a first-order Gauss-Markov process."""
    state = SOURCE_ERROR + source.index
    f.x[state] *= kept
    f.kalman.F[state, state], f.kalman.Q[state] = kept, max(added_variance, 0.0)


@kernel
def innovation_of(source: Source, f: HeadingFilter, angle_rad: float) -> float:
    """Return a measured angle less the predicted one. Half a turn keeps the side that it was on."""
    side = source.gate.direction[0]
    innovation = wrap(angle_rad - f.x[YAW] - f.x[OFFSET + source.index])
    return side + wrap(innovation - side) if abs(innovation) > 0.5 * math.pi else innovation


@kernel
def measure_north(
    source: Source,
    f: HeadingFilter,
    count: int,
    by_error: float,
    variances: tuple[float, float],
    span_s: float,
    resting: bool,
) -> int:
    """Add the mean of the first `count` of `source.innovations`, and return the gate's decision.

    `by_error` is H for the source's own error. The `variances` are that of one reading, and R.
    """
    c, kalman, gate, offset = source.constants, f.kalman, source.gate, OFFSET + source.index
    row = add_row(kalman, NORTH_READINGS + source.index, 0.0, variances[1])
    kalman.H[row, YAW] = kalman.H[row, offset] = 1.0
    if not source.known or predicted_variance(kalman, row) > _LOST_VARIANCE:
        unknown = UNKNOWN_ANGLE_VARIANCE + predicted_variance(kalman, row)
        inflate(kalman, offset, 1, _FRESH_START * unknown)
        source.known, source.confirmed_s, gate.held_off_s, count = True, 0.0, 0.0, 1
    kalman.H[row, SOURCE_ERROR + source.index] = by_error
    S = predicted_variance(kalman, row) + variances[0]

    # A new north has to last as long as the old one has, up to the patience.
    patience_s = c.rest_patience if resting else c.patience
    gate.patience_s = min(max(source.confirmed_s, _LEAST_PATIENCE * c.patience), patience_s)
    innovations = source.innovations[:count]
    decision, mean, _ = decide(gate, innovations, (S, math.inf, math.inf), span_s, 1.0, False)
    innovation = kalman.innovation[0, row] = source.innovation_rad = mean[0]
    confirmed_s = min(source.confirmed_s, _MOST_CONFIRMED_S)
    chance = gate.failed_s / (gate.failed_s + confirmed_s + 1e-9)
    source.skipped_variance = (gate.failed_s > span_s) * chance * innovation * innovation
    if decision == SKIP:
        drop_rows(kalman, row)
    elif decision == RESET:
        adopt_north(source, f, innovation, confirmed_s / (confirmed_s + gate.patience_s))
        inflate(kalman, offset, 1, _FRESH_START * S)
    else:
        source.confirmed_s += span_s
    return decision


@kernel
def adopt_north(source: Source, f: HeadingFilter, change_rad: float, chance: float) -> None:
    """Let the offset move by that much. The old one was right with that chance."""
    inflate(f.kalman, OFFSET + source.index, 1, change_rad * change_rad)
    source.replaced_variance = max(source.replaced_variance, chance * change_rad * change_rad)
    source.confirmed_s = 0.0


@kernel
def is_faulty(source: Source) -> bool:
    """Return whether the source's north has been reset more than once recently."""
    return source.gate.faults > REPORTED_FAULTS + 1.0
