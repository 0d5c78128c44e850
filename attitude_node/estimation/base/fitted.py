"""The fitted constants: those that have no reason but that they score best.

`python -m bench.fit` finds them and rewrites the values here. Every other constant stands beside
the code that uses it, with its reason. A record takes its group when it is made, so a fit needs no
compiling between tries.

A `*_noise` or `*_walk` of a state is a density: its square, times a duration, is the variance that
it adds. A `*_noise` of an observation is already squared, and is divided by the duration.
"""

from typing import NamedTuple

from attitude_node.estimation.base.units import DEGREE


class MotionFit(NamedTuple):
    """What one motion model expects. Its misfit is the mean square of the velocity it forbids."""

    gyro_noise: float  # rad/sqrt(s), beyond the sensor's own
    turn_noise: float  # the same, per rad/s of turning
    bias_walk: float  # rad/s/sqrt(s)
    bias_turn_walk: float  # the same, per rad/s of turning
    bias_doubt: float  # by how much the filter understates the variance of its bias
    most_vertical: float  # rad/s: a vertical bias that it finds beyond this is likelier invented
    misfit_start: float  # (m/s)^2
    misfit_memory_s: float
    misfit_cost: float  # per (m/s)^2,
    misfit_knee: float  # up to about this misfit, from which it grows as a logarithm
    travel_cost: float  # per (m/s)^2 of the velocity that it keeps for seconds
    error_cost: float  # per square of a sensor's error, over a low-cost part's
    base_cost: float
    velocity_noise: float  # (m/s)^2 s
    velocity_misfit_noise: float  # the same, per misfit to the power below
    velocity_misfit_power: float
    misfit_haste: float  # how much the present square counts in that, beside the misfit
    velocity_shake_noise: float  # the same, per (m/s^2)^2 of recent acceleration
    vertical_misfit: float  # the share of the vertical velocity's square that counts as misfit
    vertical_factor: float  # on the noise of the vertical velocity
    level_noise: float  # (m/s^2)^2 s
    level_shake_noise: float  # the same, per (m/s^2)^2 of recent acceleration
    # A hypothesis is strained by a lasting push and by its misfit, each squared over its size here.
    push_memory_s: float
    push_size: float  # m/s^2
    misfit_size: float  # m/s
    creep_size: float  # m/s^2, for the push of the last seconds, where nothing has jerked
    creep_jerk_s: float  # how far that size grows, per m/s^3 of recent jerk
    strain_cost: float
    strain_noise: float  # rad/sqrt(s), per strain
    strain_walk: float  # rad/s/sqrt(s), per strain
    strain_speed_noise: float  # m/s/sqrt(s), per strain


CONFINED = MotionFit(
    gyro_noise=0.103 * DEGREE,
    turn_noise=9.54e-05,
    bias_walk=0.000274 * DEGREE,
    bias_turn_walk=0.00189 * DEGREE,
    bias_doubt=1.39,
    most_vertical=10.0 * DEGREE,
    misfit_start=0.311,
    misfit_memory_s=12.7,
    misfit_cost=0.576,
    misfit_knee=100.0,
    travel_cost=6.0,
    error_cost=0.043,
    base_cost=0.0,
    velocity_noise=0.000229,
    velocity_misfit_noise=0.264,
    velocity_misfit_power=0.917,
    misfit_haste=3.0,
    velocity_shake_noise=0.00103,
    vertical_misfit=0.724,
    vertical_factor=1.5,
    level_noise=3.51,
    level_shake_noise=19.1,
    push_memory_s=15.0,
    push_size=0.5,
    misfit_size=20.0,
    creep_size=0.12,
    creep_jerk_s=3.0,
    strain_cost=0.169,
    strain_noise=0.11 * DEGREE,
    strain_walk=0.00594 * DEGREE,
    strain_speed_noise=0.01,
)
TRAVELLING = MotionFit(
    gyro_noise=0.0131 * DEGREE,
    turn_noise=0.00492,
    bias_walk=0.00174 * DEGREE,
    bias_turn_walk=0.00231 * DEGREE,
    bias_doubt=4.22,
    most_vertical=0.2 * DEGREE,
    misfit_start=28.1,
    misfit_memory_s=43.4,
    misfit_cost=0.0635,
    misfit_knee=1000.0,
    travel_cost=0.0284,
    error_cost=0.00572,
    base_cost=6.5,
    velocity_noise=16.1,
    velocity_misfit_noise=0.65,
    velocity_misfit_power=0.629,
    misfit_haste=0.1,
    velocity_shake_noise=0.0,
    vertical_misfit=1.0,
    vertical_factor=0.252,
    level_noise=10.8,
    level_shake_noise=51.8,
    push_memory_s=25.0,
    push_size=0.7,
    misfit_size=100.0,
    creep_size=0.3,
    creep_jerk_s=10.0,
    strain_cost=0.3,
    strain_noise=0.1 * DEGREE,
    strain_walk=0.00456 * DEGREE,
    strain_speed_noise=0.01,
)
WHEELED = MotionFit(
    gyro_noise=0.0223 * DEGREE,
    turn_noise=0.0007,
    bias_walk=0.00223 * DEGREE,
    bias_turn_walk=0.0005 * DEGREE,
    bias_doubt=2.22,
    most_vertical=3.0 * DEGREE,
    misfit_start=0.02,
    misfit_memory_s=1.59,
    misfit_cost=89.7,
    misfit_knee=0.0913,
    travel_cost=0.000217,
    error_cost=0.0191,
    base_cost=0.127,
    velocity_noise=0.00141,
    velocity_misfit_noise=0.123,
    velocity_misfit_power=1.0,
    misfit_haste=0.1,
    velocity_shake_noise=8.54e-05,
    vertical_misfit=0.449,
    vertical_factor=8.0,
    level_noise=60.0,
    level_shake_noise=4.0,
    push_memory_s=40.0,
    push_size=1.0,
    misfit_size=0.5,
    creep_size=0.3,
    creep_jerk_s=10.0,
    strain_cost=0.216,
    strain_noise=0.266 * DEGREE,
    strain_walk=0.0169 * DEGREE,
    strain_speed_noise=0.3,
)


class HeadwayFit(NamedTuple):
    """How much of a model's velocity may be fixed in the body."""

    share: float  # its variance on each axis, over the model's misfit
    least: float  # m/s
    memory_s: float


CONFINED_HEADWAY = HeadwayFit(
    share=0.0678,
    least=0.0107,
    memory_s=43.4,
)
TRAVELLING_HEADWAY = HeadwayFit(
    share=0.342,
    least=0.526,
    memory_s=135.0,
)


class PositionFit(NamedTuple):
    """How firmly the confined model holds a body in its place."""

    memory_s: float
    noise: float  # m^2 s
    misfit_noise: float  # the same, per misfit to the power below
    misfit_power: float
    hidden_misfit: float  # the share of the velocity's variance that counts as misfit


POSITION = PositionFit(
    memory_s=3.41,
    noise=0.12,
    misfit_noise=28.6,
    misfit_power=0.7,
    hidden_misfit=0.2,
)


class WheelsFit(NamedTuple):
    """The rest of the wheeled model."""

    turn_noise: float  # (m/s)^2 s of slip, per (rad/s)^2
    speed_noise: float  # (m/s)^2 s, of the forward speed as zero
    resting_speed_noise: float  # the same at rest, which may be a smooth cruise
    slope_noise: float  # rad^2 s, of the slope as zero
    straight_noise: float  # (rad/s)^2 s, of the rate of turn as zero
    straight_s: float  # the same, per (rad/s)^2 of that rate,
    winding_s: float  # and of its recent variance
    bias_cross_s: float  # how long an error of speed times one of bias acts in one direction
    skew_cross_s: float  # the same for the skew
    speed_sigma: float  # m/s, at the start
    bias_sigma: float  # rad/s: with more, a long bend would pass for a bias
    skew_sigma: float  # rad
    unlike_cost: float  # of a body that rocks or points as no vehicle does, from these sizes on:
    rocking_rate: float  # rad/s
    slid: float  # m/s, of its slip over a longer time
    steep: float  # the sine of its pitch
    expected: float  # what `motion: wheeled` takes off the cost


WHEELS = WheelsFit(
    turn_noise=0.00225,
    speed_noise=17800.0,
    resting_speed_noise=911.0,
    slope_noise=0.0122,
    straight_noise=0.0012,
    straight_s=0.791,
    winding_s=100.0,
    bias_cross_s=0.3,
    skew_cross_s=0.02,
    speed_sigma=20.0,
    bias_sigma=1.46 * DEGREE,
    skew_sigma=0.027,
    unlike_cost=2.38,
    rocking_rate=0.123,
    slid=0.151,
    steep=0.3,
    expected=0.864,
)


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
    vibration_walk=0.00805 * DEGREE,
    rise_factor=0.52,
)


class StillnessFit(NamedTuple):
    """What a stretch of readings looks like at rest. A size is where its cost sets in."""

    rate_wander: float  # rad/s: how far a block's mean strays, beyond its noise
    force_wander: float  # m/s^2
    quiet_rate: float  # rad/s: a block that is rougher counts for less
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
    unseen_share: float  # of a rival's doubt of its own bias, which counts in its yaw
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
    following_s: float  # how soon the filters follow a bias that moves at rest


REST = RestFit(
    start_odds=22.0,
    caution=0.28,
    repeating=1.0,
    turn_s=120.0,
    unseen_share=0.5,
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
    loose_noise: float  # rad/sqrt(s), of a tilt just set afresh, whose force may have held a push


LOST_TILT = LostTiltFit(
    memory_s=0.6,
    least_miss=0.0222,
    scatter_share=1.0,
    turn_miss=1.0,
    gradual=0.2,
    fading=0.7,
    proof=5.0,
    loose_noise=2.46 * DEGREE,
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


class BankFit(NamedTuple):
    """How the hypotheses are weighed. A cost is the negative logarithm of a weight."""

    bias_cost: float
    ordinary_bias: float  # rad/s
    lift_cost: float
    ordinary_lift: float  # m/s^2
    cost_memory_s: float
    significance: float  # the multiple of its variance at which a vertical bias half counts
    least_significant_bias: float  # rad/s


BANK = BankFit(
    bias_cost=1.8,
    ordinary_bias=3.65 * DEGREE,
    lift_cost=6.53,
    ordinary_lift=0.08,
    cost_memory_s=0.385,
    significance=7.92,
    least_significant_bias=0.0144 * DEGREE,
)


class HeadingFit(NamedTuple):
    """What the heading filter expects of the gyro."""

    gyro_noise: float  # rad/sqrt(s)
    turn_noise: float  # the same, per rad/s of turning
    bias_walk: float  # rad/s/sqrt(s)
    bias_turn_walk: float  # the same, per rad/s of turning
    bias_news_s: float  # how long the tilt filters take to say something new of the bias
    unproven_news_s: float  # the same, while the source of heading is in doubt


HEADING = HeadingFit(
    gyro_noise=0.0507 * DEGREE,
    turn_noise=0.00167,
    bias_walk=0.0148 * DEGREE,
    bias_turn_walk=0.00259 * DEGREE,
    bias_news_s=121.0,
    unproven_news_s=11.4,
)


class CompassFit(NamedTuple):
    """How far the field's bearing is trusted. Deviation and unrest are those of `LocalField`."""

    field_noise: float  # rad^2 s
    deviation_noise: float  # the same, per deviation
    turning_noise: float  # the same, per (rad/s)^2: a field reading lags the gyro's
    anomaly_sigma: float  # rad
    anomaly_s: float  # how long an error of the bearing lingers
    resting_anomaly_s: float
    jump_share: float  # of a jump in strength or dip, taken to have turned the bearing too
    gate: float  # the square of the sigmas within which the bearing agrees with the gyro
    unrest_gate: float  # where the field is often disturbed, the heading may be what is wrong
    scatter_memory_s: float
    usable: float  # a field this near the believed one is always used,
    need: float  # and a worse one as the heading's variance grows, by this factor


COMPASS = CompassFit(
    field_noise=6.26e-05,
    deviation_noise=0.0192,
    turning_noise=0.000331,
    anomaly_sigma=0.106,
    anomaly_s=0.268,
    resting_anomaly_s=6.77,
    jump_share=0.172,
    gate=18.0,
    unrest_gate=9.7,
    scatter_memory_s=6.17,
    usable=0.0573,
    need=5.22,
)


class FieldFit(NamedTuple):
    """How the local field is learned. A departure is a share of its strength, or rad of dip."""

    disturbed: float  # the departure from which a field counts as disturbed
    trusted: float  # the departure at which a reading teaches half as much
    trusted_tilt: float  # rad: the same for the tilt's sigma
    dip_doubt: float  # per rad^2 of the tilt's variance, which passes for a change of dip
    deviation_memory_s: float
    unrest_memory_s: float
    reference_memory_s: float


FIELD = FieldFit(
    disturbed=0.159,
    trusted=0.01,
    trusted_tilt=0.154,
    dip_doubt=3.73,
    deviation_memory_s=2.43,
    unrest_memory_s=35.8,
    reference_memory_s=24.6,
)


class IronFit(NamedTuple):
    """How the iron is learned. Sizes are shares of the Earth's field; a step is one block seen."""

    noise: float  # of a block's mean
    lag_s: float  # how far a reading's time may be from the gyro's
    turn_noise: float  # the share of a turn that the gyro gets wrong
    yaw_doubt: float  # a factor on the variance of yaw's drift, which is far from white
    field_walk: float  # per sqrt(s)
    hard_walk: float  # per step
    surprise: float  # the multiple of its variance beyond which a residual is a change
    hard_share: float  # of that change, which may be the hard iron's
    unrest_share: float  # of the recent misfit, by which the field is expected to go on changing
    unrest_memory: float  # steps
    hard_significance: float  # the multiple of its noise's variance that the iron must exceed
    soft_significance: float
    generosity: float  # a factor on the excess, which gives the prior


IRON = IronFit(
    noise=0.014,
    lag_s=0.0103,
    turn_noise=0.04,
    yaw_doubt=5.0,
    field_walk=0.014,
    hard_walk=0.000702,
    surprise=4.0,
    hard_share=0.24,
    unrest_share=0.627,
    unrest_memory=7.1,
    hard_significance=7.0,
    soft_significance=2.5,
    generosity=2.0,
)
