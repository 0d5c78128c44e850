"""The constants of the magnetometer, and of the initial heading alignment from GNSS."""

from typing import NamedTuple


class CompassTuning(NamedTuple):
    """The noise of the compass heading.

    "Deviation" is the decaying peak square of the field's departure from the reference field, in
    relative strength and in dip. "Mean deviation" is its mean over a longer time. The "anomaly" is
    the compass error that a local disturbance causes.
    """

    field_noise: float  # rad^2 s
    deviation_noise: float  # rad^2 s, per unit of deviation
    turning_noise: float  # rad^2 s per (rad/s)^2, because a field reading lags the gyro's
    anomaly_sigma: float  # rad, in an undisturbed field
    deviation_gain: float  # how much a deviation in strength or dip adds to the anomaly's variance
    resting_anomaly_tau_s: float  # correlation time of the compass error at rest
    # How much of a jump in strength or dip is assumed to affect the heading too.
    jump_fraction: float
    # Widens the gate if the field is often disturbed, since yaw may be wrong.
    mean_deviation_gate: float
    # Fraction of a lasting field rotation's square that stays in yaw's variance.
    change_fraction: float
    usable: float  # a field whose RMS departure is below this is always used
    # That limit's square grows by this multiple of the heading's variance.
    usable_deviation_gain: float


COMPASS = CompassTuning(
    field_noise=0.0002,
    deviation_noise=0.15,
    turning_noise=0.001,
    anomaly_sigma=0.07,
    deviation_gain=0.2,
    resting_anomaly_tau_s=6.8,
    jump_fraction=0.17,
    mean_deviation_gate=9.7,
    change_fraction=0.3,
    usable=0.057,
    usable_deviation_gain=5.2,
)


class FieldTuning(NamedTuple):
    """How the local field is learned. A departure is a fraction of its strength, or rad of dip."""

    disturbed: float  # the departure from which a field counts as disturbed
    half_weight_departure: float  # the departure at which a reading has half its weight
    half_weight_tilt: float  # rad: the same for the tilt's sigma
    # Allowance per rad^2 of tilt variance, since a tilt error looks like a dip change.
    dip_allowance: float
    deviation_tau_s: float  # time constants: of the deviation, its mean and the reference
    mean_deviation_tau_s: float
    reference_tau_s: float


FIELD = FieldTuning(
    disturbed=0.16,
    half_weight_departure=0.01,
    half_weight_tilt=0.15,
    dip_allowance=3.7,
    deviation_tau_s=2.4,
    mean_deviation_tau_s=36.0,
    reference_tau_s=25.0,
)


class IronTuning(NamedTuple):
    """How hard and soft iron are learned. Sizes are relative to the Earth's field.

    A step is one update of the iron filter, made once the body has turned or the field has changed.
    """

    noise: float  # sigma of an interval's mean reading
    lag_s: float  # timing error between a field reading and the gyro
    turn_noise: float  # the gyro's error, as a fraction of the rotation
    yaw_inflation: float  # inflation of the variance of yaw's drift, which is far from white noise
    field_walk: float  # random walk of the field in the world, per sqrt(s)
    hard_walk: float  # random walk of the hard iron, per step
    change_nis: float  # a normalised squared innovation above this indicates a change
    hard_fraction: float  # the fraction of such a change that may be in the hard iron
    # Expected further change of the field, as a fraction of the recent residual.
    residual_fraction: float
    residual_tau_steps: float  # time constant of that residual, in steps
    hard_significance: float  # the squared iron must exceed this multiple of its noise variance
    soft_significance: float  # the same for the soft iron
    prior_inflation: float  # the prior variance is this multiple of that excess


IRON = IronTuning(
    noise=0.014,
    lag_s=0.02,
    turn_noise=0.04,
    yaw_inflation=2.5,
    field_walk=0.014,
    hard_walk=0.0007,
    change_nis=4.0,
    hard_fraction=0.24,
    residual_fraction=0.63,
    residual_tau_steps=7.1,
    hard_significance=7.0,
    soft_significance=2.5,
    prior_inflation=2.0,
)


class AlignmentTuning(NamedTuple):
    """How the heading is first found from a measured velocity."""

    initial_accel_error: float  # m/s^2: the false acceleration caused by the initial tilt error
    accel_error_walk: float  # m/s^2/sqrt(s): random walk of that false acceleration
    small_accel: float  # m/s^2: a smaller acceleration gets little weight
    correction_inflation: float  # inflation of the variance that a tilt correction adds
    speed_noise: float  # m/s/sqrt(s): process noise of the velocity
    drift_s: float  # how long a vertical gyro bias is assumed to rotate the heading one way
    min_drift: float  # rad/sqrt(s): floor of the heading's random walk
    max_sigma: float  # rad: the sigma at which north counts as found
    disagreement_weight: float  # weight of the squared difference from the aided filter's north


ALIGNMENT = AlignmentTuning(
    initial_accel_error=0.9,
    accel_error_walk=0.025,
    small_accel=0.17,
    correction_inflation=12.0,
    speed_noise=0.059,
    drift_s=2.7,
    min_drift=0.0085,
    max_sigma=0.6,
    disagreement_weight=0.6,
)
