"""Combines estimates of the sensor errors without counting a modelling error twice.

A motion model is wrong in much the same way in every minute of every run. A Kalman filter treats
each minute as independent evidence, so its estimate drifts away from the truth while its sigma
shrinks. This module averages the estimates instead, and averages their sigmas too. The averaged
sigma is valid even if the errors are fully correlated, so repeating an estimate does not make it
more certain. "Keeping the calibration" in docs/estimator.md has the equations.
"""

from typing import NamedTuple

import numpy as np

from attitude_node.estimation.base.matrix import Array, solution_of

_TINY = 1e-9  # a floor on relative variances and information, which prevents division by zero


class Estimate(NamedTuple):
    """A Gaussian estimate of a vector."""

    mean: Array
    covariance: Array

    @classmethod
    def of_sigmas(cls, mean: Array, sigmas: Array) -> "Estimate":
        """Return an estimate whose elements are uncorrelated, with these standard deviations."""
        return cls(mean, np.diag(sigmas * sigmas))

    @property
    def sigmas(self) -> Array:
        """The standard deviation of each element."""
        return np.sqrt(np.maximum(self.covariance.diagonal(), 0.0))


def mixture(weights: Array, means: Array, covariances: Array) -> Estimate:
    """Return the mean and covariance of a Gaussian mixture, including the spread of its means."""
    deviations, within = means - weights @ means, np.tensordot(weights, covariances, 1)
    return Estimate(weights @ means, within + (weights * deviations.T) @ deviations)


def with_prior(posterior: Estimate, old: Estimate, new: Estimate) -> Estimate:
    """Return the posterior that the same measurements would have given from the prior `new`.

    `posterior` came from the prior `old`. The measurements' information is the posterior's minus
    the old prior's. Process noise can make that difference negative in some direction, which is
    then treated as not measured.
    """
    to_axes, _, ratios = _common_axes(old.covariance, posterior.covariance)
    ratios = np.minimum(ratios, 1.0)
    information = (to_axes.T * (1.0 / ratios - 1.0)) @ to_axes
    gradient = to_axes.T @ (to_axes @ (posterior.mean - old.mean) / ratios)
    identity = np.eye(len(gradient))
    precision = solution_of(new.covariance, identity)
    covariance = solution_of(precision + information, identity)
    mean = old.mean + covariance @ (gradient + precision @ (new.mean - old.mean))
    return Estimate(mean, covariance)


def average(old: Estimate, new: Estimate, prior: Estimate, count: float) -> Estimate:
    """Average two posteriors of the same prior, in the basis that diagonalises both covariances.

    `old` is already the average of `count` estimates.
    """
    to_axes, from_axes, ratios = _common_axes(old.covariance, new.covariance)
    relative_variance = (from_axes * solution_of(prior.covariance, from_axes)).sum(axis=0)
    fraction = _weight_of_new(
        1.0 / relative_variance - 1.0, 1.0 / (ratios * relative_variance) - 1.0, count
    )
    covariance_root = from_axes * (1.0 - fraction + fraction * np.sqrt(ratios))
    mean = old.mean + from_axes @ (fraction * (to_axes @ (new.mean - old.mean)))
    return Estimate(mean, covariance_root @ covariance_root.T)


def average_each(old: Estimate, new: Estimate, prior: Estimate, count: Array) -> Estimate:
    """Like `average`, but element by element, since a stored calibration has no correlations."""
    old_information, new_information = (
        (prior.sigmas / (item.sigmas + _TINY)) ** 2 - 1.0 for item in (old, new)
    )
    fraction = _weight_of_new(old_information, new_information, count)
    mean = old.mean + fraction * (new.mean - old.mean)
    return Estimate.of_sigmas(mean, old.sigmas + fraction * (new.sigmas - old.sigmas))


def _weight_of_new(old: Array, new: Array, count: Array | float) -> Array:
    """Return the new estimate's weight, from the information that each has beyond the prior.

    A new estimate with less information is discounted once more, by the ratio of the two, because
    it consists mostly of the prior. Otherwise a robot that is stationary or drives straight would
    gradually lose a calibration that was learned from more informative motion.
    """
    old, new = np.maximum(old, _TINY), np.maximum(new, 2.0 * _TINY)
    new = new * np.minimum(new / old, 1.0)
    return np.asarray(new / (count * old + new))


def _common_axes(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Return T, its inverse, and D, such that `T first T' = I` and `T second T' = diag(D)`."""
    sigmas = np.sqrt(first.diagonal())
    variances, axes = np.linalg.eigh(first / np.outer(sigmas, sigmas))
    roots = np.sqrt(np.maximum(variances, _TINY))
    whiten = (axes / roots).T / sigmas
    ratios, rotation = np.linalg.eigh(whiten @ second @ whiten.T)
    return (
        rotation.T @ whiten,
        (sigmas[:, None] * axes * roots) @ rotation,
        np.maximum(ratios, _TINY),
    )
