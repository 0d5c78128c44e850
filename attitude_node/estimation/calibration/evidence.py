"""How estimates of the sensor's errors are combined without counting a modelling error twice.

A motion model is wrong in much the same way in every minute of every run. A Kalman filter takes
each minute for independent evidence, so its estimate walks away from the truth while its sigma
shrinks. Here estimates are averaged instead, and so are their sigmas. That sigma is right even if
their errors are fully correlated, so many estimates never outweigh one.
"""

from typing import NamedTuple

import numpy as np

from attitude_node.estimation.base.matrix import Array, solution_of

_TINY = 1e-9  # of a variance or an information, relative to the prior's: keeps a division finite


class Estimate(NamedTuple):
    """A Gaussian."""

    mean: Array
    covariance: Array

    @classmethod
    def of_sigmas(cls, mean: Array, sigmas: Array) -> "Estimate":
        """Return one of independent numbers."""
        return cls(mean, np.diag(sigmas * sigmas))

    @property
    def sigmas(self) -> Array:
        """The sigma of each number."""
        return np.sqrt(np.maximum(self.covariance.diagonal(), 0.0))


def mixture(weights: Array, means: Array, covariances: Array) -> Estimate:
    """Return the mean and covariance of a mixture, which include how far its parts disagree."""
    apart, within = means - weights @ means, np.tensordot(weights, covariances, 1)
    return Estimate(weights @ means, within + (weights * apart.T) @ apart)


def with_prior(posterior: Estimate, old: Estimate, new: Estimate) -> Estimate:
    """Return what the same measurements would have given from the prior `new` in place of `old`.

    In information form, they are the posterior less the old prior. Process noise can make that
    difference negative in some direction, which then counts as not measured.
    """
    to_axes, _, ratios = _common_axes(old.covariance, posterior.covariance)
    ratios = np.minimum(ratios, 1.0)
    measured = (to_axes.T * (1.0 / ratios - 1.0)) @ to_axes
    gradient = to_axes.T @ (to_axes @ (posterior.mean - old.mean) / ratios)
    identity = np.eye(len(gradient))
    precision = solution_of(new.covariance, identity)
    covariance = solution_of(precision + measured, identity)
    mean = old.mean + covariance @ (gradient + precision @ (new.mean - old.mean))
    return Estimate(mean, covariance)


def average(kept: Estimate, new: Estimate, prior: Estimate, count: float) -> Estimate:
    """Average two posteriors of one prior, along each axis in which both are uncorrelated.

    `kept` is already the average of `count` estimates.
    """
    to_axes, from_axes, ratios = _common_axes(kept.covariance, new.covariance)
    of_prior = (from_axes * solution_of(prior.covariance, from_axes)).sum(axis=0)
    share = _share(1.0 / of_prior - 1.0, 1.0 / (ratios * of_prior) - 1.0, count)
    spread = from_axes * (1.0 - share + share * np.sqrt(ratios))
    mean = kept.mean + from_axes @ (share * (to_axes @ (new.mean - kept.mean)))
    return Estimate(mean, spread @ spread.T)


def average_each(kept: Estimate, new: Estimate, prior: Estimate, count: Array) -> Estimate:
    """Do the same for each number alone, as a calibration is stored without its correlations."""
    of_kept, of_new = ((prior.sigmas / (item.sigmas + _TINY)) ** 2 - 1.0 for item in (kept, new))
    share = _share(of_kept, of_new, count)
    mean = kept.mean + share * (new.mean - kept.mean)
    return Estimate.of_sigmas(mean, kept.sigmas + share * (new.sigmas - kept.sigmas))


def _share(kept: Array, new: Array, count: Array | float) -> Array:
    """Return the new estimate's weight, from the information that each has beyond the prior.

    A weaker estimate is discounted by that ratio a second time, because it is mostly the prior.
    Otherwise a robot that is stationary or drives straight would erode a calibration that was
    learned from richer motion.
    """
    kept, new = np.maximum(kept, _TINY), np.maximum(new, 2.0 * _TINY)
    new = new * np.minimum(new / kept, 1.0)
    return np.asarray(new / (count * kept + new))


def _common_axes(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Return T, its inverse, and D, such that `T first T' = I` and `T second T' = diag(D)`."""
    sigmas = np.sqrt(first.diagonal())
    variances, axes = np.linalg.eigh(first / np.outer(sigmas, sigmas))
    roots = np.sqrt(np.maximum(variances, _TINY))
    whiten = (axes / roots).T / sigmas
    ratios, turn = np.linalg.eigh(whiten @ second @ whiten.T)
    return turn.T @ whiten, (sigmas[:, None] * axes * roots) @ turn, np.maximum(ratios, _TINY)
