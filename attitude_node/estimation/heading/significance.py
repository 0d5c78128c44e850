"""A small estimate may be noise, so it counts for little, with no threshold to leap at."""

from attitude_node.kernel import kernel


@kernel
def significant_share(evidence: float) -> float:
    """Return how much of an estimate counts, given its square over that at which half does."""
    return evidence**2 / (1.0 + evidence**2)
