"""The heading filter: the angle between the carried world and north, and the bias that moves it.

Nothing flows back from it, so a source of heading cannot touch tilt. The last state is the
source's own: a compass's anomaly, which lingers, or an outside heading's delay.
"""

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.matrix import floats, put
from attitude_node.estimation.base.units import DEGREE, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.ekf.kalman import Kalman, add_row, predict, reset_states, update
from attitude_node.estimation.ekf.reports import UNREPORTED
from attitude_node.estimation.models.bank import Bank, bias_variance
from attitude_node.estimation.strapdown.interval import Interval, rate_square
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import Quaternion, rotation_rows
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale, subtract

ANGLE, BIAS, OWN, _SIZE = 0, 1, 4, 5  # the columns of the state
_MOST_ROWS = 4  # of an update: the heading, and the tilt filters' bias

_LEAST_NORTH_VARIANCE = (1.5 * DEGREE) ** 2  # rad^2: calibration and anomalies do not average out
_ASTRAY = 20.0 * DEGREE  # rad/s from the tilt filters' bias: more than any gyro has


@kernel_state
class Heading:
    """`angle_rad` turns the carried world so that north is where it belongs."""

    kalman: Kalman
    fit: fitted.HeadingFit
    aligned: bool = False
    angle_rad: float = 0.0
    drift_rad_s: float = 0.0  # what each sample adds to the angle
    bias: Vector = ZERO
    own: float = 0.0
    north_variance: float = 0.0  # what the source's own calibration leaves unknown of north
    unproven: bool = False  # the source has been held back, so it may have taught a false bias
    shifted_rad: float = 0.0  # the sum of `shift_north`'s turns
    breaks: int = 0

    @classmethod
    def of(cls, fit: fitted.HeadingFit, bias: Vector, bias_sigma: float) -> "Heading":
        """Return a filter with no heading yet."""
        new = cls(Kalman.of_size(_SIZE, _MOST_ROWS), fit)
        forget_heading_bias(new, bias, bias_sigma)
        return new


@kernel
def forget_heading_bias(heading: Heading, bias: Vector, bias_sigma: float) -> None:
    """Take a bias that is also the carried one."""
    heading.bias, heading.drift_rad_s = bias, 0.0
    heading.breaks += 1
    reset_states(heading.kalman, BIAS, 3, bias_sigma * bias_sigma)


@kernel
def align(heading: Heading, turn_rad: float, sigma_rad: float, own_sigma: float) -> None:
    """Set the heading outright, `turn_rad` from where it is."""
    heading.angle_rad += turn_rad
    heading.own = 0.0
    reset_states(heading.kalman, ANGLE, 1, sigma_rad**2)
    reset_states(heading.kalman, OWN, 1, own_sigma**2)
    heading.aligned = True
    heading.breaks += 1


@kernel
def shift_north(heading: Heading, turn_rad: float) -> None:
    """Turn the heading by an amount that it has been off since it was aligned."""
    heading.angle_rad += turn_rad
    heading.shifted_rad += turn_rad


@kernel
def compass_variance(heading: Heading) -> float:
    """Return the variance of a compass's heading, with what its filter cannot see."""
    variance = float(heading.kalman.P[ANGLE, ANGLE]) + _LEAST_NORTH_VARIANCE
    return variance + heading.north_variance


@kernel
def propagate_heading(heading: Heading, interval: Interval, missed_variance: float) -> None:
    """Predict over an interval, in which the gyro may have missed a turn of `missed_variance`."""
    h, kalman, fit = interval.duration_s, heading.kalman, heading.fit
    drift = dot(interval.along_z, subtract(interval.carried_bias, heading.bias))
    heading.angle_rad += drift - heading.drift_rad_s * h  # the samples have added the rest
    put(kalman.F, ANGLE, BIAS, scale(interval.along_z, -1.0))
    kalman.F[OWN, OWN] = 1.0
    predict(kalman)
    covariance, turning = kalman.P, rate_square(interval, heading.bias)
    noise = (fit.gyro_noise**2 + fit.turn_noise**2 * turning) * h
    covariance[ANGLE, ANGLE] += noise + missed_variance
    for i in range(BIAS, BIAS + 3):
        covariance[i, i] += (fit.bias_walk**2 + fit.bias_turn_walk**2 * turning) * h
    if covariance[ANGLE, ANGLE] > UNKNOWN_ANGLE_VARIANCE:
        reset_states(kalman, ANGLE, 1, UNKNOWN_ANGLE_VARIANCE)


@kernel
def fade_anomaly(heading: Heading, kept: float, variance: float) -> None:
    """Let all but `kept` of the anomaly give way to a new one of `variance`."""
    covariance = heading.kalman.P
    heading.own *= kept
    heading.kalman.F[OWN, OWN] = kept  # for the smoother
    for i in range(OWN):
        covariance[i, OWN] = covariance[OWN, i] = kept * covariance[OWN, i]
    covariance[OWN, OWN] += (1.0 - kept * kept) * (variance - covariance[OWN, OWN])


@kernel
def correct_heading(
    heading: Heading, bank: Bank, q_carried: Quaternion, carried_bias: Vector, h: float
) -> None:
    """Take in the observations and the tilt filters' bias, and set the next interval's drift."""
    kalman, axes = heading.kalman, rotation_rows(q_carried)
    news_s = heading.fit.unproven_news_s if heading.unproven else heading.fit.bias_news_s
    for axis in axes:
        unused = dot(axis, subtract(bank.bias, carried_bias))
        variance = (2.0 * bias_variance(bank, axis) + unused * unused + 1e-14) * news_s / h
        row = add_row(kalman, UNREPORTED, dot(axis, subtract(carried_bias, heading.bias)), variance)
        put(kalman.H, row, BIAS, axis)
    update(kalman)
    change = floats(kalman.correction[0])
    heading.angle_rad += change[ANGLE]
    heading.own += change[OWN]
    heading.bias = add(heading.bias, change[BIAS : BIAS + 3], 1.0)
    heading.drift_rad_s = dot(axes[2], subtract(carried_bias, heading.bias))
    if not norm(subtract(heading.bias, bank.bias)) < _ASTRAY:
        heading.bias, heading.drift_rad_s = bank.bias, 0.0
