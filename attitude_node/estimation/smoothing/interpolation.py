"""Interpolates the smoother's corrections linearly from the epochs to every row."""

from dataclasses import field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from attitude_node.estimation.base.matrix import Array, floats, four, three, write
from attitude_node.estimation.base.vertical import nearer
from attitude_node.estimation.health.events import Events
from attitude_node.estimation.health.gimbal import Gimbal, update_lock_level
from attitude_node.estimation.pipeline.each_row import ACCEPTED, BIAS, HEADING_VALID, LOCK
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import IDENTITY, Quaternion, multiply, normalize
from attitude_node.kinematics.vector import ZERO, Vector, add, subtract

_ESTIMATE = BIAS.stop  # the columns of a row that are smoothed


@kernel_state
class LastRow:
    """The previous output row. A rejected row repeats it, and it sets the next row's sign."""

    gimbal: Gimbal = field(default_factory=Gimbal)
    events: Events = field(default_factory=Events)  # for `update_lock_level`; never read
    exists: bool = False
    quat: Quaternion = IDENTITY
    covariance: Quaternion = IDENTITY
    bias: Vector = ZERO


@kernel
def correct_rows(last: LastRow, epochs: NDArray[Any], rows: Array, first: int) -> None:
    """Apply the smoother's corrections to `rows`, whose first row has the number `first`."""
    for k in range(len(epochs)):
        start, end = epochs[k], epochs[min(k + 1, len(epochs) - 1)]
        is_last, low, high = (
            k == len(epochs) - 1,
            int(start["row"]) - first,
            int(end["row"]) - first,
        )
        # Do not interpolate across a reset of the tilt: each side uses its own epoch.
        span = 1 if end["tilt_was_reset"] else max(high - low, 1)
        per_row = 0.0 if is_last or end["began_run"] else 1.0 / span
        q_start, q_end = four(floats(start["q_outgoing"])), four(floats(end["q_incoming"]))
        q_end = nearer(q_end, q_start)
        a, b = floats(start["outgoing_values"]), floats(end["incoming_values"])
        covariances, bias = (four(a), four(b)), three(a[4:])
        bias_change = subtract(three(b[4:]), bias)
        for i in range(max(low, 0) if k else 0, len(rows) if is_last else min(high, len(rows))):
            fraction, row, before = (
                min(max((i - low) * per_row, 0.0), 1.0),
                floats(rows[i]),
                last.quat,
            )
            if row[ACCEPTED] or not last.exists:
                quat = normalize(multiply(_between(q_start, q_end, fraction), four(row)))
                before = before if last.exists else quat
                last.quat, last.exists = nearer(quat, before), True
                last.covariance = _between(covariances[0], covariances[1], fraction)
                last.bias = add(bias, bias_change, fraction)
            write(rows[i, :_ESTIMATE], last.quat + last.covariance + last.bias)
            update_lock_level(last.gimbal, last.events, before, last.quat, 0.0)
            rows[i, LOCK] = last.gimbal.level
            if start["heading_valid"]:
                rows[i, HEADING_VALID] = 1.0


@kernel
def _between(start: Quaternion, end: Quaternion, fraction: float) -> Quaternion:
    (a, b, c, d), (e, f, g, h) = start, end
    return (
        a + fraction * (e - a),
        b + fraction * (f - b),
        c + fraction * (g - c),
        d + fraction * (h - d),
    )


def error_log(epochs: NDArray[Any], first: int, rows: int) -> Array:
    """Return a track's log of the sensor's errors, for the rows that `correct_rows` was given."""
    starts = np.clip([0, *(epochs["row"][1:] - first)], 0, rows)
    return np.column_stack([starts, epochs["errors"][:, 0]])
