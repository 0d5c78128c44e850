"""The prior of the gyro's bias about the vertical, which is learned from the two level axes.

Gravity soon shows the level biases, and the three axes of one gyro are alike. So a gyro whose level
biases are 0.01 deg/s is hardly 1 deg/s off about the vertical, whatever a motion model suggests.

The filter itself has a wide prior. The narrower one is the measurement "FIRST_BIAS is zero", with a
noise that is a mixture of three Gaussians. It is applied to the output alone, so that it can change
as the level biases become known.
"""

import math

from attitude_node.estimation.base.matrix import floats, three
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.ekf.kalman import variance_along, variance_of_states
from attitude_node.estimation.heading.states import BIAS, FIRST_BIAS, HeadingFilter, filter_bias
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import Vector, add, dot, square, subtract

_UNLIKE = 3.0  # the sigma of the second Gaussian over that of the first
_WELL_KNOWN = 0.01 * DEGREE  # rad/s: a bias drifts this far in seconds
_LEAST_VARIANCE = 1e-18  # (rad/s)^2: keeps a bias that is given as exact from dividing by zero


@kernel
def learn_level_size(f: HeadingFilter, known_bias: Vector, dt: float) -> None:
    """Average the square of a level axis's bias over the run, weighted by how well it is known.

    A given bias may be right on the level axes and wrong on the third, which its run never showed.
    """
    learned = subtract(filter_bias(f), known_bias)
    variance = variance_of_states(f.kalman, BIAS, 3) - variance_along(f.kalman, BIAS, f.first_up)
    level = max(square(learned) - dot(learned, f.first_up) ** 2, 0.0)
    level = 0.5 * (level + f.constants.level_doubt * max(variance, 0.0))
    level += f.constants.given_share**2 * square(known_bias) / 3.0
    weight = dt / (abs(variance) + _WELL_KNOWN**2)
    f.level_weight += weight
    f.level_square += weight / f.level_weight * (level - f.level_square)


@kernel
def apply_bias_prior(f: HeadingFilter, up: Vector) -> None:
    """Set the output's gain and information, and its bias with that bias's variances."""
    c, kalman = f.constants, f.kalman
    widest = max(f.bias_sigma**2, f.level_square)
    alike = c.least_bias**2 + c.level_ratio**2 * f.level_square
    first, variance = float(f.x[FIRST_BIAS]), max(variance_of_states(kalman, FIRST_BIAS, 1), 0.0)
    by_first = three(floats(kalman.P[FIRST_BIAS, BIAS:FIRST_BIAS]))
    present, shared = variance_along(kalman, BIAS, up), dot(by_first, up) ** 2

    # Sums over the Gaussians. Each likelihood is divided by the widest one's, which cannot be zero.
    total = gain = gain_square = information = log_variance = 0.0
    widest_S = variance + widest + _LEAST_VARIANCE
    for odds, prior in ((1.0, alike), (c.unlike_odds, _UNLIKE**2 * alike), (f.any_odds, widest)):
        S = variance + min(prior, widest) + _LEAST_VARIANCE
        weight = odds * math.exp(0.5 * first * first * (1.0 / widest_S - 1.0 / S)) / math.sqrt(S)
        total, gain, information = (
            total + weight,
            gain - weight * first / S,
            information + weight / S,
        )
        gain_square += weight * (first / S) ** 2
        log_variance += weight * math.log(max(present - shared / S, _LEAST_VARIANCE))
    f.prior_gain = gain / total
    f.prior_information = (information - gain_square) / total + f.prior_gain**2
    f.bias = add(filter_bias(f), by_first, f.prior_gain)
    f.bias_variance = max(present - shared * f.prior_information, _LEAST_VARIANCE)
    f.typical_bias_variance = math.exp(log_variance / total)
