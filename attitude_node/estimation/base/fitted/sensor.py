"""The constants that the integrity monitor uses to detect a lost tilt."""

from typing import NamedTuple


class LostTiltFit(NamedTuple):
    """The CUSUM test that distinguishes a wrong tilt from an acceleration."""

    memory_s: float  # time constant of the mean force
    least_deviation: float  # m/s^2: floor of the mean force's sigma
    scatter_share: float  # variance of the mean force, as a fraction of its magnitude's variance
    turn_deviation: float  # m/s^2 per rad/s: sigma that the tilting rate adds
    gradual: float  # the fraction of the evidence that counts if the force deviated gradually
    fading: float  # subtracted from the CUSUM statistic, per s
    proof: float  # the threshold of that statistic, in log odds


LOST_TILT = LostTiltFit(
    memory_s=0.6,
    least_deviation=0.022,
    scatter_share=1.0,
    turn_deviation=1.0,
    gradual=0.2,
    fading=0.7,
    proof=5.0,
)
