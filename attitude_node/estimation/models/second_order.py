"""The noise that accounts for products of two errors, which a linear filter leaves out.

The variance of such a product is the product of the two variances. Times the time for which it
keeps its sign, that is a squared noise density. Each term vanishes as the filter converges.
"""

from attitude_node.estimation.ekf.kalman import variance_of_states
from attitude_node.estimation.ekf.states import SKEW, VELOCITY
from attitude_node.estimation.models.table import Model
from attitude_node.kernel import kernel


@kernel
def speed_and_skew_noise(model: Model) -> float:
    """For R of the non-holonomic constraint: an error of the speed, times one of the skew."""
    skew_variance = variance_of_states(model.ekf.kalman, SKEW, 1)
    return model.constants.speed_skew_tau * _speed_variance(model) * skew_variance


@kernel
def centripetal_noise(model: Model) -> float:
    """For R of gravity: a turn at an unknown speed may hold a centripetal acceleration."""
    return model.constants.centripetal_tau * _speed_variance(model) * model.ekf.turn_rate**2


@kernel
def _speed_variance(model: Model) -> float:
    return variance_of_states(model.ekf.kalman, VELOCITY, 2)
