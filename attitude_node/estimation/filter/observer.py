"""What the motion models and the sources of correction have in common: how they report."""

from collections.abc import Iterable
from typing import ClassVar, NamedTuple

from attitude_node.estimation.filter.kalman import Kalman
from attitude_node.kernel import kernel_state

NOBODY = -1  # the number on an observation that only passes news from one filter to another


class Report(NamedTuple):
    """The most surprising of an observer's latest observations, in SI units; 0 if it made none."""

    innovation: float  # observed less predicted
    variance: float  # of the innovation, as the filter expected it
    rejections: int  # since the start


@kernel_state(kw_only=True)
class Observer:
    """Something that gives a filter observations, each marked with its `number`."""

    name: ClassVar[str]
    most_rows: ClassVar[int] = 0  # of observations, for one hypothesis in one block

    number: int
    in_use: bool = True
    rejections: int = 0

    def report(self, filters: Iterable[Kalman]) -> Report:
        """Return how its part in the last step of these filters went."""
        found = [
            (kalman.residual[0, row], kalman.noise[row] + kalman.jacobian[row] @ kalman.linked[row])
            for kalman in filters
            for row in range(kalman.rows)
            if kalman.observers[row] == self.number
        ]
        innovation, variance = max(found, key=lambda x: x[0] ** 2 / x[1], default=(0.0, 0.0))
        return Report(float(innovation), float(variance), self.rejections)
