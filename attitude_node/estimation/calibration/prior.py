"""The prior of the sensor errors, and the test of whether a given calibration fits this IMU."""

import math

import numpy as np

from attitude_node.estimation.base.matrix import Array, accumulate, floats, inverse
from attitude_node.estimation.ekf.states import ACCEL_MATRIX, ERRORS, GYRO_MATRIX, SENSOR, TILT, Ekf
from attitude_node.estimation.health.catalogue import STALE_CALIBRATION
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.intake.given_calibration import Calibration
from attitude_node.kernel import kernel, kernel_state

# The sigmas of a low-cost MEMS IMU's errors, from datasheet tolerances. DATA_SHEET has the order of
# the `errors` vector in `ekf/sensor_errors.py`.
_SCALE, _CROSS = 0.017, 0.006
DATA_SHEET = np.array(
    [0.3, 0.3, 0.45, *[_SCALE] * 3, *[_CROSS] * 3, *[_SCALE, _CROSS, _CROSS, _CROSS] * 2, _SCALE]
)

# As fractions of DATA_SHEET: how far a sensor drifts between two runs, and the accelerometer bias
# that `self_calibration: false` still allows for, since no calibration is perfect.
_AGEING, _TRUSTED = 0.08, 0.12
_STALE = 0.5  # warn if a contradicted calibration is off by this fraction of DATA_SHEET (RMS)

# The prior odds that a given calibration is from another IMU, without and with a `sensor_id`.
_OTHER_ODDS, _OTHER_ODDS_WITH_ID = 0.1, 0.001
_CONTRADICTED_PROBABILITY = 0.98  # of another IMU: above this, the calibration is contradicted

# The weight of the gyro's elements in that test. It is low because a motion model's errors mostly
# end up in the gyro's matrix.
_GYRO_WEIGHT = 0.25

# A calibration is confirmed once the probability of another IMU has fallen to this fraction of the
# prior odds. A sensor that only stays at rest does not lower it that far.
_CONFIRMED = 0.1
MAX_SHIFT = 3.0  # in sigmas: the most that an estimate plausibly moves from its prior by chance
_MAX_LOG_ODDS = 50.0  # keeps the exponential finite

PACKED = [0, 4, 8, 1, 2, 5]  # the indices of xx, yy, zz, xy, xz and yz in a row-major matrix


@kernel_state
class Prior:
    """The prior of the sensor errors that remain after the given calibration."""

    learning: bool  # self-calibration is on: the estimated errors are applied and stored
    variances: Array  # the prior variance of each error
    given_variances: Array  # those that came with the calibration; NaN where there are none
    data_sheet: Array  # DATA_SHEET squared
    # The errors if the raw sensor needed no calibration; see `cancelling_errors`.
    uncorrected: Array
    other_imu_variances: Array  # the variances to add if the calibration is another IMU's
    other_imu_odds: float  # the prior odds that it is; zero if the calibration has no sigmas
    other_imu_probability: float = 0.0  # the probability that it is, given the motion so far
    other_imu_tilt_variance: float = 0.0  # rad^2 per axis: what that possibility adds to the tilt
    contradicted: bool = False  # the probability passed the threshold, and the prior was widened
    reported: bool = False  # `calibration_stale` has been raised
    levelled: bool = False  # `level` was called, and overrides the given accelerometer calibration

    @classmethod
    def of(
        cls, learning: bool, sigmas: Array, accel: Calibration, gyro: Calibration, has_id: bool
    ) -> "Prior":
        """Return the prior for a calibration with these sigmas, which are NaN where unknown."""
        data_sheet, unknown = DATA_SHEET**2, np.isnan(sigmas) | (not learning)
        variances = np.where(unknown, data_sheet, sigmas**2 + _AGEING**2 * data_sheet)
        # Without self-calibration, only the accelerometer bias is uncertain. Its variance is the
        # same on each axis, so that an error in the magnitude of gravity cannot move the tilt.
        if not learning:
            variances = _TRUSTED**2 * data_sheet[0] * (np.arange(ERRORS) < ACCEL_MATRIX)
        # A sensor's calibration that has no sigmas is treated as part of its driver, so the
        # readings count as raw after it has been applied.
        with_sigmas = np.repeat(~unknown.reshape(2, -1).all(axis=1), GYRO_MATRIX)
        uncorrected = with_sigmas * cancelling_errors(accel, gyro)
        given = np.where(unknown, np.nan, sigmas**2)
        # Twice the datasheet's variance, since the errors of two IMUs are independent.
        other_imu_variances = np.where(unknown, 0.0, 2.0 * data_sheet)
        odds = with_sigmas.any() * (_OTHER_ODDS_WITH_ID if has_id else _OTHER_ODDS)
        return cls(
            learning, variances, given, data_sheet, uncorrected, other_imu_variances, float(odds)
        )


def cancelling_errors(accel: Calibration, gyro: Calibration) -> Array:
    """Return the sensor errors that would cancel a calibration, except for axis swaps and signs."""
    accel_error, gyro_error = (
        _nearest_axes(np.array(item.matrix)) @ inverse(item.matrix) - np.eye(3)
        for item in (accel, gyro)
    )
    bias_error = -_nearest_axes(np.array(accel.matrix)) @ accel.bias  # in the calibrated axes
    return np.concatenate([bias_error, accel_error.ravel()[PACKED], gyro_error.ravel()])


def _nearest_axes(matrix: Array) -> Array:
    """Return the axis swaps and signs of a matrix: the sign of each row's largest element."""
    return np.asarray(np.sign(matrix) * (np.abs(matrix) == np.abs(matrix).max(axis=1)[:, None]))


@kernel
def check_given_calibration(prior: Prior, errors: Array, variances: Array, events: Events) -> bool:
    """Update the probability that the given calibration is from another IMU.

    `errors` and `variances` are the blended estimate. When the probability passes the threshold,
    widen the prior and return true, once. The prior of both sensors is widened, since an error of
    one can be mistaken for an error of the other. Later calls report the calibration as stale if
    the estimated errors are large.
    """
    if prior.contradicted:
        _report_stale(prior, errors, events)
    if prior.contradicted or prior.other_imu_odds == 0.0:
        return False
    x, current, initial = floats(errors), floats(variances), floats(prior.variances)
    log_odds, added = math.log(prior.other_imu_odds), floats(prior.other_imu_variances)
    for i in range(ERRORS):
        # The likelihood ratio of the widened prior to the given one, for each element separately.
        added_ratio, shift_square = added[i] / initial[i], x[i] * x[i] / initial[i]
        # `learned` is the fraction of the prior variance that the data have removed. The
        # accelerometer bias has a random walk, so its variance understates that fraction. The
        # fraction is therefore at least what it takes to make the estimate a MAX_SHIFT-sigma
        # event.
        learned = max(1.0 - current[i] / initial[i], min(shift_square / MAX_SHIFT**2, 1.0))
        variance_ratio = 1.0 + added_ratio * learned
        log_ratio = 0.5 * (added_ratio * shift_square / variance_ratio - math.log(variance_ratio))
        log_odds += log_ratio if i < GYRO_MATRIX else _GYRO_WEIGHT * log_ratio
    odds = math.exp(min(log_odds, _MAX_LOG_ODDS))
    prior.other_imu_probability = odds / (1.0 + odds)
    if prior.other_imu_probability > _CONTRADICTED_PROBABILITY:
        accumulate(prior.variances, prior.other_imu_variances, 1.0)
        prior.contradicted, prior.other_imu_probability = True, 0.0
    return prior.contradicted


@kernel
def is_confirmed(prior: Prior) -> bool:
    """Return whether the motion has confirmed that any given calibration fits this sensor."""
    return (
        not prior.contradicted and prior.other_imu_probability <= _CONFIRMED * prior.other_imu_odds
    )


@kernel
def update_other_imu_variance(prior: Prior, ekf: Ekf) -> None:
    """Set `other_imu_tilt_variance`, from the tilt's sensitivity to the prior's mean."""
    prior.other_imu_tilt_variance = 0.0
    if prior.other_imu_probability > 0.0:
        x, y = floats(ekf.kalman.P[TILT, SENSOR:]), floats(ekf.kalman.P[TILT + 1, SENSOR:])
        initial, added = floats(ekf.prior[SENSOR:]), floats(prior.other_imu_variances)
        for i in range(ERRORS):
            variance = 0.5 * added[i] * (x[i] * x[i] + y[i] * y[i]) / initial[i] ** 2
            prior.other_imu_tilt_variance += prior.other_imu_probability * variance


@kernel
def _report_stale(prior: Prior, errors: Array, events: Events) -> None:
    """Raise `calibration_stale` once, if the estimated errors of either sensor are large.

    The finding's value is 0 for the accelerometer, and 1 for the gyro.
    """
    x, given, data_sheet = floats(errors), floats(prior.given_variances), floats(prior.data_sheet)
    for sensor in range(2):
        mean_square = 0.0
        for i in range(sensor * GYRO_MATRIX, (sensor + 1) * GYRO_MATRIX):
            mean_square += (given[i] >= 0.0) * x[i] * x[i] / data_sheet[i] / GYRO_MATRIX
        if mean_square > _STALE**2 and not prior.reported:
            prior.reported = True
            note(events, STALE_CALIBRATION, float(sensor))
