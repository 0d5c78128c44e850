"""The gyro's bias as the tilt filters estimate it, as a measurement of the heading filter.

Their estimate holds all that the earlier ones did, so taking each as new would count the same
evidence again and again. Instead the new estimate is added, and the last one is taken out again by
a measurement with a negative variance. This is information matrix fusion, or a channel filter.

Those filters are tuned for tilt, and expect less drift about the vertical than a gyro has. So their
covariance is widened by the drift that gravity has not yet been able to show.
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
from attitude_node.estimation.heading.states import BIAS, FIRST_BIAS, HeadingFilter, filter_bias
from attitude_node.estimation.models.bank import Bank, bias_covariance
from attitude_node.estimation.models.table import WHEELED_MODEL
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, scale, subtract

_NO_ROWS: Rows = (ZERO, ZERO, ZERO)
_LEAST_VARIANCE = 1e-14  # (rad/s)^2: keeps a covariance definite


@kernel_state
class TiltBias:
    """The last estimate that was fused. The heading filter's covariance never exceeds it."""

    bias: Vector
    covariance: Rows
    drift: Rows = _NO_ROWS  # the covariance of the drift that the tilt filters may have missed

    @classmethod
    def of(cls, bias: Vector, sigma: float) -> "TiltBias":
        """Return the heading filter's prior, which the first estimate replaces."""
        return cls(bias, add_rows(_NO_ROWS, IDENTITY_ROWS, sigma * sigma + _LEAST_VARIANCE))


@kernel
def add_drift(given: TiltBias, variance: float) -> None:
    """Allow for a drift that the heading filter's bias is allowed too."""
    given.covariance = add_rows(given.covariance, IDENTITY_ROWS, variance)
    given.drift = add_rows(given.drift, IDENTITY_ROWS, variance)


@kernel
def measure_tilt_bias(given: TiltBias, f: HeadingFilter, bank: Bank, up: Vector, dt: float) -> None:
    """Replace the last estimate of the tilt filters by their present one."""
    # Gravity shows the level part: drift <- A drift A', with A = (1 - share) I + share up up'.
    share, along_up = min(dt / f.constants.level_tau, 1.0), times(given.drift, up)
    half = add(scale(along_up, share * (1.0 - share)), up, 0.5 * share * share * dot(up, along_up))
    faded = add_rows(_NO_ROWS, given.drift, (1.0 - share) ** 2)
    given.drift = add_outer(add_outer(faded, half, up), up, half)

    last_bias, last_covariance = given.bias, given.covariance
    _store_estimate(given, f, bank, up)
    _add_rows(f, given.bias, given.covariance, 1.0)
    _add_rows(f, last_bias, last_covariance, -1.0)


@kernel
def skip_tilt_bias(given: TiltBias, f: HeadingFilter, bank: Bank, up: Vector) -> None:
    """Count their estimate as known already: at rest, it comes from the same readings as ours.

    It also gets any variance that the rest has added, or taking it out would leave P indefinite.
    """
    P = floats(f.kalman.P[BIAS:FIRST_BIAS, BIAS:FIRST_BIAS])
    given.drift = (three(P[0]), three(P[1]), three(P[2]))
    _store_estimate(given, f, bank, up)


@kernel
def _store_estimate(given: TiltBias, f: HeadingFilter, bank: Bank, up: Vector) -> None:
    """The wheeled model assumes that turns even out, and that errs for minutes in a long bend."""
    wheeled = bank.models[WHEELED_MODEL]
    assumed = wheeled.weight * variance_along(wheeled.ekf.kalman, GYRO_BIAS, up)
    covariance = add_rows(given.drift, bias_covariance(bank), 1.0)
    covariance = add_outer(covariance, up, scale(up, f.constants.straight_inflation * assumed))
    given.bias, given.covariance = bank.bias, add_rows(covariance, IDENTITY_ROWS, _LEAST_VARIANCE)


@kernel
def _add_rows(f: HeadingFilter, bias: Vector, covariance: Rows, sign: float) -> None:
    """With `covariance = L D L'`, the rows of L's inverse are measurements with the variances D."""
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = covariance
    a, b = xy / xx, xz / xx
    yy = max(yy - a * xy, _LEAST_VARIANCE)
    c = (yz - b * xy) / yy
    zz = max(zz - b * xz - c * c * yy, _LEAST_VARIANCE)
    innovation = subtract(bias, filter_bias(f))
    for row, variance in (((1.0, 0.0, 0.0), xx), ((-a, 1.0, 0.0), yy), ((a * c - b, -c, 1.0), zz)):
        at = add_row(f.kalman, UNREPORTED, dot(row, innovation), sign * variance)
        put(f.kalman.H, at, BIAS, row)
