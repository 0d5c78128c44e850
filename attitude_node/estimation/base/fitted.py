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
    misfit_start: float  # (m/s)^2
    misfit_memory_s: float
    misfit_cost: float  # per (m/s)^2
    error_cost: float  # per square of a sensor's error, over a low-cost part's
    base_cost: float
    velocity_noise: float  # (m/s)^2 s
    velocity_misfit_noise: float  # the same, per misfit to the power below
    velocity_misfit_power: float
    velocity_shake_noise: float  # the same, per (m/s^2)^2 of recent acceleration
    vertical_factor: float  # on the noise of the vertical velocity
    level_noise: float  # (m/s^2)^2 s
    level_shake_noise: float  # the same, per (m/s^2)^2 of recent acceleration


CONFINED = MotionFit(
    gyro_noise=0.0498 * DEGREE,
    turn_noise=0.000283,
    bias_walk=0.000274 * DEGREE,
    bias_turn_walk=0.0075 * DEGREE,
    bias_doubt=0.878,
    misfit_start=0.36,
    misfit_memory_s=9.13,
    misfit_cost=0.46,
    error_cost=0.0119,
    base_cost=0.0,
    velocity_noise=0.000174,
    velocity_misfit_noise=0.451,
    velocity_misfit_power=1.16,
    velocity_shake_noise=0.000309,
    vertical_factor=2.64,
    level_noise=3.51,
    level_shake_noise=16.8,
)
TRAVELLING = MotionFit(
    gyro_noise=0.0131 * DEGREE,
    turn_noise=0.00492,
    bias_walk=0.00174 * DEGREE,
    bias_turn_walk=0.00231 * DEGREE,
    bias_doubt=4.22,
    misfit_start=28.1,
    misfit_memory_s=43.4,
    misfit_cost=0.0165,
    error_cost=0.00572,
    base_cost=4.75,
    velocity_noise=16.1,
    velocity_misfit_noise=0.65,
    velocity_misfit_power=0.629,
    velocity_shake_noise=0.0,
    vertical_factor=0.252,
    level_noise=10.8,
    level_shake_noise=51.8,
)
WHEELED = MotionFit(
    gyro_noise=0.01 * DEGREE,
    turn_noise=0.0007,
    bias_walk=0.001 * DEGREE,
    bias_turn_walk=0.0005 * DEGREE,
    bias_doubt=1.0,
    misfit_start=0.0695,
    misfit_memory_s=3.54,
    misfit_cost=130.0,
    error_cost=0.25,
    base_cost=-14.4,
    velocity_noise=0.000634,
    velocity_misfit_noise=0.123,
    velocity_misfit_power=1.0,
    velocity_shake_noise=8.54e-05,
    vertical_factor=8.0,
    level_noise=60.0,
    level_shake_noise=4.0,
)


class HeadwayFit(NamedTuple):
    """How much of a model's velocity may be fixed in the body."""

    share: float  # its variance on each axis, over the model's misfit
    least: float  # m/s
    memory_s: float


CONFINED_HEADWAY = HeadwayFit(
    share=0.17,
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
    memory_s=6.19,
    noise=0.0853,
    misfit_noise=21.9,
    misfit_power=0.7,
    hidden_misfit=0.411,
)


class WheelsFit(NamedTuple):
    """The rest of the wheeled model."""

    turn_noise: float  # (m/s)^2 s of slip, per (rad/s)^2
    speed_noise: float  # (m/s)^2 s, of the forward speed as zero
    slope_noise: float  # rad^2 s, of the slope as zero
    bias_cross_s: float  # how long an error of speed times one of bias acts in one direction
    skew_cross_s: float  # the same for the skew


WHEELS = WheelsFit(
    turn_noise=0.005,
    speed_noise=8000.0,
    slope_noise=0.025,
    bias_cross_s=0.3,
    skew_cross_s=0.02,
)


class SensorFit(NamedTuple):
    """What every motion model expects of the accelerometer."""

    accel_noise: float  # m/s/sqrt(s)
    accel_motion_noise: float  # the same, per m/s^2 of acceleration
    accel_bias_walk: float  # m/s^2/sqrt(s)
    shake_memory_s: float
    resting_level_noise: float  # (m/s^2)^2 s
    rise_factor: float  # on the noise of the vertical acceleration as zero, in motion


SENSOR = SensorFit(
    accel_noise=0.000608,
    accel_motion_noise=0.00226,
    accel_bias_walk=0.000465,
    shake_memory_s=1.92,
    resting_level_noise=0.000992,
    rise_factor=0.52,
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
    first_accel=0.19,
    first_gyro=0.491,
    remembered=0.003,
    trusted=0.011,
    best=0.005,
    worst_accel=1.0,
    worst_gyro=1.23,
    stubbornness=0.214,
    kinship=0.314,
    caution=1.25,
    knee=0.931,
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
    bias_cost=1.66,
    ordinary_bias=3.65 * DEGREE,
    lift_cost=3.0,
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


HEADING = HeadingFit(
    gyro_noise=0.0504 * DEGREE,
    turn_noise=0.00127,
    bias_walk=0.00844 * DEGREE,
    bias_turn_walk=0.00235 * DEGREE,
    bias_news_s=139.0,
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
    field_noise=3.85e-05,
    deviation_noise=0.0124,
    turning_noise=0.000147,
    anomaly_sigma=0.0913,
    anomaly_s=0.275,
    resting_anomaly_s=5.98,
    jump_share=0.13,
    gate=11.8,
    unrest_gate=8.9,
    scatter_memory_s=5.93,
    usable=0.05,
    need=5.3,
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
    disturbed=0.126,
    trusted=0.0141,
    trusted_tilt=0.126,
    dip_doubt=3.8,
    deviation_memory_s=2.55,
    unrest_memory_s=27.7,
    reference_memory_s=40.5,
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
