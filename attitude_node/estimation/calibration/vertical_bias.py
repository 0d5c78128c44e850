"""The gyro's bias about the vertical, which gravity hardly shows."""

from attitude_node.estimation.base.fitted import BankFit
from attitude_node.estimation.calibration.significance import significant_share
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import Vector, add, dot


@kernel
def significant_bias(
    fit: BankFit, bias: Vector, rested_bias: Vector, up: Vector, variance: float, most: float
) -> Vector:
    """Return `bias` less the doubtful share of what was learned about the vertical since rest.

    That part of the estimate is often noise. It counts only as far as it stands out from that
    noise, or the other two axes show that the bias is that large. And a model that is wrong about
    the motion can make up any amount, so no more counts than `most` and those two axes allow.
    """
    change = add(bias, rested_bias, -1.0)
    learned = dot(up, change)
    evidence = 0.5 * (learned * learned + dot(change, change))
    evidence /= fit.significance * variance + fit.least_significant_bias**2
    excess = learned * learned / (most * most + max(dot(change, change) - learned * learned, 0.0))
    share = significant_share(evidence) / (1.0 + excess**2)
    return add(bias, up, (share - 1.0) * learned)
