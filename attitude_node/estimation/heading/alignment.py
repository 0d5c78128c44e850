"""North from a measured velocity, with no first guess.

Read the level plane as complex numbers. The velocity `u` in ENU changes as `u' = z a + e`, where
`a` is the acceleration in the nominal world, `z` the turn from there to ENU, and `e` what a tilt
error adds. That is linear in `z`, so no angle is too far off, and a `z` whose size is not 1 shows
a wrong unit. The same filter takes the mirrored velocity, which fits better if its axes are NED.
"""

import math
from dataclasses import field

import numpy as np

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.matrix import (
    Array,
    accumulate,
    add_to_diagonal,
    copy,
    product,
    quadratic,
)
from attitude_node.estimation.base.vertical import wrap
from attitude_node.estimation.ekf.kalman import (
    Kalman,
    add_row,
    divide_by_S,
    predict,
    reset_states,
    update,
)
from attitude_node.estimation.ekf.reports import UNREPORTED
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector

_TURN, _VELOCITY, _ACCEL_ERROR, _SIZE = 0, 2, 4, 6  # the columns of the state
_UNKNOWN_TURN = 0.5  # the variance of the cosine of an unknown angle
_UNKNOWN_VELOCITY = 100.0**2  # (m/s)^2
_GATE = 40.0  # the chi-square of up to four numbers that chance does not reach
_LARGEST = 1.6  # a `z` of a larger size is no rotation
_SMALLEST = 0.25  # motion that the receiver does not share, as of a lever arm, shrinks it this far
_MIRROR_PROOF = 12.0  # a logarithm of the odds, far beyond what correlated errors give
_MIRROR_RATIO = 3.0  # a smaller gain in the fit comes of errors that neither explains
_MIRROR_STEP = 1.0  # the most that one reading counts


@kernel_state
class Alignment:
    """The states for the velocity as it is and mirrored, which share one covariance."""

    fit: fitted.AlignmentFit = field(default_factory=lambda: fitted.ALIGNMENT)
    kalman: Kalman = field(default_factory=lambda: Kalman.of_size(_SIZE, 4))
    values: Array = field(default_factory=lambda: np.zeros((2, _SIZE)))
    innovations: Array = field(default_factory=lambda: np.zeros((2, 4)))
    changes: Array = field(default_factory=lambda: np.zeros((2, _SIZE)))
    surprised: bool = False
    evidence: float = 0.0  # for the mirror
    mirrored: bool = False

    @classmethod
    def first(cls) -> "Alignment":
        """Return one that knows nothing."""
        new = cls()
        variances = [_UNKNOWN_TURN, _UNKNOWN_VELOCITY, new.fit.first_accel_error**2]
        add_to_diagonal(new.kalman.P, np.repeat(variances, 2))
        return new


@kernel
def predict_alignment(
    alignment: Alignment, delta_v: Vector, h: float, accel_variance: float, bias_variance: float
) -> None:
    """Predict over `h` seconds, in which the IMU measured the velocity change `delta_v`.

    `accel_variance` is that of the false acceleration which corrections of the tilt have added.
    """
    kalman, fit = alignment.kalman, alignment.fit
    _write_turn(kalman.F, _VELOCITY, delta_v, 1.0)
    kalman.F[_VELOCITY, _ACCEL_ERROR] = kalman.F[_VELOCITY + 1, _ACCEL_ERROR + 1] = h
    product(alignment.values, kalman.F.T, alignment.changes)
    copy(alignment.values, alignment.changes)
    square = delta_v[0] ** 2 + delta_v[1] ** 2  # a faint one is noise, which would shrink `z`
    _write_turn(
        kalman.F, _VELOCITY, delta_v, square / (square + (fit.faint_accel * h) ** 2 + 1e-12)
    )
    predict(kalman)
    covariance, drift = kalman.P, fit.least_drift**2 + fit.drift_s * bias_variance
    for i in range(2):
        room = max(_UNKNOWN_TURN - covariance[_TURN + i, _TURN + i], 0.0)
        covariance[_TURN + i, _TURN + i] += min(drift * abs(h), room)
        covariance[_VELOCITY + i, _VELOCITY + i] += fit.speed_noise**2 * abs(h)
        covariance[_ACCEL_ERROR + i, _ACCEL_ERROR + i] += fit.accel_error_walk**2 * abs(h)
        covariance[_ACCEL_ERROR + i, _ACCEL_ERROR + i] += min(
            fit.correction_inflation * accel_variance, 1.0
        )


@kernel
def _write_turn(matrix: Array, row: int, v: Vector, factor: float) -> None:
    """Make two rows give `factor z v`."""
    matrix[row, _TURN], matrix[row, _TURN + 1] = factor * v[0], -factor * v[1]
    matrix[row + 1, _TURN], matrix[row + 1, _TURN + 1] = factor * v[1], factor * v[0]


@kernel
def update_alignment(
    alignment: Alignment,
    measured: Vector,
    variance: float,
    nominal: Vector,
    nominal_variance: float,
) -> None:
    """Take in a velocity in ENU, and the same in the nominal world as far as odometry knows it."""
    kalman, innovations = alignment.kalman, alignment.innovations
    for k in range(4):
        row = add_row(kalman, UNREPORTED, 0.0, variance if k < 2 else nominal_variance)
        kalman.H[row, _VELOCITY + k % 2] = 1.0
    _write_turn(kalman.H, 2, nominal, -1.0)
    product(alignment.values, kalman.H.T, innovations)
    plain = mirrored = 0.0
    for k in range(4):
        innovations[0, k] = (measured[0], measured[1], 0.0, 0.0)[k] - innovations[0, k]
        innovations[1, k] = (measured[0], -measured[1], 0.0, 0.0)[k] - innovations[1, k]
        spread = quadratic(kalman.H[k], kalman.P) + float(kalman.R[k])
        plain += float(innovations[0, k]) ** 2 / spread
        mirrored += float(innovations[1, k]) ** 2 / spread
    again, alignment.surprised = alignment.surprised, min(plain, mirrored) > _GATE
    if not alignment.surprised:
        _weigh_mirror(alignment, plain, mirrored)
    elif again:
        reset_states(kalman, _VELOCITY, 2, _UNKNOWN_VELOCITY)
        kalman.R[2] = kalman.R[3] = _UNKNOWN_VELOCITY
        alignment.surprised = False
    else:
        return
    update(kalman)
    divide_by_S(kalman, kalman.HP, kalman.room[:4])
    product(innovations, kalman.room[:4], alignment.changes)
    for k in range(2):
        accumulate(alignment.values[k], alignment.changes[k], 1.0)


@kernel
def _weigh_mirror(alignment: Alignment, plain: float, mirrored: float) -> None:
    """Take in the two chi-squares. One that is far from a turn fits by ignoring the IMU."""
    gain = 0.5 * (plain - mirrored)
    size = math.hypot(alignment.values[1, _TURN], alignment.values[1, _TURN + 1])
    if gain > 0.0 and (plain < _MIRROR_RATIO * mirrored or not 1.0 / _LARGEST < size < _LARGEST):
        gain = 0.0
    evidence = alignment.evidence + min(max(gain, -_MIRROR_STEP), _MIRROR_STEP)
    alignment.evidence = min(max(evidence, -_MIRROR_PROOF), 2.0 * _MIRROR_PROOF)
    alignment.mirrored = alignment.evidence > (0.0 if alignment.mirrored else _MIRROR_PROOF)


@kernel
def aligned_north(alignment: Alignment) -> tuple[float, float]:
    """Return the angle from the nominal world to ENU and its sigma, which is infinite if unsure."""
    angle_rad, size, sigma = _turn(alignment)
    sure = sigma < alignment.fit.most_sigma * min(size, 1.0) and _SMALLEST < size < _LARGEST
    return angle_rad, sigma / size if sure else math.inf


@kernel
def disagreement_variance(alignment: Alignment, angle_rad: float) -> float:
    """Return the variance that covers another filter's angle, by how far it is from this one's.

    That filter is linearised about its own angle, so it can grow sure of a wrong one. This cannot.
    """
    (own_rad, size, sigma), fit = _turn(alignment), alignment.fit
    chance_rad = sigma / (size + 1e-9)
    return fit.disagreement_share * max(wrap(own_rad - angle_rad) ** 2 - chance_rad**2, 0.0)


@kernel
def has_wrong_scale(alignment: Alignment) -> bool:
    """Return whether the velocity plainly changes by more or less than the IMU says."""
    _, size, sigma = _turn(alignment)
    margin = 2.0 * sigma
    return not _SMALLEST - margin < size < _LARGEST + margin


@kernel
def _turn(alignment: Alignment) -> tuple[float, float, float]:
    """Return the angle, the size and the sigma of `z`, for the velocity as it is."""
    x, y = float(alignment.values[0, _TURN]), float(alignment.values[0, _TURN + 1])
    sigma = math.sqrt(max(alignment.kalman.P[_TURN, _TURN], 0.0))
    return math.atan2(y, x), math.hypot(x, y), sigma
