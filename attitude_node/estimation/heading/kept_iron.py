"""The magnetometer's calibration as users keep it: parameters, each with its sigma."""

import numpy as np

from attitude_node.estimation.base.matrix import Array, inverse
from attitude_node.estimation.calibration.kept import Values
from attitude_node.estimation.heading.iron import Iron
from attitude_node.estimation.heading.iron_filter import IRON, SOFT, SOFT_SIGMA, soft_rows
from attitude_node.parameters import Parameters


def iron_sigmas(p: Parameters) -> Array:
    """Return the given sigma of each number of the iron, NaN where there is none."""
    mixing = np.square(np.reshape(p.mag_soft_iron, (3, 3)))
    hard = np.sqrt(mixing @ np.square(p.mag_hard_iron_sigma or (np.nan,) * 3))
    soft = np.array(p.mag_soft_iron_sigma or (np.nan,) * 9) / _gain(p.mag_soft_iron)
    return np.concatenate([hard, soft[[0, 4, 1, 2, 5]]])


def _gain(matrix: tuple[float, ...]) -> float:
    return float(np.linalg.norm(matrix) / np.sqrt(3.0))


def _iron_by_parameter(numbers: Array) -> tuple[Array, Array]:
    xx, yy, xy, xz, yz = numbers[SOFT:]
    return numbers[:SOFT], np.array([xx, xy, xz, xy, yy, yz, xz, yz, max(xx, yy)])


def iron_values(p: Parameters, iron: Iron) -> Values:
    """Return the given calibration of the magnetometer and the learned iron as one, with sigmas."""
    given = np.reshape(p.mag_soft_iron, (3, 3))
    to_raw = inverse(given) * iron.unit
    hard, soft = _iron_by_parameter(np.maximum(iron.used.covariance.diagonal(), 0.0))
    bent = np.eye(3) + soft_rows(iron.used.values)
    return {
        "mag_hard_iron": (p.mag_hard_iron + to_raw @ iron.used.values[:SOFT]).tolist(),
        "mag_soft_iron": (inverse(bent) @ given).ravel().tolist(),
        "mag_hard_iron_sigma": np.minimum(np.sqrt(np.square(to_raw) @ hard), 1e9).tolist(),
        "mag_soft_iron_sigma": (np.sqrt(soft) * _gain(p.mag_soft_iron)).tolist(),
    }


def iron_observed(iron: Iron) -> Values:
    """Return how well the turns have made each iron parameter observable, from 0 to 1."""
    shares = _shares(iron, iron.learner.kalman.P.diagonal()[:IRON])
    return {name: (iron.used.adopted * share).tolist() for name, share in shares.items()}


def iron_known(iron: Iron) -> Values:
    """Return how far each number is known, from the turns or by its given sigma."""
    units = np.where(np.arange(IRON) < SOFT, iron.unit or np.nan, 1.0)
    given = _shares(iron, np.square(iron.given_sigmas / units))
    return {
        name: np.fmax(share, given[name]).tolist() for name, share in iron_observed(iron).items()
    }


def _shares(iron: Iron, variances: Array) -> dict[str, Array]:
    """The hard iron's prior is so wide that it is held against a tenth of the Earth's field."""
    (hard, soft), earth = _iron_by_parameter(variances), iron.learner.values[IRON:]
    enough = 0.1**2 * float(earth @ earth) + 1e-30
    return {
        "mag_hard_iron": enough / (enough + hard),
        "mag_soft_iron": np.clip(1.0 - soft / SOFT_SIGMA**2, 0.0, 1.0),
    }
