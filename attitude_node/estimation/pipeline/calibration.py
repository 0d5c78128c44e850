"""The calibration that a run has reached, as parameters and as a status."""

import math

import numpy as np

from attitude_node.estimation.base.matrix import IDENTITY_ROWS, Array
from attitude_node.estimation.calibration import kept
from attitude_node.estimation.calibration.kept import SHOWN_SHARE, Values
from attitude_node.estimation.ekf.states import OWN_STATES, SENSOR
from attitude_node.estimation.heading.kept_iron import iron_shown, iron_values
from attitude_node.estimation.models.bank import Bank, bias_variance, healthy_weight
from attitude_node.estimation.pipeline.state import State
from attitude_node.parameters import SIGMA_OF, SPECS, Parameters

_NEXT_BIAS_SIGMA_DEG_S = 1.0  # a bias moves this far with temperature and between starts


def calibration(state: State, given: Parameters) -> Values:
    """Return the parameters with which another run starts where this one is."""
    names = [name for pair in SIGMA_OF.items() for name in pair]
    changed = [name for name in names if getattr(given, name) != SPECS[name].default]
    values: Values = {name: list(getattr(given, name)) for name in changed}
    readings, bank = state.readings, state.bank
    errors, variances = _learned_errors(bank)
    values |= kept.imu_values(readings.accel_calibration, readings.gyro_calibration, errors)
    values["gyro_bias_deg_s"] = [math.degrees(value) for value in state.output.bias]
    if state.totals.intervals and bank.prior.learning:
        values |= kept.learned_sigmas(bank.prior, variances)
    if state.context.rested or _knows_bias(state):
        values["gyro_bias_sigma_deg_s"] = min(given.gyro_bias_sigma_deg_s, _NEXT_BIAS_SIGMA_DEG_S)
    else:
        values["gyro_bias_sigma_deg_s"] = given.gyro_bias_sigma_deg_s
    if state.compass.iron.used.adopted:
        values |= iron_values(given, state.compass.iron)
    return values


def _learned_errors(bank: Bank) -> tuple[Array, Array]:
    """Return the errors to keep, and variances that include how far the models disagree."""
    if not bank.prior.learning:
        return bank.errors, bank.error_variances
    mean = bank.estimated_errors
    apart = (
        healthy_weight(bank, model) * (model.ekf.x[SENSOR:OWN_STATES] - mean) ** 2
        for model in bank.models
    )
    return mean, bank.error_variances + sum(apart)


def _knows_bias(state: State) -> bool:
    if not (state.run.fused and state.totals.intervals):
        return False
    variance = sum(bias_variance(state.bank, axis) for axis in IDENTITY_ROWS)
    return variance < math.radians(_NEXT_BIAS_SIGMA_DEG_S) ** 2


def shown(state: State) -> Values:
    """Return, for each number that can be learned, how far this run has shown it, from 0 to 1."""
    bank, compass = state.bank, state.compass
    values = kept.shares_shown(bank.prior, bank.error_variances) if bank.prior.learning else {}
    if compass.in_use and compass.learning:
        values |= iron_shown(compass.iron)
    return values


def status_values(state: State, given: Parameters) -> dict[str, str]:
    """Return the calibration, its sigmas and how settled it is, in few digits."""
    values = {
        name: " ".join(f"{x:.4g}" for x in numbers)
        for name, numbers in calibration(state, given).items()
        if not name.startswith("gyro_bias")  # the status has it already
    }
    learned = {name: np.greater(shares, SHOWN_SHARE) for name, shares in shown(state).items()}
    values |= {
        f"{name}_learned": f"{flags.sum()} of {len(flags)}" for name, flags in learned.items()
    }
    if state.bank.prior.learning:
        values["calibration_settled"] = f"{np.concatenate(list(learned.values())).mean():.0%}"
        for sensor, size in zip(("accel", "gyro"), _errors_over_low_cost(state.bank), strict=True):
            values[f"{sensor}_errors_over_low_cost"] = f"{size:.2f}"
    return values


def _errors_over_low_cost(bank: Bank) -> Array:
    """Return each sensor's RMS error after the given calibration, over the data sheet's."""
    calibrated = sum(model.weight * model.calibrated.probability for model in bank.models)
    variances = (1.0 - calibrated) * bank.error_variances
    return np.sqrt(
        ((bank.errors**2 + variances) / bank.prior.data_sheet).reshape(2, -1).mean(axis=1)
    )
