"""The motion models, and how they are weighed."""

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
    misfit_cost=0.66,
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
    strain_walk=0.0456 * DEGREE,
    strain_speed_noise=0.01,
)
WHEELED = MotionFit(
    gyro_noise=0.0548 * DEGREE,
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
    strain_walk=0.0676 * DEGREE,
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


class BankFit(NamedTuple):
    """How the hypotheses are weighed. A cost is the negative logarithm of a weight."""

    bias_cost: float
    ordinary_bias: float  # rad/s
    lift_cost: float
    ordinary_lift: float  # m/s^2
    cost_memory_s: float
    significance: float  # the multiple of its variance at which a vertical bias half counts
    least_significant_bias: float  # rad/s
    banking_speed: float  # m/s, of a body that leans into its turns


BANK = BankFit(
    bias_cost=1.8,
    ordinary_bias=3.65 * DEGREE,
    lift_cost=6.53,
    ordinary_lift=0.08,
    cost_memory_s=0.385,
    significance=7.92,
    least_significant_bias=0.0144 * DEGREE,
    banking_speed=20.0,
)
