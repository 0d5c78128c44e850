"""How large the IMU's errors are expected to be, and whether a given calibration is this IMU's."""

import math

import numpy as np

from attitude_node.estimation.base.matrix import Array, accumulate, floats, inverse
from attitude_node.estimation.ekf.states import ACCEL_MATRIX, ERRORS, GYRO_MATRIX, SENSOR, TILT, Ekf
from attitude_node.estimation.health.catalogue import STALE_CALIBRATION
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.intake.given_calibration import Calibration
from attitude_node.kernel import kernel, kernel_state

# One sigma of a low-cost MEMS part, from the datasheets' tolerances, in the order of `errors`.
_SCALE, _CROSS = 0.017, 0.006
DATA_SHEET = np.array(
    [0.3, 0.3, 0.45, *[_SCALE] * 3, *[_CROSS] * 3, *[_SCALE, _CROSS, _CROSS, _CROSS] * 2, _SCALE]
)

# As shares of that: how far a sensor moves between two runs, and what `self_calibration: false`
# still allows for, since no calibration is perfect.
_AGEING, _TRUSTED = 0.08, 0.12
_STALE = 0.5  # a calibration that is off by this share, as an RMS, is worth a warning

# The odds that a calibration is another IMU's, without `sensor_id` and with it.
_OTHER_ODDS, _OTHER_ODDS_WITH_ID = 0.1, 0.001
_SURE = 0.98  # the probability of that at which the filters restart their calibration
_GYRO_WEIGHT = 0.25  # of its evidence: a motion model's errors mostly end up in the gyro's matrix
_CONFIRMED = 0.1  # of the first odds: standing alone lowers them less
MOST_SHIFT = 3.0  # sigmas of the shift that a run's information can make by chance
_MOST_LOG_ODDS = 50.0  # keeps the exponential finite

PACKED = [0, 4, 8, 1, 2, 5]  # where xx, yy, zz, xy, xz and yz stand in a row-major matrix


@kernel_state
class Prior:
    """The prior of the sensor's errors beyond the given calibration."""

    learning: bool  # they are applied to the output, and kept
    variances: Array
    given_variances: Array  # that came with the calibration; NaN where there are none
    data_sheet: Array  # as variances
    uncorrected: Array  # the errors, if the readings needed no calibration but for their axes
    other_imu_variances: Array  # the variances to add if the calibration is another IMU's
    other_odds: float
    other_chance: float = 0.0  # of that, by the motion so far
    other_tilt_variance: float = 0.0  # what that chance adds on each level axis
    contradicted: bool = False  # it is sure, so those variances have been added
    reported: bool = False
    levelled: bool = False  # the user has called `level`, which overrules the given offset

    @classmethod
    def of(
        cls, learning: bool, sigmas: Array, accel: Calibration, gyro: Calibration, has_id: bool
    ) -> "Prior":
        """Return the prior for a calibration with these sigmas, which are NaN where unknown."""
        data_sheet, unknown = DATA_SHEET**2, np.isnan(sigmas) | (not learning)
        variances = np.where(unknown, data_sheet, sigmas**2 + _AGEING**2 * data_sheet)
        if not learning:  # the same on each axis, so that the size of gravity cannot move the tilt
            variances = _TRUSTED**2 * data_sheet[0] * (np.arange(ERRORS) < ACCEL_MATRIX)
        # A calibration without sigmas counts as the driver's own.
        with_sigmas = np.repeat(~unknown.reshape(2, -1).all(axis=1), GYRO_MATRIX)
        uncorrected = with_sigmas * undoing(accel, gyro)
        given = np.where(unknown, np.nan, sigmas**2)
        other_imu_variances = np.where(
            unknown, 0.0, 2.0 * data_sheet
        )  # each IMU has errors of its own
        odds = with_sigmas.any() * (_OTHER_ODDS_WITH_ID if has_id else _OTHER_ODDS)
        return cls(
            learning, variances, given, data_sheet, uncorrected, other_imu_variances, float(odds)
        )


def undoing(accel: Calibration, gyro: Calibration) -> Array:
    """Return the errors that undo a calibration, but leave any axes that it swaps or reverses."""
    accel_error, gyro_error = (
        _nearest_axes(np.array(item.matrix)) @ inverse(item.matrix) - np.eye(3)
        for item in (accel, gyro)
    )
    return np.concatenate(
        [np.negative(accel.bias), accel_error.ravel()[PACKED], gyro_error.ravel()]
    )


def _nearest_axes(matrix: Array) -> Array:
    return np.asarray(np.sign(matrix) * (np.abs(matrix) == np.abs(matrix).max(axis=1)[:, None]))


@kernel
def check_given(prior: Prior, errors: Array, variances: Array, events: Events) -> bool:
    """Weigh whether the given calibration is another IMU's, by the estimated errors.

    Once that is sure, widen the prior and return true. That is for both sensors, since an error of
    one can pass for an error of the other. A calibration that then stays far off is reported.
    """
    if prior.contradicted:
        _report_stale(prior, errors, events)
    if prior.contradicted or prior.other_odds == 0.0:
        return False
    x, now, first = floats(errors), floats(variances), floats(prior.variances)
    log_odds, added = math.log(prior.other_odds), floats(prior.other_imu_variances)
    for i in range(ERRORS):
        # The likelihood ratio of the wide prior to the given one, with each number taken alone.
        wider, shift = added[i] / first[i], x[i] * x[i] / first[i]
        # An offset also walks, so its variance understates what has been learned. The shift
        # shows at least as much learning as it takes to make that shift by chance.
        learned = max(1.0 - now[i] / first[i], min(shift / MOST_SHIFT**2, 1.0))
        spread = 1.0 + wider * learned
        log_ratio = 0.5 * (wider * shift / spread - math.log(spread))
        log_odds += log_ratio if i < GYRO_MATRIX else _GYRO_WEIGHT * log_ratio
    odds = math.exp(min(log_odds, _MOST_LOG_ODDS))
    prior.other_chance = odds / (1.0 + odds)
    if prior.other_chance > _SURE:
        accumulate(prior.variances, prior.other_imu_variances, 1.0)
        prior.contradicted, prior.other_chance = True, 0.0
    return prior.contradicted


@kernel
def is_confirmed(prior: Prior) -> bool:
    """Return whether the motion has confirmed that any given calibration fits this sensor."""
    return not prior.contradicted and prior.other_chance <= _CONFIRMED * prior.other_odds


@kernel
def weigh_other_imu(prior: Prior, ekf: Ekf) -> None:
    """Set `other_tilt_variance`, by how a filter's tilt depends on the prior's mean."""
    prior.other_tilt_variance = 0.0
    if prior.other_chance > 0.0:
        x, y = floats(ekf.kalman.P[TILT, SENSOR:]), floats(ekf.kalman.P[TILT + 1, SENSOR:])
        first, added = floats(ekf.prior[SENSOR:]), floats(prior.other_imu_variances)
        for i in range(ERRORS):
            variance = 0.5 * added[i] * (x[i] * x[i] + y[i] * y[i]) / first[i] ** 2
            prior.other_tilt_variance += prior.other_chance * variance


@kernel
def _report_stale(prior: Prior, errors: Array, events: Events) -> None:
    """Name the accelerometer (0) or the gyro (1), once."""
    x, given, data_sheet = floats(errors), floats(prior.given_variances), floats(prior.data_sheet)
    for sensor in range(2):
        mean_square = 0.0
        for i in range(sensor * GYRO_MATRIX, (sensor + 1) * GYRO_MATRIX):
            mean_square += (given[i] >= 0.0) * x[i] * x[i] / data_sheet[i] / GYRO_MATRIX
        if mean_square > _STALE**2 and not prior.reported:
            prior.reported = True
            note(events, STALE_CALIBRATION, float(sensor))
