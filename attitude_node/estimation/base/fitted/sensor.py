"""The constants that the integrity monitor uses to detect a lost tilt."""

from typing import NamedTuple


class LostTiltFit(NamedTuple):
    """Tells a wrong tilt from an acceleration. A deviation is that of the force from g."""

    memory_s: float
    least_deviation: float  # m/s^2
    scatter_share: float  # variance of the mean force, as a fraction of its magnitude's variance
    turn_deviation: float  # m/s^2 per rad/s
    gradual: float  # the fraction of the evidence that counts if the force deviated gradually
    fading: float  # decay of the evidence, per s
    proof: float


LOST_TILT = LostTiltFit(
    memory_s=0.6,
    least_deviation=0.022,
    scatter_share=1.0,
    turn_deviation=1.0,
    gradual=0.2,
    fading=0.7,
    proof=5.0,
)
