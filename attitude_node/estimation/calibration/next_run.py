"""The calibration for the next run: an average of the given one and this run's own result.

`evidence.py` explains why they are averaged. The run's "own result" is the estimate that it would
have reached from the datasheet's prior, without a given calibration.
"""

import numpy as np

from attitude_node.estimation.base.matrix import Array
from attitude_node.estimation.calibration.checkpoints import Checkpoint
from attitude_node.estimation.calibration.evidence import Estimate, average_each, with_prior
from attitude_node.estimation.calibration.prior import DATA_SHEET, MAX_SHIFT, Prior
from attitude_node.estimation.ekf.states import ERRORS, GYRO_MATRIX

# A given calibration counts as this many runs, so an equally informative run moves it a fifth of
# the way to the new estimate.
RUNS_COUNTED = 4.0

# In sigmas. A larger given correction is taken to be deliberate, as for a wrong range setting, so
# the datasheet's prior is centred on it.
_BEYOND_TOLERANCE = 6.0

# A value that the user gave without a sigma is stored with at most this fraction of the datasheet's
# sigma.
_WITHOUT_SIGMA = 0.2


def next_errors(prior: Prior, result: Checkpoint, is_default: Array) -> Estimate:
    """Return the sensor errors to store, relative to the given calibration.

    `is_default` marks the elements for which the given calibration applies no correction. After a
    call to `level`, the accelerometer's errors are this run's estimate, without averaging.
    """
    has_sigma, zeros = ~np.isnan(prior.given_variances), np.zeros(ERRORS)
    given = Estimate.of_sigmas(zeros, np.where(has_sigma, prior.given_variances**0.5, DATA_SHEET))
    in_tolerance = np.abs(prior.uncorrected) < _BEYOND_TOLERANCE * np.hypot(
        DATA_SHEET, given.sigmas
    )
    # The prior of a run without a calibration, expressed relative to the given calibration.
    data_sheet = Estimate.of_sigmas(has_sigma * in_tolerance * prior.uncorrected, DATA_SHEET)
    own = posterior = result.errors()
    if has_sigma.any():
        own = with_prior(own, Estimate(zeros, np.diag(result.prior_variances)), data_sheet)
    counts = RUNS_COUNTED * has_sigma * (not result.contradicted)
    averaged = average_each(given, _limit_model_errors(own, result, data_sheet), data_sheet, counts)

    set_by_level = prior.levelled & (np.arange(ERRORS) < GYRO_MATRIX)
    sigmas = np.where(set_by_level, posterior.sigmas, averaged.sigmas)
    max_sigmas = np.where(has_sigma | is_default, np.inf, _WITHOUT_SIGMA * DATA_SHEET)
    return Estimate.of_sigmas(
        np.where(set_by_level, posterior.mean, averaged.mean), np.minimum(sigmas, max_sigmas)
    )


def _limit_model_errors(own: Estimate, result: Checkpoint, data_sheet: Estimate) -> Estimate:
    """Return a run's own result, reducing the errors that a wrong motion model may have caused.

    The mean moves towards the estimate under the calibrated-sensor hypothesis, in proportion to its
    probability, but keeps its own, wider sigma. The gyro's matrix moves only as far from the
    datasheet's prior as the run's information justifies.
    """
    mean = (
        own.mean + result.calibrated * (result.errors().mean - own.mean) + result.calibrated_shift
    )
    information = np.maximum((data_sheet.sigmas / own.sigmas) ** 2 - 1.0, 0.0)
    max_shift = MAX_SHIFT * data_sheet.sigmas * np.sqrt(information)
    max_shift[:GYRO_MATRIX] = np.inf
    return own._replace(
        mean=np.clip(mean, data_sheet.mean - max_shift, data_sheet.mean + max_shift)
    )
