"""The prior of the gyro's bias about the vertical, learned from the two horizontal axes.

Gravity soon makes the horizontal biases observable, and the three axes of one gyro have errors of
similar size. So a gyro whose horizontal biases are 0.01 deg/s is unlikely to have 1 deg/s about the
vertical, whatever a motion model suggests.

The filter itself has a wide prior. The narrower one is the pseudo-measurement "INITIAL_BIAS is
zero", whose noise is a mixture of three Gaussians. It is applied only to the output, so that it can
change as the estimates of the horizontal biases converge.
"""

import math

from attitude_node.estimation.base.matrix import floats, three
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.ekf.kalman import variance_along, variance_of_states
from attitude_node.estimation.heading.states import BIAS, INITIAL_BIAS, HeadingFilter, filter_bias
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import Vector, add, dot, square, subtract

_SIGMA_RATIO = 3.0  # the sigma of the second Gaussian divided by that of the first

# rad/s: floor of the bias's sigma in the weights of `update_horizontal_bias_square`, since a bias
# drifts this far within seconds.
_SIGMA_FLOOR = 0.01 * DEGREE

_MIN_VARIANCE = 1e-18  # (rad/s)^2: avoids a division by zero if the given bias has a sigma of 0


@kernel
def update_horizontal_bias_square(f: HeadingFilter, known_bias: Vector, dt: float) -> None:
    """Update the run's inverse-variance mean of the squared horizontal bias.

    The bias is measured from the given one. A fraction of the given bias is added, since it may be
    right on the horizontal axes and wrong about the vertical, if the run that produced it did not
    make that axis observable.
    """
    learned = subtract(filter_bias(f), known_bias)
    variance = variance_of_states(f.kalman, BIAS, 3) - variance_along(f.kalman, BIAS, f.initial_up)
    horizontal = max(square(learned) - dot(learned, f.initial_up) ** 2, 0.0)
    horizontal = 0.5 * (horizontal + f.constants.horizontal_variance_weight * max(variance, 0.0))
    horizontal += f.constants.given_fraction**2 * square(known_bias) / 3.0
    weight = dt / (abs(variance) + _SIGMA_FLOOR**2)
    f.horizontal_bias_weight += weight
    f.horizontal_bias_square += (
        weight / f.horizontal_bias_weight * (horizontal - f.horizontal_bias_square)
    )


@kernel
def apply_bias_prior(f: HeadingFilter, up: Vector) -> None:
    """Compute the output: `prior_gain`, `prior_information`, and the bias with its variances.

    Each Gaussian gives one Kalman update. The output has the mean and covariance of their mixture.
    """
    c, kalman = f.constants, f.kalman
    widest = max(f.bias_sigma**2, f.horizontal_bias_square)
    narrowest = c.min_bias_sigma**2 + c.horizontal_ratio**2 * f.horizontal_bias_square
    first, variance = (
        float(f.x[INITIAL_BIAS]),
        max(variance_of_states(kalman, INITIAL_BIAS, 1), 0.0),
    )
    cross_cov = three(floats(kalman.P[INITIAL_BIAS, BIAS:INITIAL_BIAS]))
    up_variance, cross_square = (variance_along(kalman, BIAS, up), dot(cross_cov, up) ** 2)

    # Weighted sums over the Gaussians. Each exponential is divided by that of the widest Gaussian,
    # so that the weights cannot all underflow to zero.
    total = gain = gain_square = information = log_variance = 0.0
    widest_S = variance + widest + _MIN_VARIANCE
    for odds, prior in (
        (1.0, narrowest),
        (c.medium_odds, _SIGMA_RATIO**2 * narrowest),
        (f.wide_odds, widest),
    ):
        S = variance + min(prior, widest) + _MIN_VARIANCE
        weight = odds * math.exp(0.5 * first * first * (1.0 / widest_S - 1.0 / S)) / math.sqrt(S)
        total, gain, information = (
            total + weight,
            gain - weight * first / S,
            information + weight / S,
        )
        gain_square += weight * (first / S) ** 2
        log_variance += weight * math.log(max(up_variance - cross_square / S, _MIN_VARIANCE))
    f.prior_gain = gain / total
    f.prior_information = (information - gain_square) / total + f.prior_gain**2
    f.bias = add(filter_bias(f), cross_cov, f.prior_gain)
    f.bias_variance = max(up_variance - cross_square * f.prior_information, _MIN_VARIANCE)
    f.typical_bias_variance = math.exp(log_variance / total)
