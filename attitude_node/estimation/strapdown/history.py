"""The last few seconds of IMU data, for measurements that are older than the interval's end.

The samples are stored uncorrected and integrated backwards from the present, so corrections made in
the meantime do not have to be undone.
"""

from dataclasses import field

import numpy as np

from attitude_node.estimation.base.matrix import (
    IDENTITY_ROWS,
    Array,
    Rows,
    copy,
    floats,
    times,
    write,
)
from attitude_node.estimation.strapdown.interval import FORCE, LAG, RATE, Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import (
    IDENTITY,
    Quaternion,
    from_rotation_vector,
    multiply,
    rotate,
)
from attitude_node.kinematics.vector import ZERO, Vector, add, scale, subtract

_SLICES = 256  # over 4.5 s: enough for a velocity derived from late, delayed GNSS fixes
# The columns of `steps`. Each row is one slice: the age of its end, the attitude at that time, the
# integral of the force since then, and the slice's own rate and force. The attitude and the
# integral are in the sensor's current axes.
_AGE, _QUAT, _DELTA_V, _RATE, _FORCE, _WIDTH = 0, 1, 5, 8, 11, 14


@kernel_state
class History:
    """A ring buffer of slices, and the part of the backward integral computed so far."""

    slices: Array = field(default_factory=lambda: np.zeros((_SLICES, LAG)))
    count: int = 0
    q_now: Quaternion = IDENTITY  # the nominal attitude at the end of the last slice
    bias: Vector = ZERO
    scale_matrix: Rows = IDENTITY_ROWS
    steps: Array = field(default_factory=lambda: np.zeros((_SLICES, _WIDTH)))
    depth: int = 0  # the number of valid rows in `steps`
    # The age that the backward integral has reached, and its attitude and force integral there.
    reached_s: float = 0.0
    q_reached: Quaternion = IDENTITY
    delta_v: Vector = ZERO


@kernel
def add_to_history(history: History, interval: Interval) -> None:
    """Add a closed interval."""
    history.q_now = interval.q_end
    for k in range(interval.slices):
        place = history.count % _SLICES
        copy(history.slices[place : place + 1], interval.table[k : k + 1, :LAG])
        history.count += 1


@kernel
def restart_rewind(history: History, bias: Vector, scale_matrix: Rows) -> None:
    """Restart the backward integral, using this gyro calibration."""
    history.bias, history.scale_matrix, history.depth = bias, scale_matrix, 0
    history.reached_s, history.q_reached, history.delta_v = 0.0, IDENTITY, ZERO


@kernel
def rewind_to(history: History, age_s: float) -> bool:
    """Integrate back to `age_s`. Return false if the history is too short."""
    while history.reached_s <= max(age_s, 0.0):
        if history.depth == min(history.count, _SLICES):
            return False
        row = floats(history.slices[(history.count - 1 - history.depth) % _SLICES])
        h = row[0]
        rate = times(history.scale_matrix, subtract(scale(row[RATE:FORCE], 1.0 / h), history.bias))
        half = from_rotation_vector(scale(rate, -0.5 * h))
        middle = multiply(history.q_reached, half)
        force = rotate(middle, scale(row[FORCE:LAG], 1.0 / h))
        start = (history.reached_s,)
        write(
            history.steps[history.depth], start + history.q_reached + history.delta_v + rate + force
        )
        history.q_reached, history.delta_v = multiply(middle, half), add(history.delta_v, force, h)
        history.reached_s += h
        history.depth += 1
    return True


@kernel
def state_at_age(history: History, age_s: float) -> tuple[Quaternion, Vector, Vector]:
    """Return the attitude `age_s` ago, the force's integral since then, and the rate then.

    The first two are in the sensor's current axes. Outside the range that `rewind_to` has covered,
    the nearest slice is extrapolated.
    """
    low, high = 0, history.depth
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if history.steps[middle, _AGE] <= age_s else (low, middle)
    row = floats(history.steps[low])
    beyond_s, rate = age_s - row[_AGE], (row[_RATE], row[_RATE + 1], row[_RATE + 2])
    q_now_then = multiply(row[_QUAT:_DELTA_V], from_rotation_vector(scale(rate, -beyond_s)))
    return q_now_then, add(row[_DELTA_V:_RATE], row[_FORCE:], beyond_s), rate
