"""The window of intervals that one backward pass covers, and the layout of its results."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from attitude_node.estimation.base.matrix import MAX_STATES, Array
from attitude_node.estimation.ekf.backward import OUTPUTS, Adjoints
from attitude_node.estimation.ekf.states import ERRORS
from attitude_node.estimation.pipeline.snapshot import (
    COUNT,
    FILTERS,
    MODELS,
    ForwardLog,
)
from attitude_node.kernel import kernel_state

# The smoothed estimate at the end of an interval.
EPOCH = np.dtype(
    [
        ("row", np.int64),
        ("q_incoming", float, 4),  # correction of the published attitude before the row
        ("q_outgoing", float, 4),  # and after it
        ("incoming_values", float, 7),  # the covariance and the bias
        ("outgoing_values", float, 7),
        ("errors", float, (1, ERRORS)),  # the sensor's errors, as estimated at the end of the run
        # Intermediate results.
        # The run's last snapshot, which has the best estimate of constant errors.
        ("end", np.int64),
        ("costs", float, MODELS),
        ("up", float, 3),
        ("tilt_covariance", float, 3),
        ("bias", float, 3),
        ("yaw_rad", float),  # the heading filter's YAW
        ("shift_rad", float),  # the rotation from the nominal world to the published one
        ("yaw_variance", float),
        ("began_run", bool),
        ("tilt_was_reset", bool),
        ("heading_valid", bool),
    ],
    align=True,
)


class Window(NamedTuple):
    """One entry per interval. Entries before `first` are final, and only provide continuity."""

    snapshots: NDArray[Any]
    steps: Array
    smoothed: Array  # per interval and filter: the output states' covariance, then their correction
    epochs: NDArray[Any]
    first: int
    adjoints: Adjoints

    @classmethod
    def of(cls, forward_log: ForwardLog, final: NDArray[Any]) -> "Window":
        """Return the window over a log. `final` holds the epochs of its oldest snapshots."""
        count = forward_log.marks[COUNT]
        epochs, smoothed = np.zeros(count, EPOCH), np.zeros((count, FILTERS, OUTPUTS + 1, OUTPUTS))
        epochs[: len(final)] = final
        adjoints = Adjoints.of_size(MAX_STATES)
        return cls(
            forward_log.snapshots[:count], forward_log.steps, smoothed, epochs, len(final), adjoints
        )


@kernel_state
class Backward:
    """An empty placeholder, because every compiled function needs a state record as argument."""

    unused: bool = False
