"""The calibration that a run has reached, as parameters and as a status."""

import math

import numpy as np

from attitude_node.estimation.base.matrix import IDENTITY_ROWS
from attitude_node.estimation.calibration import kept
from attitude_node.estimation.calibration.kept import SHOWN_SHARE, Values
from attitude_node.estimation.filter.bank import bias_variance
from attitude_node.estimation.pipeline.state import State
from attitude_node.parameters import SIGMA_OF, SPECS, Parameters

_NEXT_BIAS_SIGMA_DEG_S = 1.0  # a bias moves this far with temperature and between starts


def calibration(state: State, given: Parameters) -> Values:
    """Return the parameters with which another run starts where this one is."""
    names = [name for pair in SIGMA_OF.items() for name in pair]
    changed = [name for name in names if getattr(given, name) != SPECS[name].default]
    values: Values = {name: list(getattr(given, name)) for name in changed}
    readings, bank = state.readings, state.bank
    values |= kept.imu_values(readings.accel_calibration, readings.gyro_calibration, bank.errors)
    values["gyro_bias_deg_s"] = [math.degrees(value) for value in state.output.bias]
    if state.run.blocks and state.grades.learning:
        values |= kept.learned_sigmas(state.grades, bank)
    if bank.rested or _knows_bias(state):
        values["gyro_bias_sigma_deg_s"] = min(given.gyro_bias_sigma_deg_s, _NEXT_BIAS_SIGMA_DEG_S)
    else:
        values["gyro_bias_sigma_deg_s"] = given.gyro_bias_sigma_deg_s
    for source in state.sources:
        if source.in_use:
            values |= source.calibration(given)
    return values


def _knows_bias(state: State) -> bool:
    if not (state.run.fused and state.run.blocks):
        return False
    variance = sum(bias_variance(state.bank, axis) for axis in IDENTITY_ROWS)
    return variance < math.radians(_NEXT_BIAS_SIGMA_DEG_S) ** 2


def shown(state: State) -> Values:
    """Return, for each number that can be learned, how far this run has shown it, from 0 to 1."""
    values = kept.shares_shown(state.bank) if state.grades.learning else {}
    for source in state.sources:
        if source.in_use:
            values |= source.shown()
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
    if state.grades.learning:
        values["calibration_settled"] = f"{np.concatenate(list(learned.values())).mean():.0%}"
        for sensor, grade in zip(("accel", "gyro"), state.grades.now, strict=True):
            values[f"{sensor}_errors_over_low_cost"] = f"{math.sqrt(grade):.2f}"
    return values
