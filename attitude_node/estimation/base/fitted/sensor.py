"""The IMU, its rests, and a tilt that it has lost."""

from typing import NamedTuple

from attitude_node.estimation.base.units import DEGREE


class StillnessFit(NamedTuple):
    """What a stretch of readings looks like at rest. A size is where its cost sets in."""

    rate_wander: float  # rad/s: how far an interval's mean strays, beyond its noise
    force_wander: float  # m/s^2
    quiet_rate: float  # rad/s: an interval that is rougher counts for less
    quiet_force: float  # m/s^2
    sway_doubt: float  # a factor on how far a slow sway multiplies its own variance
    odds: float  # of rest, for a long stretch that costs nothing
    brief_s: float  # a moving body pauses for this long
    patience: float  # how much longer under vibration, per logarithm of it
    usual_s: float  # the odds grow up to about this length
    trend_cost: float  # per square of a trend, over its noise's
    rate_creep: float  # rad/s: the trend that warming makes
    force_creep: float  # m/s^2
    trend_doubt: float  # as `sway_doubt`, for the noise of a trend
    leak: float  # the share of the variance within intervals that their means may show
    sway_cost: float
    rate_sway: float  # rad/s, between intervals
    push_cost: float
    force_sway: float  # m/s^2
    sway_s: float  # a sway's angle over its rate
    shake_cost: float
    rate_shake: float  # rad/s, within intervals
    force_shake: float  # m/s^2


STILLNESS = StillnessFit(
    rate_wander=0.0229 * DEGREE,
    force_wander=0.03,
    quiet_rate=0.03 * DEGREE,
    quiet_force=0.015,
    sway_doubt=0.537,
    odds=71.1,
    brief_s=1.2,
    patience=4.18,
    usual_s=9.11,
    trend_cost=0.443,
    rate_creep=0.0165 * DEGREE,
    force_creep=0.004,
    trend_doubt=1.0,
    leak=0.005,
    sway_cost=2.0,
    rate_sway=1.46 * DEGREE,
    push_cost=3.0,
    force_sway=0.015,
    sway_s=0.7,
    shake_cost=0.5,
    rate_shake=2.0 * DEGREE,
    force_shake=0.3,
)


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
    least_miss=0.0222,
    scatter_share=1.0,
    turn_miss=1.0,
    gradual=0.2,
    fading=0.7,
    proof=5.0,
)
