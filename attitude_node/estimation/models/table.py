"""The motion models. Each is a kind of filter, and a column of `base/fitted/tilt.py`."""

from dataclasses import field
from typing import NamedTuple

import numpy as np

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.fitted.table import column
from attitude_node.estimation.base.fitted.tilt import TiltConstants
from attitude_node.estimation.base.units import DEGREE, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.calibration.prior import Prior
from attitude_node.estimation.ekf.states import AIDED, FREE, GAINS, SENSOR, WHEELED, Ekf
from attitude_node.estimation.models.calibrated import Calibrated
from attitude_node.estimation.models.statistics import Motion, first_motion
from attitude_node.kernel import kernel_state
from attitude_node.kinematics.vector import Vector
from attitude_node.parameters import SPECS, Parameters


class Entry(NamedTuple):
    """One model."""

    name: str
    kind: int  # which decides its own states and its measurements
    motion: str  # what the diagnostics call it
    gain_sigma: float = 0.0  # what it allows of the gyro's gains, beyond the datasheet


WRONG_GAIN = 0.15  # covers a gain from 0.6 to 1.5 at three sigma
TABLE = (
    # Hands, legs, arms and hovering: the body stays near where it is.
    Entry("confined", FREE, "confined"),
    # Flight and water: it keeps a high speed along any one of its own axes.
    Entry("travelling", FREE, "travelling"),
    # Some point of it moves along its x axis alone.
    Entry("wheeled", WHEELED, "wheeled"),
    # It is confined, and its gyro misses part of its turns or has a wrong gain.
    Entry("noisy_gyro", FREE, "confined", WRONG_GAIN),
    # Its velocity is measured. The others never see that, so there is an estimate to fall back on.
    Entry("aided", AIDED, "aided"),
)
CONFINED_MODEL, TRAVELLING_MODEL, WHEELED_MODEL, NOISY_GYRO_MODEL, AIDED_MODEL = range(len(TABLE))

FIRST_TILT_RAD = 0.6  # the first force may hold an acceleration of over half a g

# The sigmas of the models' own states at the start.
_ACCEL_DELAY_S = 0.003  # by how much the low-pass filters of the two sensors differ
_LEVER_ARM_M = 0.5
_SKEW_RAD = 0.027  # a mount that was made by eye
_ODOM_SKEW_RAD, _ODOM_SCALE = 0.07, 0.05  # a frame that nobody has measured, and a worn tyre
_INPUT_DELAY_S = 0.2  # of a receiver or a wheel controller


@kernel_state
class Model:
    """One model's filter, and how well it fits."""

    in_use: bool
    constants: TiltConstants
    ekf: Ekf
    gyro_noise: float  # rad/sqrt(s), as it is given
    most_bias_variance: float  # the bias's random walk stops there
    head_start: float  # what the parameters take off its cost
    faulty_gyro: bool  # it allows for a wrong gain
    motion: Motion
    calibrated: Calibrated = field(default_factory=Calibrated)
    residual_square: float = 0.0  # the last interval's
    level_variance: float = 1.0  # rad^2: of the tilt as the accelerometer would show it
    tilt_disagreement: float = 0.0  # its squared distance from the blend
    bias_disagreement: float = 0.0
    cost: float = 0.0  # minus the logarithm of its weight
    weight: float = 0.0


def new_models(p: Parameters, prior: Prior, gyro_bias: Vector) -> tuple[Model, ...]:
    """Return a model for each entry of the table, as a run begins."""
    wanted = {FREE: True, WHEELED: p.motion != "general", AIDED: p.use_odom or p.use_gnss}
    models = []
    for index, entry in enumerate(TABLE):
        c = column(fitted.TILT, index)
        bias_sigma = _first_bias_sigma(c.first_bias, p.gyro_bias_sigma_deg_s)
        sigmas = np.repeat([FIRST_TILT_RAD, c.first_velocity, bias_sigma], [2, 3, 3])
        variances = np.concatenate([sigmas**2, prior.variances, np.square(_own(entry.kind, c))])
        variances[np.add(SENSOR, GAINS)] += entry.gain_sigma**2
        model = Model(
            in_use=p.mode == "fused" and wanted[entry.kind],
            constants=c,
            ekf=Ekf.of(entry.kind, variances, gyro_bias),
            gyro_noise=p.gyro_noise_deg_sqrt_s * DEGREE,
            most_bias_variance=max(bias_sigma, p.gyro_bias_sigma_deg_s * DEGREE) ** 2,
            head_start=float(entry.kind == WHEELED and p.motion == "wheeled"),
            faulty_gyro=entry.gain_sigma > 0.0,
            motion=first_motion(c),
            weight=float(index == CONFINED_MODEL),
        )
        models.append(model)
    return tuple(models)


def _first_bias_sigma(fitted_sigma: float, given_deg_s: float) -> float:
    """Scale a model's sigma, which was fitted for the default, as the user has scaled that.

    A model that expects a smaller bias than the default is narrowed only as far as the given one.
    """
    scaled = fitted_sigma * given_deg_s / SPECS["gyro_bias_sigma_deg_s"].default
    return float(max(scaled, min(fitted_sigma, given_deg_s * DEGREE)))


def _own(kind: int, c: TiltConstants) -> list[float]:
    """Return the sigmas of a kind's own states."""
    if kind == FREE:
        return [*[c.first_body_velocity] * 3, _ACCEL_DELAY_S, *[c.first_position] * 2]
    if kind == WHEELED:
        return [*[_LEVER_ARM_M] * 3, *[_SKEW_RAD] * 2]
    sensor = [_INPUT_DELAY_S, *[_LEVER_ARM_M] * 3]
    return [UNKNOWN_ANGLE_VARIANCE**0.5, *sensor, *sensor, _ODOM_SCALE, *[_ODOM_SKEW_RAD] * 2]
