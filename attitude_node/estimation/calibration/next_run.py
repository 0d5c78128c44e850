"""What the next run starts from: the average of the given calibration and this run's own result.

`evidence.py` gives the reason. This run's own result is what it would have found with no
calibration given, from the datasheet's prior.
"""

import numpy as np

from attitude_node.estimation.base.matrix import Array
from attitude_node.estimation.calibration.checkpoints import Checkpoint
from attitude_node.estimation.calibration.evidence import Estimate, average_each, with_prior
from attitude_node.estimation.calibration.prior import DATA_SHEET, MOST_SHIFT, Prior
from attitude_node.estimation.ekf.states import ERRORS, GYRO_MATRIX

RUNS_COUNTED = 4.0  # what a given calibration counts as, so a like run moves it a fifth of the way

_BEYOND_TOLERANCE = 6.0  # sigmas: a larger correction is the user's own, as for a wrong range
_WITHOUT_SIGMA = 0.2  # of the datasheet's sigma: a value that a user gives is at least this good


def next_errors(prior: Prior, result: Checkpoint, is_default: Array) -> Estimate:
    """Return the errors to keep. `is_default` says which given numbers are no correction at all."""
    has_sigma, zeros = ~np.isnan(prior.given_variances), np.zeros(ERRORS)
    given = Estimate.of_sigmas(zeros, np.where(has_sigma, prior.given_variances**0.5, DATA_SHEET))
    in_tolerance = np.abs(prior.uncorrected) < _BEYOND_TOLERANCE * np.hypot(
        DATA_SHEET, given.sigmas
    )
    # The prior of a run with no calibration, in terms of the errors beyond the given one.
    data_sheet = Estimate.of_sigmas(has_sigma * in_tolerance * prior.uncorrected, DATA_SHEET)
    own = posterior = result.errors()
    if has_sigma.any():
        own = with_prior(own, Estimate(zeros, np.diag(result.prior_variances)), data_sheet)
    counts = RUNS_COUNTED * has_sigma * (not result.contradicted)
    kept = average_each(given, _less_model_errors(own, result, data_sheet), data_sheet, counts)

    overruled = prior.levelled & (np.arange(ERRORS) < GYRO_MATRIX)
    sigmas = np.where(overruled, posterior.sigmas, kept.sigmas)
    most = np.where(has_sigma | is_default, np.inf, _WITHOUT_SIGMA * DATA_SHEET)
    return Estimate.of_sigmas(
        np.where(overruled, posterior.mean, kept.mean), np.minimum(sigmas, most)
    )


def _less_model_errors(own: Estimate, result: Checkpoint, data_sheet: Estimate) -> Estimate:
    """Return a run's own result, reducing the errors that a wrong motion model may have caused.

    A sensor that seems calibrated keeps the errors that the output used, but not their small sigma.
    The gyro's matrix moves only as far from the datasheet prior as the run's information justifies.
    """
    mean = (
        own.mean + result.calibrated * (result.errors().mean - own.mean) + result.calibrated_shift
    )
    information = np.maximum((data_sheet.sigmas / own.sigmas) ** 2 - 1.0, 0.0)
    most = MOST_SHIFT * data_sheet.sigmas * np.sqrt(information)
    most[:GYRO_MATRIX] = np.inf
    return own._replace(mean=np.clip(mean, data_sheet.mean - most, data_sheet.mean + most))
