"""The two steps of the Kalman filter. Nothing else changes a covariance."""

from collections.abc import Sequence
from typing import NamedTuple

from bench.reference.arrays import Array, np
from bench.reference.states import Estimate, Layout, corrected


class Measurement(NamedTuple):
    """A few rows of an update."""

    innovation: Array  # measured minus predicted
    H: Array
    R: Array  # the variance of each row; their noises are independent


def predict(estimate: Estimate, F: Array, Q: Array) -> Estimate:
    """Predict the covariance over an interval, for a state that has been propagated."""
    return estimate._replace(P=F @ estimate.P @ F.T + Q)


def update(layout: Layout, estimate: Estimate, measurements: Sequence[Measurement]) -> Estimate:
    """Update an estimate with the measurements."""
    innovation, H, R = (np.concatenate(parts) for parts in zip(*measurements, strict=True))
    HP = H @ estimate.P
    S = HP @ H.T + np.diag(R)
    K = HP.T @ np.linalg.inv(S)
    P = estimate.P - K @ HP
    # Rounding makes P asymmetric, and left alone that grows until the filter fails.
    return corrected(layout, estimate._replace(P=0.5 * (P + P.T)), K @ innovation)
