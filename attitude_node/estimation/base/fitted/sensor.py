"""The IMU, its rests, and a tilt that it has lost."""

from typing import NamedTuple

from attitude_node.estimation.base.units import DEGREE


class SensorFit(NamedTuple):
    """What every motion model expects of the sensor."""

    accel_noise: float  # m/s/sqrt(s)
    accel_motion_noise: float  # the same, per m/s^2 of acceleration
    accel_bias_walk: float  # m/s^2/sqrt(s)
    shake_memory_s: float
    travel_memory_s: float
    creep_memory_s: float
    jerk_memory_s: float
    resting_level_noise: float  # (m/s^2)^2 s
    resting_shake_noise: float  # the same, per (m/s^2)^2 of vibration
    warming_walk: float  # of the gyro's bias, per rad/s of it: a poor gyro also drifts more
    vibration_walk: float  # the same, per m/s^2 of vibration
    false_turn_s: float  # for how long a doubtful rate of turn errs one way
    faint_tilt: float  # rad: an axis that is nearer to level shows little of its scale
    rise_factor: float  # on the noise of the vertical acceleration as zero, in motion


SENSOR = SensorFit(
    accel_noise=0.000608,
    accel_motion_noise=0.00226,
    accel_bias_walk=0.000465,
    shake_memory_s=1.92,
    travel_memory_s=3.78,
    creep_memory_s=0.899,
    jerk_memory_s=3.59,
    resting_level_noise=0.000992,
    resting_shake_noise=0.01,
    warming_walk=0.002,
    vibration_walk=0.0071 * DEGREE,
    false_turn_s=200.0,
    faint_tilt=12.0 * DEGREE,
    rise_factor=0.52,
)


class StillnessFit(NamedTuple):
    """What a stretch of readings looks like at rest. A size is where its cost sets in."""

    rate_wander: float  # rad/s: how far a block's mean strays, beyond its noise
    force_wander: float  # m/s^2
    quiet_rate: float  # rad/s: a block that is rougher counts for less
    quiet_force: float  # m/s^2
    sway_doubt: float  # a factor on how far a slow sway multiplies its own variance
    odds: float  # of rest, for a long stretch that costs nothing
    brief_s: float  # a moving body pauses for this long
    patience: float  # how much longer under vibration, per logarithm of it
    repeat_cost: float  # of a stretch that is only as long as the last, with the same rate
    usual_s: float  # the odds grow up to about this length,
    longest_turn_s: float  # and again from this one
    trend_cost: float  # per square of a trend, over its noise's
    rate_creep: float  # rad/s: the trend that warming makes
    force_creep: float  # m/s^2
    trend_doubt: float  # as `sway_doubt`, for the noise of a trend
    leak: float  # the share of the variance within blocks that their means may show
    sway_cost: float
    rate_sway: float  # rad/s, between blocks
    push_cost: float
    force_sway: float  # m/s^2
    sway_s: float  # a sway's angle over its rate
    shake_cost: float
    rate_shake: float  # rad/s, within blocks
    force_shake: float  # m/s^2


STILLNESS = StillnessFit(
    rate_wander=0.0229 * DEGREE,
    force_wander=0.03,
    quiet_rate=0.0165 * DEGREE,
    quiet_force=0.015,
    sway_doubt=0.537,
    odds=71.1,
    brief_s=1.2,
    patience=4.18,
    repeat_cost=8.0,
    usual_s=9.11,
    longest_turn_s=900.0,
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


class RestFit(NamedTuple):
    """What is expected of the gyro's bias from one rest to the next."""

    start_odds: float  # a factor on those of rest, as the body is switched on
    caution: float  # the power of an account's weight by which it counts in yaw's variance
    repeating: float  # the chance that a turn comes again at the very same rate
    turn_s: float  # after a rest this long, the doubt that it was a turn has stopped growing
    wariness: float  # a factor on the sigma that the rival leaves of the bias
    staying: float  # the odds at which a rest ends
    prior_share: float  # of `gyro_bias_sigma_deg_s`, within which half of all gyros are
    gyro_noise: float  # rad/sqrt(s), at the least
    least_drift: float  # rad/s
    drift: float  # rad/s^2
    drift_share: float  # the same, per rad/s of bias
    warming_s: float  # for how long it drifts one way
    drift_tails: float  # its degrees of freedom
    precision: float  # rad/s: a mean rate that is known less well than this is hardly a rest
    tilting: float  # the odds of a slow tilt, per square of the level rate's surprise
    significance: float  # the multiple of its variance at which a change of the bias half counts
    following_s: float  # how soon the filters follow a bias that moves at rest


REST = RestFit(
    start_odds=22.0,
    caution=0.25,
    repeating=1.0,
    turn_s=120.0,
    wariness=2.0,
    staying=0.5,
    prior_share=0.361,
    gyro_noise=0.01 * DEGREE,
    least_drift=0.01 * DEGREE,
    drift=0.00173 * DEGREE,
    drift_share=0.0015,
    warming_s=400.0,
    drift_tails=5.0,
    precision=0.433 * DEGREE,
    tilting=0.3,
    significance=4.0,
    following_s=3.0,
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


class GainFit(NamedTuple):
    """How a wrong gain of the gyro is told from motion. A motion is a velocity's mean square."""

    common_sigma: float  # of the gain, on all axes alike
    axis_sigma: float  # and on each alone
    memory_s: float
    least_swing: float  # rad, of gravity in the sensor
    sigmas: float  # by which a wrong gain has to be beyond the tolerance
    least_motion: float  # (m/s)^2
    usual_misfit: float  # (m/s)^2: a rival that needs more motion than this proves ever less
    fading: float  # of the evidence, per s
    proof: float


GAIN = GainFit(
    common_sigma=0.15,
    axis_sigma=0.1,
    memory_s=15.0,
    least_swing=10.0 * DEGREE,
    sigmas=0.5,
    least_motion=0.1,
    usual_misfit=1.0,
    fading=0.7,
    proof=6.0,
)


class GradeFit(NamedTuple):
    """How a sensor's grade is inferred. A grade is its errors' variance, over a low-cost part's."""

    first_accel: float  # before any evidence
    first_gyro: float
    remembered: float  # the same, beyond the sigmas of a given calibration
    trusted: float  # the grade without `self_calibration`
    best: float  # the lowest
    worst_accel: float  # the highest: beyond it, a motion that fits no model is the likelier cause
    worst_gyro: float
    stubbornness: float  # how many well-seen errors the first grade counts as
    kinship: float  # how far one sensor's errors count towards the other's grade
    caution: float  # a factor on the likeliest grade
    knee: float  # below this share of the first, a grade falls faster: few sensors lie between


GRADE = GradeFit(
    first_accel=0.163,
    first_gyro=0.491,
    remembered=0.006,
    trusted=0.011,
    best=0.00226,
    worst_accel=1.0,
    worst_gyro=1.23,
    stubbornness=0.108,
    kinship=0.314,
    caution=1.25,
    knee=1.65,
)
