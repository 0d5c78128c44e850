"""The zero-rate update: a gyro at rest reads its own bias. `heading/rest.py` detects rest."""

from attitude_node.estimation.ekf.kalman import add_row
from attitude_node.estimation.ekf.reports import ZERO_RATE
from attitude_node.estimation.ekf.states import GYRO_BIAS
from attitude_node.estimation.models.table import Model
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import Vector, square, subtract

_MIN_NOISE = 1e-5  # rad/sqrt(s): a floor for noise-free readings, below any real gyro's noise


@kernel
def unexplained_at_rest(model: Model, rest_rate: Vector, rate_variance: float) -> float:
    """Return the part of the squared innovation that the mean rate's noise does not explain."""
    scatter = model.constants.rest_noise_factor**2 * rate_variance
    return max(square(subtract(rest_rate, model.ekf.gyro_bias)) - scatter, 0.0)


@kernel
def measure_zero_rate(model: Model, rest_rate: Vector, rate_variance: float, dt: float) -> None:
    """Measure the gyro bias as `rest_rate`, the mean rate since the rest began.

    `rate_variance` is the variance of that mean, summed over the axes.
    """
    kalman, innovation = model.ekf.kalman, subtract(rest_rate, model.ekf.gyro_bias)
    variance = _MIN_NOISE**2 / dt + model.constants.rest_noise_factor**2 * rate_variance
    for i in range(3):
        kalman.H[add_row(kalman, ZERO_RATE, innovation[i], variance), GYRO_BIAS + i] = 1.0
