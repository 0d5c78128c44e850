"""Migrates calibration files of format 1, whose values may have drifted far beyond their sigmas.

The release that wrote format 1 counted the same modelling error as new evidence in every run. There
is no way to tell which values were affected, so the values are kept and their sigmas are widened.
Later runs then have enough weight to correct them.
"""

import numpy as np

from attitude_node.calibration_file.contents import Values
from attitude_node.estimation.base.matrix import Array
from attitude_node.estimation.calibration.prior import DATA_SHEET
from attitude_node.estimation.calibration.stored import by_parameter
from attitude_node.parameters import SIGMA_OF, SPECS

_UNLIKELY = 4.0  # datasheet sigmas: a value this far from nominal has probably drifted
_MIN_FRACTION = 0.3  # fraction of the datasheet sigma: about the accuracy of one run
_DRIFTED_FRACTION = 0.4  # sigma per distance from nominal, for the gyro matrix, which drifted most

# No value drifted further than this. A larger correction was entered by the user, for example for a
# wrong range or axis.
_MAX_DRIFT = {"accel_bias_m_s2": 4.0, "accel_matrix": 0.45, "gyro_matrix": 0.45}


def for_loading(values: Values) -> Values:
    """Return format 1 values, with the sigma of any very unlikely value widened to cover it."""
    minimum = {
        name: distance * (distance > _UNLIKELY * data_sheet)
        for name, (distance, data_sheet) in _distances(values).items()
    }
    return _widened(values, minimum)


def for_saving(values: Values, old: Values) -> Values:
    """Return `values`, with realistic sigmas for those derived from the format 1 values `old`."""
    minimum = {
        name: np.maximum(
            _MIN_FRACTION * data_sheet, _DRIFTED_FRACTION * distance * (name == "gyro_matrix")
        )
        for name, (distance, data_sheet) in _distances(values).items()
        if name in old
    }
    return _widened(values, minimum)


def _distances(values: Values) -> dict[str, tuple[Array, Array]]:
    """Return each value's possible drift from nominal, and its datasheet sigma."""
    found = {}
    for name, data_sheet in by_parameter(DATA_SHEET).items():
        if SIGMA_OF[name] in values:
            distance = np.abs(np.subtract(values[name], SPECS[name].default))
            found[name] = distance * (distance < _MAX_DRIFT[name]), np.array(data_sheet)
    return found


def _widened(values: Values, minimum: dict[str, Array]) -> Values:
    return values | {
        SIGMA_OF[name]: tuple(np.maximum(values[SIGMA_OF[name]], sigmas).tolist())
        for name, sigmas in minimum.items()
    }
