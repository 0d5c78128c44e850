"""The measurement model and the gating that all heading references (sources of north) share.

    reading = YAW + the source's OFFSET + the source's own error

Every source constrains YAW. Only the leading one (see `leader.py`) adds its OFFSET to the output.
If it stops sending, the others keep yaw from drifting away from its north.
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
from attitude_node.estimation.intake.buffer import MAX_READINGS
from attitude_node.estimation.measurements.gate import (
    REPORTED_FAULTS,
    RESET,
    SKIP,
    Gate,
    begin_gating,
    gate_readings,
)
from attitude_node.kernel import kernel, kernel_state

EXTERNAL, GNSS, COMPASS, NO_SOURCE = range(4)  # in order of preference

# The shortest wait before the offset is reset, as a fraction of `gate_timeout`.
_MIN_TIMEOUT_FRACTION = 0.3

# The times of the `Gate`. A map's loop closures are further apart than the decay time, so they do
# not add up to a warning.
_HOLD_OFF_S, _FAULT_DECAY_S = 0.5, 20.0

# rad^2: above this predicted variance an innovation may have wrapped around, so the offset is
# initialised again.
_LOST_VARIANCE = 1.0

# This multiple of the innovation's variance is added to the offset's variance, so that the next
# update changes the offset and almost nothing else.
_RESET_INFLATION = 100.0

_MAX_CONFIRMED_S = 60.0  # agreement for longer than this adds no confidence in an offset


@kernel_state
class Source:
    """The state of one heading reference, apart from its states in the filter."""

    index: int
    constants: NorthConstants
    gate: Gate
    innovations: Array = field(default_factory=lambda: np.full((MAX_READINGS, 3), np.nan))
    known: bool = False  # its offset has been initialised
    calibrated: bool = True  # false for a compass whose iron is not calibrated yet
    held_rad: float = 0.0  # the part of the offset that is not published: see `offset_hold.py`
    innovation_rad: float = 0.0
    confirmed_s: float = 0.0  # how long its readings have agreed with this offset
    # These three variances are not in P. They are added to the published yaw variance.
    unmodelled_variance: float = 0.0  # the source's errors that the filter does not model
    skipped_variance: float = 0.0  # covers the case that the readings being skipped are right
    replaced_variance: float = 0.0  # covers the case that the offset before a reset was right
    disagreement_s: float = 0.0  # how long its north has disagreed with the leading source's

    @classmethod
    def of(cls, index: int) -> "Source":
        """Return a source that has had no readings."""
        c = column(fitted.NORTH, index)
        return cls(index, c, Gate(c.gate_timeout, _HOLD_OFF_S, _FAULT_DECAY_S))


@kernel
def predict_source(source: Source, f: HeadingFilter, rate_square: float, dt: float) -> None:
    """Write the offset's Q, and decay the added variances and the gate's fault count over `dt`."""
    c = source.constants
    f.kalman.Q[OFFSET + source.index] = (c.offset_walk**2 + c.turn_walk**2 * rate_square) * dt
    source.replaced_variance *= math.exp(-dt / c.reset_variance_tau)
    source.skipped_variance *= math.exp(-dt / _FAULT_DECAY_S)  # in case no more readings arrive
    begin_gating(source.gate, dt)


@kernel
def propagate_source_error(
    source: Source, f: HeadingFilter, decay: float, added_variance: float
) -> None:
    """Propagate a source's error state as a first-order Gauss-Markov process, and write F and Q."""
    state = SOURCE_ERROR + source.index
    f.x[state] *= decay
    f.kalman.F[state, state], f.kalman.Q[state] = decay, max(added_variance, 0.0)


@kernel
def innovation_of(source: Source, f: HeadingFilter, angle_rad: float) -> float:
    """Return the measured angle minus the predicted one, wrapped.

    An innovation beyond 90 deg is unwrapped towards the last one that failed the gate. Otherwise
    noise would flip the sign of one near 180 deg, and the gate would never see a lasting failure.
    """
    previous = source.gate.direction[0]
    innovation = wrap(angle_rad - f.x[YAW] - f.x[OFFSET + source.index])
    return previous + wrap(innovation - previous) if abs(innovation) > 0.5 * math.pi else innovation


@kernel
def measure_north(
    source: Source,
    f: HeadingFilter,
    count: int,
    error_jacobian: float,
    variances: tuple[float, float],
    span_s: float,
    resting: bool,
) -> int:
    """Gate the first `count` of `source.innovations`, and add their mean as one measurement.

    `error_jacobian` is H for the source's error state. `variances` holds the variance of a single
    reading, which only the gate uses, and then R of the mean. `span_s` is the time that the
    readings cover. Return the gate's decision.
    """
    c, kalman, gate, offset = source.constants, f.kalman, source.gate, OFFSET + source.index
    row = add_row(kalman, NORTH_READINGS + source.index, 0.0, variances[1])
    kalman.H[row, YAW] = kalman.H[row, offset] = 1.0
    if not source.known or predicted_variance(kalman, row) > _LOST_VARIANCE:
        unknown = UNKNOWN_ANGLE_VARIANCE + predicted_variance(kalman, row)
        inflate(kalman, offset, 1, _RESET_INFLATION * unknown)
        source.known, source.confirmed_s, gate.held_off_s, count = True, 0.0, 0.0, 1
    kalman.H[row, SOURCE_ERROR + source.index] = error_jacobian
    S = predicted_variance(kalman, row) + variances[0]

    # Before the offset is reset, the readings must disagree with it for as long as earlier ones
    # agreed, within limits.
    timeout_s = c.rest_gate_timeout if resting else c.gate_timeout
    gate.timeout_s = min(max(source.confirmed_s, _MIN_TIMEOUT_FRACTION * c.gate_timeout), timeout_s)
    innovations = source.innovations[:count]
    decision, mean, _ = gate_readings(
        gate, innovations, (S, math.inf, math.inf), span_s, 1.0, False
    )
    innovation = kalman.innovation[0, row] = source.innovation_rad = mean[0]
    confirmed_s = min(source.confirmed_s, _MAX_CONFIRMED_S)
    probability = gate.failed_s / (gate.failed_s + confirmed_s + 1e-9)
    source.skipped_variance = (gate.failed_s > span_s) * probability * innovation * innovation
    if decision == SKIP:
        drop_rows(kalman, row)
    elif decision == RESET:
        allow_offset_change(source, f, innovation, confirmed_s / (confirmed_s + gate.timeout_s))
        inflate(kalman, offset, 1, _RESET_INFLATION * S)
    else:
        source.confirmed_s += span_s
    return decision


@kernel
def allow_offset_change(
    source: Source, f: HeadingFilter, change_rad: float, probability: float
) -> None:
    """Inflate the offset's variance so that it can move by `change_rad`.

    `probability` is that of the old offset being right, which the published variance then covers.
    """
    inflate(f.kalman, OFFSET + source.index, 1, change_rad * change_rad)
    source.replaced_variance = max(source.replaced_variance, probability * change_rad * change_rad)
    source.confirmed_s = 0.0


@kernel
def is_faulty(source: Source) -> bool:
    """Return whether the gate has reset the source's offset at least three times recently."""
    return source.gate.faults > REPORTED_FAULTS + 1.0
