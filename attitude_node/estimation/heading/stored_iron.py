"""Converts between the iron filter's states and the magnetometer's calibration parameters."""

import numpy as np

from attitude_node.estimation.base.matrix import Array, inverse
from attitude_node.estimation.calibration.stored import Values
from attitude_node.estimation.heading.iron import Iron
from attitude_node.estimation.heading.iron_filter import IRON, SOFT, SOFT_SIGMA, soft_rows
from attitude_node.parameters import Parameters


def iron_sigmas(p: Parameters) -> Array:
    """Return the given sigmas of the eight iron states, with NaN where there is none.

    The hard iron's sigmas are in the unit of the field after the given calibration.
    """
    squared_matrix = np.square(np.reshape(p.mag_soft_iron, (3, 3)))
    hard = np.sqrt(squared_matrix @ np.square(p.mag_hard_iron_sigma or (np.nan,) * 3))
    soft = np.array(p.mag_soft_iron_sigma or (np.nan,) * 9) / _rms_scale(p.mag_soft_iron)
    return np.concatenate([hard, soft[[0, 4, 1, 2, 5]]])


def _rms_scale(matrix: tuple[float, ...]) -> float:
    """Return the RMS scale factor of a 3 by 3 matrix, which is 1 for the identity."""
    return float(np.linalg.norm(matrix) / np.sqrt(3.0))


def _iron_by_parameter(variances: Array) -> tuple[Array, Array]:
    """Split the iron states' variances into three for hard iron and nine for soft iron.

    The soft iron's zz element is not a state, so it gets the larger of the xx and yy variances.
    """
    xx, yy, xy, xz, yz = variances[SOFT:]
    return variances[:SOFT], np.array([xx, xy, xz, xy, yy, yz, xz, yz, max(xx, yy)])


def iron_values(p: Parameters, iron: Iron) -> Values:
    """Return the given calibration combined with the learned iron, as parameters with sigmas."""
    given = np.reshape(p.mag_soft_iron, (3, 3))
    to_raw = inverse(given) * iron.unit
    hard, soft = _iron_by_parameter(np.maximum(iron.used.covariance.diagonal(), 0.0))
    distortion = np.eye(3) + soft_rows(iron.used.values)
    return {
        "mag_hard_iron": (p.mag_hard_iron + to_raw @ iron.used.values[:SOFT]).tolist(),
        "mag_soft_iron": (inverse(distortion) @ given).ravel().tolist(),
        "mag_hard_iron_sigma": np.minimum(np.sqrt(np.square(to_raw) @ hard), 1e9).tolist(),
        "mag_soft_iron_sigma": (np.sqrt(soft) * _rms_scale(p.mag_soft_iron)).tolist(),
    }


def iron_observed(iron: Iron) -> Values:
    """Return how well this run's rotation has determined each iron parameter, from 0 to 1."""
    fractions = _observability(iron, iron.iron_filter.kalman.P.diagonal()[:IRON])
    return {name: (iron.used.adopted * fraction).tolist() for name, fraction in fractions.items()}


def iron_known(iron: Iron) -> Values:
    """Return how well each iron parameter is known from this run or its given sigma, 0 to 1."""
    units = np.where(np.arange(IRON) < SOFT, iron.unit or np.nan, 1.0)
    given = _observability(iron, np.square(iron.given_sigmas / units))
    return {
        name: np.fmax(fraction, given[name]).tolist()
        for name, fraction in iron_observed(iron).items()
    }


def _observability(iron: Iron, variances: Array) -> dict[str, Array]:
    """Convert the iron states' variances to scores from 0 (unknown) to 1 (known exactly).

    The soft iron's score is the fraction of its prior variance that has been removed. The hard
    iron's prior is too wide for that, so its score is 0.5 at a sigma of a tenth of the Earth's
    field.
    """
    (hard, soft), earth = _iron_by_parameter(variances), iron.iron_filter.values[IRON:]
    reference_variance = 0.1**2 * float(earth @ earth) + 1e-30
    return {
        "mag_hard_iron": reference_variance / (reference_variance + hard),
        "mag_soft_iron": np.clip(1.0 - soft / SOFT_SIGMA**2, 0.0, 1.0),
    }
