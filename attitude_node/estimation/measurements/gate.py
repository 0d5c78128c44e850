"""The innovation gate: decides whether to use a sensor's readings, skip them or reset to them.

A reading that fails the chi-square test is skipped. Failures that persist in one direction count as
a fault: either the sensor or the estimate has jumped. The filter then resets the measured state to
the readings, without correcting its other states. After a fault, the readings must pass the test
for a hold-off time before they are used again.
"""

import math

from attitude_node.estimation.base.matrix import Array, floats, three
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, scale

USE, SKIP, RESET = range(3)

NIS_LIMIT = 15.1  # chi-square threshold for one axis, at a false-alarm rate of 1 in 10,000

# A warning is active above this fault count. A single fault is not reported, since it may be a bump
# or an error of the estimate.
REPORTED_FAULTS = 1.5
MAX_FAULTS = 5.0  # caps the count, so that a recovered input is used again within minutes

# The fault count always decays by this much per `fault_decay_s`. It decays faster while readings
# pass during motion that would expose a faulty sensor.
_IDLE_DECAY = 0.2


@kernel_state
class Gate:
    """The settings and the fault history of one sensor's gate."""

    timeout_s: float  # readings that fail for longer than this count as a fault
    hold_off_s: float  # the hold-off time per fault
    fault_decay_s: float  # the time in which one fault is forgotten, at full excitation
    rejections: int = 0  # the total number of readings that have failed
    failed_s: float = 0.0  # for how long all readings have failed in the same direction
    direction: Vector = ZERO  # the mean innovation of the last failed readings
    faults: float = 0.0  # the fault count, which decays with time
    held_off_s: float = 0.0  # the remaining hold-off time
    agrees: bool = False  # in this interval the sensor has passed, or the filter was reset to it


@kernel
def begin_gating(gate: Gate, dt: float) -> None:
    """Start a new interval. Call this for every interval, even one without readings."""
    gate.agrees = False
    gate.faults = max(gate.faults - _IDLE_DECAY * dt / gate.fault_decay_s, 0.0)


@kernel
def mean_innovation(innovations: Array, limits: Vector) -> tuple[Vector, Vector]:
    """Return the mean of the innovations that pass, and their number, for each axis.

    Each row of `innovations` is one reading, with NaN for an axis that was not measured. An axis
    passes if its square is below its limit. A failure in x or y rejects the whole reading. A
    failure in z drops only that axis, since a GNSS receiver's vertical velocity can be wrong on its
    own.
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
def gate_readings(
    gate: Gate, innovations: Array, S: Vector, span_s: float, excitation: float, other_agrees: bool
) -> tuple[int, Vector, Vector]:
    """Gate a batch of readings. Return USE, SKIP or RESET, the mean innovation and its counts.

    `S` is the variance of one reading's innovation, and `span_s` is the time that the readings
    cover. `excitation`, from 0 to 1, says how well the motion would expose a faulty sensor; passing
    readings reduce the fault count in proportion to it. `other_agrees` means that another sensor
    agrees with the filter, so that the filter must not be reset to this one.
    """
    innovation, counts = mean_innovation(innovations, scale(S, NIS_LIMIT))
    gate.rejections += len(innovations) - int(counts[0])
    if counts[0]:
        gate.direction, gate.failed_s = ZERO, 0.0
        gate.faults = max(gate.faults - excitation * span_s / gate.fault_decay_s, 0.0)
        gate.held_off_s = max(gate.held_off_s - span_s, 0.0)
        gate.agrees = not (other_agrees and gate.faults > REPORTED_FAULTS)
        return USE if gate.agrees and gate.held_off_s == 0.0 else SKIP, innovation, counts

    innovation, counts = mean_innovation(innovations, (math.inf, math.inf, math.inf))
    same_way = dot(innovation, gate.direction) > 0.0
    gate.direction, gate.failed_s = innovation, same_way * gate.failed_s + span_s
    if same_way and gate.failed_s > gate.timeout_s:
        gate.direction, gate.failed_s = ZERO, 0.0
        gate.faults = min(gate.faults + 1.0, MAX_FAULTS)
        gate.held_off_s, gate.agrees = gate.hold_off_s * gate.faults, not other_agrees
    return RESET if gate.agrees else SKIP, innovation, counts
