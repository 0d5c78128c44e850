"""Coarse in-motion alignment: finds north from a measured velocity, with no initial guess.

Horizontal vectors are written as complex numbers. The velocity `u` in ENU follows

    du/dt = z a + e

where `a` is the acceleration in the nominal world, `z` is the rotation from that frame to ENU, and
`e` is the false acceleration from a tilt error. A Kalman filter estimates `z`, `u` and `e`. The
model is linear in `z`, so the filter converges from any angle. A magnitude of `z` far from 1
indicates a wrong unit.

A second state vector is updated with the mirrored velocity, whose y is negated. It fits better if
the readings are in NED axes.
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

# Indices of `z`, `u` and `e`; the state's size.
_ROTATION, _VELOCITY, _ACCEL_ERROR, _SIZE = 0, 2, 4, 6

_UNKNOWN_ROTATION = 0.5  # the variance of the cosine of an unknown angle
_UNKNOWN_VELOCITY = 100.0**2  # (m/s)^2
_GATE = 40.0  # chi-square threshold for up to four rows, with a negligible false-alarm rate
_MAX_SCALE = 1.6  # the largest magnitude of `z` that is accepted as a rotation

# The smallest one. It is low because `z` shrinks if the IMU has motion that the receiver does not
# share, as on a lever arm.
_MIN_SCALE = 0.25

# Log odds needed to declare mirrored axes, far above what correlated errors produce.
_MIRROR_THRESHOLD = 12.0

# The mirrored chi-square must be this many times smaller to count. A smaller improvement comes from
# errors that neither hypothesis explains.
_MIRROR_RATIO = 3.0

_MIRROR_STEP = 1.0  # the largest change of the log odds in one update


@kernel_state
class Alignment:
    """Two state vectors that share one covariance: row 0 for the readings, row 1 mirrored."""

    constants: fitted.AlignmentTuning = field(default_factory=lambda: fitted.ALIGNMENT)
    kalman: Kalman = field(default_factory=lambda: Kalman.of_size(_SIZE, 4))
    values: Array = field(default_factory=lambda: np.zeros((2, _SIZE)))
    innovations: Array = field(default_factory=lambda: np.zeros((2, 4)))
    changes: Array = field(default_factory=lambda: np.zeros((2, _SIZE)))  # working memory
    failed_gate: bool = False  # the last reading failed the gate
    evidence: float = 0.0  # log odds that the axes are mirrored
    mirrored: bool = False

    @classmethod
    def first(cls) -> "Alignment":
        """Return the initial state, in which the rotation and the velocity are unknown."""
        new = cls()
        variances = [_UNKNOWN_ROTATION, _UNKNOWN_VELOCITY, new.constants.initial_accel_error**2]
        add_to_diagonal(new.kalman.P, np.repeat(variances, 2))
        return new


@kernel
def predict_alignment(
    alignment: Alignment, delta_v: Vector, h: float, accel_variance: float, bias_variance: float
) -> None:
    """Predict over `h` seconds, in which the IMU measured the velocity change `delta_v`.

    `accel_variance` is the variance that tilt corrections have added to `e`. `bias_variance` is
    that of the gyro's vertical bias, which makes `z` drift.
    """
    kalman, c = alignment.kalman, alignment.constants
    _write_rotation(kalman.F, _VELOCITY, delta_v, 1.0)
    kalman.F[_VELOCITY, _ACCEL_ERROR] = kalman.F[_VELOCITY + 1, _ACCEL_ERROR + 1] = h
    product(alignment.values, kalman.F.T, alignment.changes)
    copy(alignment.values, alignment.changes)
    # A small acceleration is mostly noise, which would bias `z` towards zero. So it gets less
    # weight in the F that propagates the covariance.
    square = delta_v[0] ** 2 + delta_v[1] ** 2
    _write_rotation(
        kalman.F, _VELOCITY, delta_v, square / (square + (c.small_accel * h) ** 2 + 1e-12)
    )
    predict(kalman)
    covariance, drift = kalman.P, c.min_drift**2 + c.drift_s * bias_variance
    for i in range(2):
        headroom = max(_UNKNOWN_ROTATION - covariance[_ROTATION + i, _ROTATION + i], 0.0)
        covariance[_ROTATION + i, _ROTATION + i] += min(drift * abs(h), headroom)
        covariance[_VELOCITY + i, _VELOCITY + i] += c.speed_noise**2 * abs(h)
        covariance[_ACCEL_ERROR + i, _ACCEL_ERROR + i] += c.accel_error_walk**2 * abs(h)
        covariance[_ACCEL_ERROR + i, _ACCEL_ERROR + i] += min(
            c.correction_inflation * accel_variance, 1.0
        )


@kernel
def _write_rotation(matrix: Array, row: int, v: Vector, factor: float) -> None:
    """Write the Jacobian of the complex product `factor z v` with respect to `z`, in two rows."""
    matrix[row, _ROTATION], matrix[row, _ROTATION + 1] = factor * v[0], -factor * v[1]
    matrix[row + 1, _ROTATION], matrix[row + 1, _ROTATION + 1] = factor * v[1], factor * v[0]


@kernel
def update_alignment(
    alignment: Alignment,
    measured: Vector,
    variance: float,
    nominal: Vector,
    nominal_variance: float,
) -> None:
    """Update both state vectors with the velocity `measured` in ENU.

    `nominal` is the same velocity in the nominal world, which adds the constraint `u = z nominal`.
    Without odometry, `nominal_variance` is so large that this has no effect.

    A reading that fails the gate under both hypotheses is skipped. A second failure in a row resets
    the velocity to the reading.
    """
    kalman, innovations = alignment.kalman, alignment.innovations
    for k in range(4):
        row = add_row(kalman, UNREPORTED, 0.0, variance if k < 2 else nominal_variance)
        kalman.H[row, _VELOCITY + k % 2] = 1.0
    _write_rotation(kalman.H, 2, nominal, -1.0)
    product(alignment.values, kalman.H.T, innovations)
    plain_nis = mirrored_nis = 0.0
    for k in range(4):
        innovations[0, k] = (measured[0], measured[1], 0.0, 0.0)[k] - innovations[0, k]
        innovations[1, k] = (measured[0], -measured[1], 0.0, 0.0)[k] - innovations[1, k]
        S = quadratic(kalman.H[k], kalman.P) + float(kalman.R[k])
        plain_nis += float(innovations[0, k]) ** 2 / S
        mirrored_nis += float(innovations[1, k]) ** 2 / S
    failed_before, alignment.failed_gate = (
        alignment.failed_gate,
        min(plain_nis, mirrored_nis) > _GATE,
    )
    if not alignment.failed_gate:
        _weigh_mirror(alignment, plain_nis, mirrored_nis)
    elif failed_before:
        reset_states(kalman, _VELOCITY, 2, _UNKNOWN_VELOCITY)
        kalman.R[2] = kalman.R[3] = _UNKNOWN_VELOCITY
        alignment.failed_gate = False
    else:
        return
    update(kalman)
    divide_by_S(kalman, kalman.HP, kalman.workspace[:4])
    product(innovations, kalman.workspace[:4], alignment.changes)
    for k in range(2):
        accumulate(alignment.values[k], alignment.changes[k], 1.0)


@kernel
def _weigh_mirror(alignment: Alignment, plain_nis: float, mirrored_nis: float) -> None:
    """Update the log odds of mirrored axes from the two normalised innovations squared.

    A better mirrored fit counts only if its `z` has a magnitude near 1. Otherwise it fits merely by
    ignoring the IMU.
    """
    log_ratio = 0.5 * (plain_nis - mirrored_nis)
    size = math.hypot(alignment.values[1, _ROTATION], alignment.values[1, _ROTATION + 1])
    if log_ratio > 0.0 and (
        plain_nis < _MIRROR_RATIO * mirrored_nis or not 1.0 / _MAX_SCALE < size < _MAX_SCALE
    ):
        log_ratio = 0.0
    evidence = alignment.evidence + min(max(log_ratio, -_MIRROR_STEP), _MIRROR_STEP)
    alignment.evidence = min(max(evidence, -_MIRROR_THRESHOLD), 2.0 * _MIRROR_THRESHOLD)
    alignment.mirrored = alignment.evidence > (0.0 if alignment.mirrored else _MIRROR_THRESHOLD)


@kernel
def aligned_north(alignment: Alignment) -> tuple[float, float]:
    """Return the angle from the nominal world to ENU, and its sigma (infinite until converged)."""
    angle_rad, size, sigma = _rotation(alignment)
    converged = (
        sigma < alignment.constants.max_sigma * min(size, 1.0) and _MIN_SCALE < size < _MAX_SCALE
    )
    return angle_rad, sigma / size if converged else math.inf


@kernel
def disagreement_variance(alignment: Alignment, angle_rad: float) -> float:
    """Return the variance to add to the aided filter's north, `angle_rad`, if this one disagrees.

    The aided filter is linearised about its own angle, so it can become overconfident in a wrong
    one. The alignment is linear and does not have that problem.
    """
    (own_rad, size, sigma), c = _rotation(alignment), alignment.constants
    sigma_rad = sigma / (size + 1e-9)
    return c.disagreement_weight * max(wrap(own_rad - angle_rad) ** 2 - sigma_rad**2, 0.0)


@kernel
def has_wrong_scale(alignment: Alignment) -> bool:
    """Return whether the velocity changes by significantly more or less than the IMU measures."""
    _, size, sigma = _rotation(alignment)
    margin = 2.0 * sigma
    return not _MIN_SCALE - margin < size < _MAX_SCALE + margin


@kernel
def _rotation(alignment: Alignment) -> tuple[float, float, float]:
    """Return the angle and magnitude of the unmirrored `z`, and the sigma of each component."""
    x, y = float(alignment.values[0, _ROTATION]), float(alignment.values[0, _ROTATION + 1])
    sigma = math.sqrt(max(alignment.kalman.P[_ROTATION, _ROTATION], 0.0))
    return math.atan2(y, x), math.hypot(x, y), sigma
