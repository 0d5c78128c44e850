"""The gyro's bias about the vertical, which gravity hardly shows."""

import math

from attitude_node.estimation.base.fitted import VerticalBiasFit
from attitude_node.estimation.heading.significance import significant_share
from attitude_node.estimation.models.bank import Bank
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import Vector, add, dot, subtract


@kernel
def largest_credible(fit: VerticalBiasFit, bank: Bank) -> float:
    """Return the bias beyond which the leading motion models have likelier invented it, rad/s."""
    confined = fit.most_confined
    limits = (confined, fit.most_travelling, fit.most_wheeled, confined, fit.most_aided)
    logarithm = 0.0
    for i, model in enumerate(bank.models):
        logarithm += model.weight * math.log(limits[i])
    return math.exp(logarithm)


@kernel
def significant_bias(
    fit: VerticalBiasFit,
    bias: Vector,
    rested_bias: Vector,
    up: Vector,
    variance: float,
    most: float,
) -> Vector:
    """Return `bias` less the doubtful share of what was learned about the vertical since rest.

    That part of the estimate is often noise. It counts only as far as it stands out from that
    noise, or the other two axes show that the bias is that large. And a model that is wrong about
    the motion can make up any amount, so no more counts than `most` and those two axes allow.
    """
    change = subtract(bias, rested_bias)
    learned = dot(up, change)
    evidence = 0.5 * (learned * learned + dot(change, change))
    evidence /= fit.significance * variance + fit.least_significant_bias**2
    excess = learned * learned / (most * most + max(dot(change, change) - learned * learned, 0.0))
    share = significant_share(evidence) / (1.0 + excess**2)
    return add(bias, up, (share - 1.0) * learned)
