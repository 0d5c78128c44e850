"""Averages each filter's estimates of A and G over the 200 s segments of a long run.

A and G are the accelerometer's and the gyro's error matrices. `calibration/evidence.py` explains
why averaging is needed. The accelerometer and gyro biases are not averaged, since they really do
drift. They move only through their correlation with the matrices.
"""

import numpy as np

from attitude_node.estimation.base.matrix import Array
from attitude_node.estimation.calibration.evidence import Estimate, average, with_prior
from attitude_node.estimation.ekf.kalman import with_marginal
from attitude_node.estimation.ekf.states import (
    ACCEL_MATRIX,
    ERRORS,
    MODEL_STATES,
    SENSOR,
    add_error,
    set_covariance,
)
from attitude_node.estimation.models.bank import Bank
from attitude_node.kernel import kernel_state

SEGMENT_S = 200.0  # about as long as the runs on which the filters' sigmas were fitted
_MAX_COUNTED = 7  # past segments, so that the average tracks a change within half an hour

_MATRICES, _SIZE = slice(SENSOR + ACCEL_MATRIX, MODEL_STATES), ERRORS - ACCEL_MATRIX


@kernel_state
class Segments:
    """Each model's average over its past segments, which is also the current segment's prior."""

    counts: Array  # the number of segments in each average
    means: Array
    covariances: Array
    due_s: float = SEGMENT_S  # the time into the run at which the current segment ends

    @classmethod
    def of(cls, models: int) -> "Segments":
        """Return empty averages for that many models."""
        return cls(np.zeros(models), np.zeros((models, _SIZE)), np.zeros((models, _SIZE, _SIZE)))


def end_segment(segments: Segments, bank: Bank) -> None:
    """End the current segment, and set each filter's matrices to its updated average.

    This runs too rarely to be worth compiling.
    """
    segments.due_s += SEGMENT_S
    for i, model in enumerate(bank.models):
        if model.in_use and bank.prior.learning:
            ekf, continued = model.ekf, _continues(segments, bank, i)
            if continued:
                change, covariance = _to_average(segments, bank, i)
                add_error(ekf, change)
                set_covariance(ekf, covariance)
            segments.counts[i] = continued * segments.counts[i] + 1
            segments.means[i] = ekf.x[_MATRICES]
            segments.covariances[i] = ekf.kalman.P[_MATRICES, _MATRICES]


def averaged_errors(segments: Segments, bank: Bank, index: int) -> Estimate:
    """Return a model's estimate of the sensor errors, as it would be if the segment ended now."""
    ekf, errors = bank.models[index].ekf, slice(SENSOR, MODEL_STATES)
    change, covariance = np.zeros_like(ekf.x), ekf.kalman.P
    if _continues(segments, bank, index):
        change, covariance = _to_average(segments, bank, index)
    return Estimate((ekf.x + change)[errors], covariance[errors, errors])


def _continues(segments: Segments, bank: Bank, index: int) -> bool:
    """Return whether the current segment can be averaged with the earlier ones.

    It cannot if it is the first, or if a variance of the matrices has grown. They have no process
    noise, so such growth means that they were reset or inflated, and the average then restarts.
    """
    variances = bank.models[index].ekf.kalman.P.diagonal()[_MATRICES]
    return bool((variances < 1.001 * segments.covariances[index].diagonal()).all())


def _to_average(segments: Segments, bank: Bank, index: int) -> tuple[Array, Array]:
    """Return the change of all states, and the new P, that move a filter to its updated average."""
    ekf, earlier = (
        bank.models[index].ekf,
        Estimate(segments.means[index], segments.covariances[index]),
    )
    current = Estimate(ekf.x[_MATRICES], ekf.kalman.P[_MATRICES, _MATRICES])
    prior = Estimate(np.zeros(_SIZE), np.diag(ekf.prior[_MATRICES]))
    count = min(segments.counts[index], _MAX_COUNTED)
    mean, covariance = average(earlier, with_prior(current, earlier, prior), prior, count)
    return with_marginal(ekf.kalman, _MATRICES, mean - current.mean, covariance)
