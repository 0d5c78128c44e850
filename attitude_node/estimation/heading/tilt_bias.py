"""The tilt filters' estimate of the gyro bias, as a measurement for the heading filter.

Each of their estimates includes all the information in the earlier ones, so fusing each as an
independent measurement would count the same evidence many times. Instead the new estimate is fused,
and the previous one is removed by fusing it again with a negative variance. This is information
matrix fusion, also called a channel filter.

The tilt filters are tuned for tilt, and assume less bias drift about the vertical than a real gyro
has. So their covariance is inflated by the drift that gravity has not yet made observable.
"""

from attitude_node.estimation.base.matrix import (
    IDENTITY_ROWS,
    Rows,
    add_outer,
    add_rows,
    floats,
    put,
    three,
    times,
)
from attitude_node.estimation.ekf.kalman import add_row, variance_along
from attitude_node.estimation.ekf.reports import UNREPORTED
from attitude_node.estimation.ekf.states import GYRO_BIAS
from attitude_node.estimation.heading.states import BIAS, INITIAL_BIAS, HeadingFilter, filter_bias
from attitude_node.estimation.models.bank import Bank, bias_covariance
from attitude_node.estimation.models.table import WHEELED_MODEL
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, scale, subtract

_ZERO_MATRIX: Rows = (ZERO, ZERO, ZERO)
_MIN_VARIANCE = 1e-14  # (rad/s)^2: keeps a covariance positive definite


@kernel_state
class TiltBias:
    """The last fused estimate. The heading filter's bias covariance never exceeds this one."""

    bias: Vector
    covariance: Rows
    drift: Rows = _ZERO_MATRIX  # covariance of the drift that the tilt filters may have missed

    @classmethod
    def of(cls, bias: Vector, sigma: float) -> "TiltBias":
        """Start from the heading filter's prior, which the first fused estimate replaces."""
        return cls(bias, add_rows(_ZERO_MATRIX, IDENTITY_ROWS, sigma * sigma + _MIN_VARIANCE))


@kernel
def add_drift(fused: TiltBias, variance: float) -> None:
    """Add the process noise of the heading filter's bias to the stored covariances too."""
    fused.covariance = add_rows(fused.covariance, IDENTITY_ROWS, variance)
    fused.drift = add_rows(fused.drift, IDENTITY_ROWS, variance)


@kernel
def measure_tilt_bias(fused: TiltBias, f: HeadingFilter, bank: Bank, up: Vector, dt: float) -> None:
    """Add the rows that fuse the tilt filters' current bias and remove their previous one."""
    # Gravity makes the horizontal drift observable, so that part decays: drift <- A drift A', with
    # A = (1 - fraction) I + fraction up up'.
    fraction, along_up = min(dt / f.constants.horizontal_drift_tau, 1.0), times(fused.drift, up)
    half = add(
        scale(along_up, fraction * (1.0 - fraction)),
        up,
        0.5 * fraction * fraction * dot(up, along_up),
    )
    faded = add_rows(_ZERO_MATRIX, fused.drift, (1.0 - fraction) ** 2)
    fused.drift = add_outer(add_outer(faded, half, up), up, half)

    last_bias, last_covariance = fused.bias, fused.covariance
    _store_estimate(fused, f, bank, up)
    _add_rows(f, fused.bias, fused.covariance, 1.0)
    _add_rows(f, last_bias, last_covariance, -1.0)


@kernel
def skip_tilt_bias(fused: TiltBias, f: HeadingFilter, bank: Bank, up: Vector) -> None:
    """Record the tilt filters' estimate as already fused, without fusing it.

    At rest it comes from the same readings as the heading filter's own zero-rate update. The
    heading filter's bias covariance, which the rest may have inflated, is added to the stored one.
    Otherwise removing this estimate later could make P indefinite.
    """
    P = floats(f.kalman.P[BIAS:INITIAL_BIAS, BIAS:INITIAL_BIAS])
    fused.drift = (three(P[0]), three(P[1]), three(P[2]))
    _store_estimate(fused, f, bank, up)


@kernel
def _store_estimate(fused: TiltBias, f: HeadingFilter, bank: Bank, up: Vector) -> None:
    """Store the tilt filters' blended bias, and its inflated covariance.

    The wheeled model assumes that turns average to zero, which stays wrong for minutes in a long
    bend. So its variance about the vertical is inflated further.
    """
    wheeled = bank.models[WHEELED_MODEL]
    variance = wheeled.weight * variance_along(wheeled.ekf.kalman, GYRO_BIAS, up)
    covariance = add_rows(fused.drift, bias_covariance(bank), 1.0)
    covariance = add_outer(covariance, up, scale(up, f.constants.straight_inflation * variance))
    fused.bias, fused.covariance = bank.bias, add_rows(covariance, IDENTITY_ROWS, _MIN_VARIANCE)


@kernel
def _add_rows(f: HeadingFilter, bias: Vector, covariance: Rows, sign: float) -> None:
    """Add a measurement of the bias as three rows. A `sign` of -1 removes it instead.

    The filter needs a diagonal R, so the measurement is decorrelated. With `covariance = L D L'`,
    the rows of L's inverse form H, and D holds the variances.
    """
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = covariance
    a, b = xy / xx, xz / xx
    yy = max(yy - a * xy, _MIN_VARIANCE)
    c = (yz - b * xy) / yy
    zz = max(zz - b * xz - c * c * yy, _MIN_VARIANCE)
    innovation = subtract(bias, filter_bias(f))
    for row, variance in (((1.0, 0.0, 0.0), xx), ((-a, 1.0, 0.0), yy), ((a * c - b, -c, 1.0), zz)):
        at = add_row(f.kalman, UNREPORTED, dot(row, innovation), sign * variance)
        put(f.kalman.H, at, BIAS, row)
