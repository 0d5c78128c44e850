"""The gate, which decides whether to use a sensor's readings, to skip them, or to reset to them.

A reading that fails the chi-square test is skipped. Failures that last, and point one way, are a
fault: either the sensor or the estimate has moved. The filter then takes the new value as it is,
and learns nothing else from it. The sensor then has to pass for a while before it is used again.
"""

import math

from attitude_node.estimation.base.matrix import Array, floats, three
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, scale

USE, SKIP, RESET = range(3)

NIS_LIMIT = 15.1  # chi-square of one row, at a false-alarm rate of 1 in 10,000
REPORTED_FAULTS = 1.5  # a single one may be a bump, or the estimate's own
MOST_FAULTS = 5.0  # so that an input that has recovered is used again within minutes

_IDLE_DECAY = 0.2  # of the rate at which faults are forgotten while the motion tests the sensor


@kernel_state
class Gate:
    """One sensor's record."""

    patience_s: float
    hold_off_s: float  # for each fault
    fault_decay_s: float
    rejections: int = 0  # of single readings
    failed_s: float = 0.0  # for how long they have all failed, in one direction
    direction: Vector = ZERO
    faults: float = 0.0
    held_off_s: float = 0.0  # how much longer the sensor has to pass
    agrees: bool = False  # in this interval it has passed, or the filter has been reset to it


@kernel
def begin_gating(gate: Gate, dt: float) -> None:
    """Let an interval pass, whether it has readings or not."""
    gate.agrees = False
    gate.faults = max(gate.faults - _IDLE_DECAY * dt / gate.fault_decay_s, 0.0)


@kernel
def mean_innovation(innovations: Array, limits: Vector) -> tuple[Vector, Vector]:
    """Return the mean of the rows whose squares are within limits, and their number, by axis.

    NaN is an axis that was not measured. The third axis is tested alone, since a receiver's
    vertical velocity fails alone.
    """
    total, counts = ZERO, ZERO
    for k in range(len(innovations)):
        x, y, z = three(floats(innovations[k]))
        if x * x < limits[0] and not y * y >= limits[1]:
            has_y, has_z = not math.isnan(y), z * z < limits[2]
            total = add(total, (x, y if has_y else 0.0, z if has_z else 0.0), 1.0)
            counts = add(counts, (1.0, 1.0 * has_y, 1.0 * has_z), 1.0)
    (x, y, z), (a, b, c) = total, counts
    return (x / max(a, 1.0), y / max(b, 1.0), z / max(c, 1.0)), counts


@kernel
def decide(
    gate: Gate, innovations: Array, S: Vector, span_s: float, excitation: float, outvoted: bool
) -> tuple[int, Vector, Vector]:
    """Return the decision on some readings, then the innovation to use and its counts by axis.

    `S` is the variance of one reading's innovation, and `span_s` the time that they cover. With no
    `excitation`, from 0 to 1, a faulty sensor would pass too. It is `outvoted` if another agrees
    with the filter.
    """
    innovation, counts = mean_innovation(innovations, scale(S, NIS_LIMIT))
    gate.rejections += len(innovations) - int(counts[0])
    if counts[0]:
        gate.direction, gate.failed_s = ZERO, 0.0
        gate.faults = max(gate.faults - excitation * span_s / gate.fault_decay_s, 0.0)
        gate.held_off_s = max(gate.held_off_s - span_s, 0.0)
        gate.agrees = not (outvoted and gate.faults > REPORTED_FAULTS)
        return USE if gate.agrees and gate.held_off_s == 0.0 else SKIP, innovation, counts

    innovation, counts = mean_innovation(innovations, (math.inf, math.inf, math.inf))
    same_way = dot(innovation, gate.direction) > 0.0
    gate.direction, gate.failed_s = innovation, same_way * gate.failed_s + span_s
    if same_way and gate.failed_s > gate.patience_s:
        gate.direction, gate.failed_s = ZERO, 0.0
        gate.faults = min(gate.faults + 1.0, MOST_FAULTS)
        gate.held_off_s, gate.agrees = gate.hold_off_s * gate.faults, not outvoted
    return RESET if gate.agrees else SKIP, innovation, counts
