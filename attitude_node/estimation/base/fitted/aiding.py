"""Odometry, GNSS and an outside heading."""

from typing import NamedTuple

from attitude_node.estimation.base.fitted.field import HeadingFit
from attitude_node.estimation.base.fitted.motion import MotionFit
from attitude_node.estimation.base.units import DEGREE

# Its cost is its own, and its misfit is the slip of wheels. It has no use for the zeros.
AIDED = MotionFit(
    gyro_noise=0.0181 * DEGREE,
    turn_noise=0.00254,
    bias_walk=0.00132 * DEGREE,
    bias_turn_walk=0.00151 * DEGREE,
    bias_doubt=2.0,
    most_vertical=0.3 * DEGREE,
    misfit_start=0.1,
    misfit_memory_s=5.0,
    misfit_cost=0.0,
    misfit_knee=1.0,
    travel_cost=0.0,
    error_cost=0.0,
    base_cost=0.0,
    velocity_noise=0.000886,
    velocity_misfit_noise=2.74,
    velocity_misfit_power=1.0,
    misfit_haste=0.3,
    velocity_shake_noise=0.001,
    vertical_misfit=0.4,
    vertical_factor=4.45,
    level_noise=38.3,
    level_shake_noise=67.6,
    push_memory_s=40.0,
    push_size=1.0,
    misfit_size=100.0,
    creep_size=0.3,
    creep_jerk_s=10.0,
    strain_cost=0.0,
    strain_noise=0.0 * DEGREE,
    strain_walk=0.0 * DEGREE,
    strain_speed_noise=0.0,
)


class AidedFit(NamedTuple):
    """The rest of the aided model."""

    speed_noise: float  # m/s/sqrt(s), beyond the accelerometer's own
    push_noise: float  # the same, per m/s^2 of acceleration
    shake_noise: float  # the same, per m/s^2 of vibration
    rise_factor: float  # how much more of those variances the vertical has, where thrust shakes it
    free_noise: float  # (m/s)^2 s, of the level velocity as zero
    climb_noise: float  # the same for the vertical one
    skid_noise: float  # (m/s)^2 s of slip, per (rad/s)^2
    bend_s: float  # how long a rate of turn lasts,
    bend_push: float  # m/s^2: and the sideways push at which that half counts
    skew_sigma: float  # rad
    skew_walk: float  # rad/sqrt(s)
    arm_sigma: float  # m
    scale_sigma: float
    scale_walk: float  # per sqrt(s)
    seed_doubt: float  # by how much the variances of the leader that it starts from are widened
    bonus: float  # what it takes off the leader's cost, while it is as sure of the tilt
    sureness: float  # the same, per logarithm of the ratio of their variances
    weighing_s: float  # the memory of its cost
    idle_cost: float  # per s without a measurement
    strike_cost: float  # per square of the input's strikes


AIDED_STATES = AidedFit(
    speed_noise=0.00623,
    push_noise=0.0217,
    shake_noise=0.00453,
    rise_factor=48.8,
    free_noise=21600.0,
    climb_noise=34.2,
    skid_noise=0.00777,
    bend_s=20.0,
    bend_push=0.3,
    skew_sigma=4.1 * DEGREE,
    skew_walk=0.0379 * DEGREE,
    arm_sigma=0.5,
    scale_sigma=0.0476,
    scale_walk=0.000378,
    seed_doubt=3.0,
    bonus=2.3,
    sureness=1.84,
    weighing_s=0.602,
    idle_cost=0.0587,
    strike_cost=0.7,
)


class VelocityFit(NamedTuple):
    """How far a measured velocity is trusted. Its errors are beyond the noise that it shows."""

    first_noise: float  # m/s
    noise_memory_s: float
    mean_memory_s: float  # a miss that changes faster than this is noise
    least_error: float  # m/s
    speed_error: float  # the same, per m/s
    push_error: float  # the same, per m/s^2
    turn_error: float  # the same, per rad/s
    lasting_s: float  # how long an error stays the same
    gate: float  # the square of the sigmas beyond which a reading is a surprise
    patience_s: float  # a surprise that lasts this long is a strike
    probation_s: float  # for each strike, how long the input then has to fit unused
    pardon_s: float  # of telling motion, which takes a strike away
    tilt_doubt: float  # rad: what a strike adds, since the estimate may be at fault
    delay_s: float  # at the start
    delay_sigma_s: float
    delay_walk: float  # s/sqrt(s)


ODOMETRY = VelocityFit(
    first_noise=0.1,
    noise_memory_s=10.0,
    mean_memory_s=0.2,
    least_error=0.0152,
    speed_error=0.006,
    push_error=0.0408,
    turn_error=0.0855,
    lasting_s=0.581,
    gate=12.0,
    patience_s=0.5,
    probation_s=2.0,
    pardon_s=16.0,
    tilt_doubt=0.2 * DEGREE,
    delay_s=0.03,
    delay_sigma_s=0.15,
    delay_walk=0.001,
)
GNSS = VelocityFit(
    first_noise=0.202,
    noise_memory_s=10.0,
    mean_memory_s=1.0,
    least_error=0.067,
    speed_error=0.00251,
    push_error=0.182,
    turn_error=0.161,
    lasting_s=0.144,
    gate=20.0,
    patience_s=1.0,
    probation_s=1.0,
    pardon_s=10.0,
    tilt_doubt=0.577 * DEGREE,
    delay_s=0.15,
    delay_sigma_s=0.2,
    delay_walk=0.002,
)


class AlignmentFit(NamedTuple):
    """How north is first found from a measured velocity."""

    first_push: float  # m/s^2: the false acceleration of a tilt error, at the start
    push_walk: float  # m/s^2/sqrt(s)
    faint_push: float  # m/s^2: a smaller acceleration hardly counts
    correction_doubt: float  # a factor on the variance that a correction of the tilt adds to it
    speed_noise: float  # m/s/sqrt(s)
    drift_s: float  # for how long a vertical bias is taken to turn it one way
    least_drift: float  # rad/sqrt(s)
    change_s: float  # over which the velocity's change is taken until then; under 3 s, for `Past`
    change_doubt: float  # a factor on its square, since a push lasts longer
    sure: float  # rad: the sigma at which north counts as found
    doubt: float  # a factor on that sigma, for the filter that takes over
    dissent_sigmas: float  # beyond these, its distance from that filter's north is no chance,
    dissent_share: float  # and this share of the square widens that north


ALIGNMENT = AlignmentFit(
    first_push=0.896,
    push_walk=0.0251,
    faint_push=0.168,
    correction_doubt=12.4,
    speed_noise=0.0588,
    drift_s=1.2,
    least_drift=0.00854,
    change_s=2.0,
    change_doubt=4.5,
    sure=0.4,
    doubt=1.39,
    dissent_sigmas=1.0,
    dissent_share=0.25,
)
OUTSIDE_HEADING = HeadingFit(
    gyro_noise=0.167 * DEGREE,
    turn_noise=0.005,
    bias_walk=0.00545 * DEGREE,
    bias_turn_walk=0.01 * DEGREE,
    bias_news_s=2000.0,
    unproven_news_s=0.0,
)
