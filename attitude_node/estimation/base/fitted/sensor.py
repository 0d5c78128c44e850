"""The constants that the integrity monitor uses to detect a lost tilt."""

from typing import NamedTuple


class LostTiltTuning(NamedTuple):
    """The CUSUM test that distinguishes a wrong tilt from an acceleration."""

    tau_s: float  # time constant of the mean force
    min_deviation: float  # m/s^2: floor of the mean force's sigma
    # Variance of the mean force, as a fraction of its magnitude's variance.
    variance_fraction: float
    turn_deviation: float  # m/s^2 per rad/s: sigma that the tilting rate adds
    # The fraction of the evidence that counts if the force deviated gradually.
    gradual_fraction: float
    cusum_drift: float  # subtracted from the CUSUM statistic, per s
    threshold: float  # the threshold of that statistic, in log odds


LOST_TILT = LostTiltTuning(
    tau_s=0.6,
    min_deviation=0.022,
    variance_fraction=1.0,
    turn_deviation=1.0,
    gradual_fraction=0.2,
    cusum_drift=0.7,
    threshold=5.0,
)
