"""The noise that stands for products of two errors, which a linear filter leaves out.

The variance of such a product is the product of the two variances. Times the time for which it
keeps its sign, that is a squared noise density. Each term vanishes as the filter converges.
"""

from bench.reference.arrays import Array
from bench.reference.models import Constants
from bench.reference.states import Estimate, Layout, horizontal_variance


def speed_and_skew(layout: Layout, estimate: Estimate, c: Constants) -> Array:
    """For R of the non-holonomic constraint: an error of the speed, times one of the skew."""
    skew = layout.at["skew"].start
    return (
        c.speed_skew_tau
        * horizontal_variance(layout, estimate, "velocity")
        * estimate.P[skew, skew]
    )


def centripetal(layout: Layout, estimate: Estimate, turn_rate: Array, c: Constants) -> Array:
    """For R of gravity: a turn at an unknown speed may cause a centripetal acceleration."""
    return c.centripetal_tau * horizontal_variance(layout, estimate, "velocity") * turn_rate**2
