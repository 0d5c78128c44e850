"""The stretch of intervals that one backward pass works on, and what it makes of each."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from attitude_node.estimation.base.matrix import MOST_STATES, Array
from attitude_node.estimation.ekf.backward import SHOWN, Adjoints
from attitude_node.estimation.ekf.states import ERRORS
from attitude_node.estimation.pipeline.snapshot import (
    COUNT,
    FILTERS,
    MODELS,
    Tape,
)
from attitude_node.kernel import kernel_state

# The smoothed end of an interval.
KNOT = np.dtype(
    [
        ("row", np.int64),
        ("arriving", float, 4),  # the turn of the published attitude, on each side of the row
        ("leaving", float, 4),
        ("arriving_values", float, 7),  # the covariance and the bias
        ("leaving_values", float, 7),
        ("errors", float, (1, ERRORS)),  # of the sensor, as the rest of the run knows them
        # What those are worked out from.
        ("end", np.int64),  # the last snapshot of the run, which knows most of what does not change
        ("costs", float, MODELS),
        ("up", float, 3),
        ("tilt_covariance", float, 3),
        ("bias", float, 3),
        ("yaw_rad", float),  # the heading filter's YAW
        ("shift_rad", float),  # the turn from the carried world to the published one
        ("yaw_variance", float),
        ("began_run", bool),
        ("broke", bool),
        ("heading_valid", bool),
    ],
    align=True,
)


class Window(NamedTuple):
    """One entry for each interval. Those before `first` are final, and only lead up to the rest."""

    snapshots: NDArray[Any]
    steps: Array
    smoothed: (
        Array  # by interval and filter: the shown states' covariance, and then their correction
    )
    knots: NDArray[Any]
    first: int
    adjoints: Adjoints

    @classmethod
    def of(cls, tape: Tape, final: NDArray[Any]) -> "Window":
        """Return the window over a tape, whose oldest snapshots have the knots `final`."""
        count = tape.marks[COUNT]
        knots, smoothed = np.zeros(count, KNOT), np.zeros((count, FILTERS, SHOWN + 1, SHOWN))
        knots[: len(final)] = final
        adjoints = Adjoints.of_size(MOST_STATES)
        return cls(tape.snapshots[:count], tape.steps, smoothed, knots, len(final), adjoints)


@kernel_state
class Backward:
    """The record that a compiled function has to work on. This pass keeps nothing in it."""

    unused: bool = False
