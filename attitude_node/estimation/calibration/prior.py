"""How large the IMU's errors are expected to be, before the motion has shown them."""

import numpy as np

from attitude_node.estimation.base.matrix import Array, accumulate, floats, inverse
from attitude_node.estimation.ekf.states import ACCEL_MATRIX, ERRORS, GYRO_MATRIX
from attitude_node.estimation.health.catalogue import STALE_CALIBRATION
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.intake.given_calibration import Calibration
from attitude_node.kernel import kernel, kernel_state

# One sigma of a low-cost MEMS part, from the data sheets' tolerances, in the order of `errors`.
_SCALE, _CROSS = 0.017, 0.006
DATA_SHEET = np.array(
    [0.3, 0.3, 0.45, *[_SCALE] * 3, *[_CROSS] * 3, *[_SCALE, _CROSS, _CROSS, _CROSS] * 2, _SCALE]
)

# As shares of that: how far a sensor moves between two runs, and what `self_calibration: false`
# still allows for, since no calibration is perfect.
_AGEING, _TRUSTED = 0.08, 0.12
_NIS_LIMIT = 9.0  # three sigma: a false alarm costs only the head start that the file gave
_STALE = 0.5  # a calibration that is off by this share, as an RMS, is not this sensor's

PACKED = [0, 4, 8, 1, 2, 5]  # where xx, yy, zz, xy, xz and yz stand in a row-major matrix


@kernel_state
class Prior:
    """The prior of the sensor's errors beyond the given calibration."""

    learning: bool  # they are applied to the output, and kept
    variances: Array
    given: Array  # the variances that came with the calibration; NaN where there are none
    data_sheet: Array  # as variances
    uncorrected: Array  # the errors, if the readings needed no calibration at all
    widened: bool = False  # the estimate has contradicted the given calibration
    reported: bool = False

    @classmethod
    def of(cls, learning: bool, sigmas: Array, accel: Calibration, gyro: Calibration) -> "Prior":
        """Return the prior for a calibration with these sigmas, which are NaN where unknown."""
        data_sheet, unknown = DATA_SHEET**2, np.isnan(sigmas) | (not learning)
        variances = np.where(unknown, data_sheet, sigmas**2 + _AGEING**2 * data_sheet)
        if not learning:  # the same on each axis, so that the size of gravity cannot move the tilt
            variances = _TRUSTED**2 * data_sheet[0] * (np.arange(ERRORS) < ACCEL_MATRIX)
        # A calibration without sigmas counts as the driver's own.
        uncorrected = np.zeros(ERRORS)
        if not unknown[:GYRO_MATRIX].all():
            undone = inverse(accel.matrix) - np.eye(3)
            uncorrected[:GYRO_MATRIX] = np.append(np.negative(accel.bias), undone.ravel()[PACKED])
        if not unknown[GYRO_MATRIX:].all():
            uncorrected[GYRO_MATRIX:] = (inverse(gyro.matrix) - np.eye(3)).ravel()
        given = np.where(unknown, np.nan, sigmas**2)
        return cls(learning, variances, given, data_sheet, uncorrected)


@kernel
def check_given(prior: Prior, errors: Array, events: Events) -> bool:
    """Check the given calibration against the estimated errors.

    If one is far beyond its given sigma, add the data sheet's variances to the prior and return
    true. That is for both sensors, since an error of one can pass for an error of the other. The
    filters then learn afresh, and a calibration that stays far off is reported.
    """
    if prior.widened:
        _report_stale(prior, errors, events)
        return False
    x, given, variances = floats(errors), floats(prior.given), floats(prior.variances)
    for i in range(ERRORS):
        prior.widened |= given[i] >= 0.0 and x[i] * x[i] > _NIS_LIMIT * variances[i]  # not if NaN
    if prior.widened:
        accumulate(prior.variances, prior.data_sheet, 1.0)
    return prior.widened


@kernel
def _report_stale(prior: Prior, errors: Array, events: Events) -> None:
    """Name the accelerometer (0) or the gyro (1), once."""
    x, given, data_sheet = floats(errors), floats(prior.given), floats(prior.data_sheet)
    for sensor in range(2):
        mean_square = 0.0
        for i in range(sensor * GYRO_MATRIX, (sensor + 1) * GYRO_MATRIX):
            mean_square += (given[i] >= 0.0) * x[i] * x[i] / data_sheet[i] / GYRO_MATRIX
        if mean_square > _STALE**2 and not prior.reported:
            prior.reported = True
            note(events, STALE_CALIBRATION, float(sensor))
