"""Expresses the calibration as parameters, for the status and for the next run."""

import math
from typing import NamedTuple

import numpy as np

from attitude_node.estimation.base.matrix import Array, times
from attitude_node.estimation.calibration import stored
from attitude_node.estimation.calibration.checkpoints import Checkpoint, fault_code
from attitude_node.estimation.calibration.evidence import Estimate
from attitude_node.estimation.calibration.next_run import RUNS_COUNTED, next_errors
from attitude_node.estimation.calibration.prior import cancelling_errors
from attitude_node.estimation.calibration.stored import OBSERVED_FRACTION, Values
from attitude_node.estimation.heading.stored_iron import iron_known, iron_observed, iron_values
from attitude_node.estimation.models.bank import Bank
from attitude_node.estimation.pipeline.learning import (
    current_result,
    result_to_store,
)
from attitude_node.estimation.pipeline.state import State
from attitude_node.parameters import SIGMA_OF, SPECS, Parameters

_NEXT_BIAS_SIGMA_DEG_S = 1.0  # a bias changes this much with temperature and between power-ups
_CLEAR_BIAS_DEG_S = 0.25  # a bias estimate with a larger sigma may be caused by a long turn


class NextCalibration(NamedTuple):
    """The calibration that a run passes on to the next."""

    values: Values  # the parameters that the next run starts with
    observed: Values  # how well this run observed each learned value, from 0 to 1
    contradicted: bool  # the given calibration was found not to fit this sensor
    confirmed: bool  # the given calibration was found to fit this sensor


def next_calibration(
    state: State, given: Parameters, despite_faults: bool = False
) -> NextCalibration:
    """Return the given calibration, updated with what the run learned before any fault."""
    prior, compass, result = state.bank.prior, state.compass, result_to_store(state, despite_faults)
    errors, observed = None, {}
    if prior.learning:
        variances = result.errors().sigmas ** 2 if result else prior.variances
        observed = stored.variance_reductions(
            variances, result.prior_variances if result else prior.variances
        )
    if result and prior.learning and state.run.elapsed_s:
        is_default = (
            cancelling_errors(state.readings.accel_calibration, state.readings.gyro_calibration)
            == 0
        )
        errors = next_errors(prior, result, is_default)
    values = _imu_values(state, given, errors) | _next_bias(state, given, result)
    fault_free = despite_faults or not fault_code(state.checkpoints)
    if fault_free and compass.iron.used.adopted:
        values |= iron_values(given, compass.iron)
    if fault_free and compass.in_use and compass.learning:
        observed |= iron_observed(compass.iron)
    return NextCalibration(
        values, observed, bool(result and result.contradicted), bool(result and result.confirmed)
    )


def _imu_values(state: State, given: Parameters, errors: Estimate | None) -> Values:
    """Return the given calibration, with the IMU's part corrected by `errors`."""
    names = [name for pair in SIGMA_OF.items() for name in pair]
    changed = [name for name in names if getattr(given, name) != SPECS[name].default]
    values: Values = {name: list(getattr(given, name)) for name in changed}
    mean = errors.mean if errors else np.zeros_like(state.bank.errors)
    readings = state.readings
    values |= stored.imu_values(readings.accel_calibration, readings.gyro_calibration, mean)
    return values | (stored.sigma_values(errors.sigmas) if errors else {})


def _next_bias(state: State, given: Parameters, result: Checkpoint | None) -> Values:
    """Average the new gyro bias with any earlier one, since a rest may have been a slow turn."""
    bias = np.degrees(times(state.output.to_raw_axes, state.context.known_bias))
    sigma, zeroed = given.gyro_bias_sigma_deg_s, not np.allclose(bias, given.gyro_bias_deg_s)
    if zeroed:  # by `zero_gyro`
        sigma = min(sigma, _NEXT_BIAS_SIGMA_DEG_S)
    elif result:
        measured = sigma <= _NEXT_BIAS_SIGMA_DEG_S and bias.any() and not result.contradicted
        needed = _CLEAR_BIAS_DEG_S if measured else _NEXT_BIAS_SIGMA_DEG_S
        if math.degrees(result.bias_sigma) < needed:
            bias += (np.degrees(result.gyro_bias) - bias) / (1.0 + measured * RUNS_COUNTED)
            sigma = min(sigma, _NEXT_BIAS_SIGMA_DEG_S)
    return {"gyro_bias_deg_s": bias.tolist(), "gyro_bias_sigma_deg_s": sigma}


def status_values(state: State, given: Parameters) -> dict[str, str]:
    """Return the calibration in use, its sigmas and its progress, formatted for the status."""
    bank, compass = state.bank, state.compass
    errors = current_result(state, averaged=False).errors() if bank.prior.learning else None
    in_use = _imu_values(state, given, errors if state.run.elapsed_s else None)
    if compass.iron.used.adopted:
        in_use |= iron_values(given, compass.iron)
    values = {name: " ".join(f"{x:.4g}" for x in numbers) for name, numbers in in_use.items()}
    fractions = (
        stored.variance_reductions(bank.error_variances, bank.prior.data_sheet) if errors else {}
    )
    if compass.in_use and compass.learning:
        fractions |= iron_known(compass.iron)
    known = {name: np.greater(fraction, OBSERVED_FRACTION) for name, fraction in fractions.items()}
    values |= {f"{name}_learned": f"{flags.sum()} of {len(flags)}" for name, flags in known.items()}
    if errors:
        values["calibration_settled"] = f"{np.concatenate(list(known.values())).mean():.0%}"
        for sensor, size in zip(("accel", "gyro"), _errors_over_low_cost(bank), strict=True):
            values[f"{sensor}_errors_over_low_cost"] = f"{size:.2f}"
    if fault := fault_code(state.checkpoints):
        values["calibration_not_kept_after"] = fault
    return values


def _errors_over_low_cost(bank: Bank) -> Array:
    """Return each sensor's RMS error after the given calibration, relative to the datasheet."""
    calibrated = sum(model.weight * model.calibrated.probability for model in bank.models)
    variances = (1.0 - calibrated) * bank.error_variances
    return np.sqrt(
        ((bank.errors**2 + variances) / bank.prior.data_sheet).reshape(2, -1).mean(axis=1)
    )
