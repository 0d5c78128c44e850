"""Measurement noise that accounts for products of two errors, which a linear filter leaves out.

The variance of such a product is the product of the two variances. Multiplying it by the product's
correlation time gives a squared noise density. Each term vanishes as the filter converges.
"""

from attitude_node.estimation.ekf.kalman import variance_of_states
from attitude_node.estimation.ekf.states import SKEW, VELOCITY
from attitude_node.estimation.models.table import Model
from attitude_node.kernel import kernel


@kernel
def speed_and_skew_noise(model: Model) -> float:
    """Return the non-holonomic constraint's term for the speed error times the skew error."""
    skew_variance = variance_of_states(model.ekf.kalman, SKEW, 1)
    return model.constants.speed_skew_tau * _speed_variance(model) * skew_variance


@kernel
def centripetal_noise(model: Model) -> float:
    """Return the gravity update's term for the unknown centripetal acceleration in a turn.

    That acceleration is the speed error times the rate about the vertical.
    """
    return model.constants.centripetal_tau * _speed_variance(model) * model.ekf.turn_rate**2


@kernel
def _speed_variance(model: Model) -> float:
    return variance_of_states(model.ekf.kalman, VELOCITY, 2)
