"""The constants with which the integrity monitor finds a lost tilt."""

from typing import NamedTuple


class LostTiltFit(NamedTuple):
    """How a wrong tilt is told from a push. A miss is that of the force from g."""

    memory_s: float
    least_miss: float  # m/s^2
    scatter_share: float  # of the variance of the force's size, which its mean has
    turn_miss: float  # m/s^2 per rad/s
    gradual: float  # the share of the evidence that counts if the force went astray gradually
    fading: float  # of the evidence, per s
    proof: float


LOST_TILT = LostTiltFit(
    memory_s=0.6,
    least_miss=0.022,
    scatter_share=1.0,
    turn_miss=1.0,
    gradual=0.2,
    fading=0.7,
    proof=5.0,
)
