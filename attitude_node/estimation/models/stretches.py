"""Averages each filter's sensor matrices over the 200 s segments ("stretches") of a long run.

`calibration/evidence.py` gives the reason. The offsets and the gyro's bias are left to the filter,
since they really do change. They follow the matrices through their correlation.
"""

import numpy as np

from attitude_node.estimation.base.matrix import Array
from attitude_node.estimation.calibration.evidence import Estimate, average, with_prior
from attitude_node.estimation.ekf.kalman import with_marginal
from attitude_node.estimation.ekf.states import (
    ACCEL_MATRIX,
    ERRORS,
    OWN_STATES,
    SENSOR,
    add_error,
    set_covariance,
)
from attitude_node.estimation.models.bank import Bank
from attitude_node.kernel import kernel_state

STRETCH_S = 200.0  # about as long as the runs on which the filters' sigmas were fitted
_MOST_COUNTED = 7  # so that the average follows a sensor that changes, within half an hour

_MATRICES, _SIZE = slice(SENSOR + ACCEL_MATRIX, OWN_STATES), ERRORS - ACCEL_MATRIX


@kernel_state
class Stretches:
    """For each model, the average over its past stretches, from which the present one began."""

    counts: Array
    means: Array
    covariances: Array
    due_s: float = STRETCH_S

    @classmethod
    def of(cls, models: int) -> "Stretches":
        """Return those of a new run."""
        return cls(np.zeros(models), np.zeros((models, _SIZE)), np.zeros((models, _SIZE, _SIZE)))


def end_stretch(stretches: Stretches, bank: Bank) -> None:
    """Put each filter at its new average. This is too rare to be worth compiling."""
    stretches.due_s += STRETCH_S
    for i, model in enumerate(bank.models):
        if model.in_use and bank.prior.learning:
            ekf, continued = model.ekf, _continues(stretches, bank, i)
            if continued:
                change, covariance = _to_average(stretches, bank, i)
                add_error(ekf, change)
                set_covariance(ekf, covariance)
            stretches.counts[i] = continued * stretches.counts[i] + 1
            stretches.means[i] = ekf.x[_MATRICES]
            stretches.covariances[i] = ekf.kalman.P[_MATRICES, _MATRICES]


def averaged_errors(stretches: Stretches, bank: Bank, index: int) -> Estimate:
    """Return a model's estimate of the sensor's errors, as it would be if the stretch ended now."""
    ekf, errors = bank.models[index].ekf, slice(SENSOR, OWN_STATES)
    change, covariance = np.zeros_like(ekf.x), ekf.kalman.P
    if _continues(stretches, bank, index):
        change, covariance = _to_average(stretches, bank, index)
    return Estimate((ekf.x + change)[errors], covariance[errors, errors])


def _continues(stretches: Stretches, bank: Bank, index: int) -> bool:
    """Only a reset makes a matrix less certain, and the average then restarts."""
    variances = bank.models[index].ekf.kalman.P.diagonal()[_MATRICES]
    return bool((variances < 1.001 * stretches.covariances[index].diagonal()).all())


def _to_average(stretches: Stretches, bank: Bank, index: int) -> tuple[Array, Array]:
    """Return the change of a filter's states, and their new covariance."""
    ekf, kept = (
        bank.models[index].ekf,
        Estimate(stretches.means[index], stretches.covariances[index]),
    )
    now = Estimate(ekf.x[_MATRICES], ekf.kalman.P[_MATRICES, _MATRICES])
    prior = Estimate(np.zeros(_SIZE), np.diag(ekf.prior[_MATRICES]))
    count = min(stretches.counts[index], _MOST_COUNTED)
    mean, covariance = average(kept, with_prior(now, kept, prior), prior, count)
    return with_marginal(ekf.kalman, _MATRICES, mean - now.mean, covariance)
