"""The magnetometer, and the first north from GNSS."""

from typing import NamedTuple


class CompassFit(NamedTuple):
    """How far the field's bearing is trusted. Deviation and unrest are those of `LocalField`."""

    field_noise: float  # rad^2 s
    deviation_noise: float  # the same, per deviation
    turning_noise: float  # the same, per (rad/s)^2: a field reading lags the gyro's
    anomaly_sigma: float  # rad
    deviation_share: float  # of a deviation in strength or dip, which the anomaly's variance gains
    resting_anomaly_s: float  # how long an error of the bearing lasts at rest
    jump_share: float  # of a jump in strength or dip, taken to have turned the bearing too
    unrest_gate: float  # where the field is often disturbed, the heading may be what is wrong
    change_share: float  # of the square of a lasting turn of the field, which yaw's variance keeps
    usable: float  # a field this near the believed one is always used,
    need: float  # and a worse one as the heading's variance grows, by this factor


COMPASS = CompassFit(
    field_noise=0.0002,
    deviation_noise=0.15,
    turning_noise=0.001,
    anomaly_sigma=0.07,
    deviation_share=0.2,
    resting_anomaly_s=6.8,
    jump_share=0.17,
    unrest_gate=9.7,
    change_share=0.3,
    usable=0.057,
    need=5.2,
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
    disturbed=0.16,
    trusted=0.01,
    trusted_tilt=0.15,
    dip_doubt=3.7,
    deviation_memory_s=2.4,
    unrest_memory_s=36.0,
    reference_memory_s=25.0,
)


class IronFit(NamedTuple):
    """How the iron is learned. Sizes are shares of the Earth's field; a step is one interval."""

    noise: float  # of an interval's mean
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
    lag_s=0.02,
    turn_noise=0.04,
    yaw_doubt=2.5,
    field_walk=0.014,
    hard_walk=0.0007,
    surprise=4.0,
    hard_share=0.24,
    unrest_share=0.63,
    unrest_memory=7.1,
    hard_significance=7.0,
    soft_significance=2.5,
    generosity=2.0,
)


class AlignmentFit(NamedTuple):
    """How north is first found from a measured velocity."""

    first_accel_error: float  # m/s^2: the false acceleration of a tilt error, at the start
    accel_error_walk: float  # m/s^2/sqrt(s)
    faint_accel: float  # m/s^2: a smaller acceleration hardly counts
    correction_inflation: float  # a factor on the variance that a correction of the tilt adds to it
    speed_noise: float  # m/s/sqrt(s)
    drift_s: float  # for how long a vertical bias is taken to turn it one way
    least_drift: float  # rad/sqrt(s)
    most_sigma: float  # rad: the sigma at which north counts as found
    disagreement_share: float  # of the square by which the aided filter's north differs from it


ALIGNMENT = AlignmentFit(
    first_accel_error=0.9,
    accel_error_walk=0.025,
    faint_accel=0.17,
    correction_inflation=12.0,
    speed_noise=0.059,
    drift_s=2.7,
    least_drift=0.0085,
    most_sigma=0.6,
    disagreement_share=0.6,
)
