"""The motion models. Each is a kind of filter, with its constants in `base/fitted/tilt.py`."""

from dataclasses import field
from typing import NamedTuple

import numpy as np

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.fitted.table import column
from attitude_node.estimation.base.fitted.tilt import TiltConstants
from attitude_node.estimation.base.units import DEGREE, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.calibration.prior import Prior
from attitude_node.estimation.ekf.states import AIDED, FREE, GYRO_SCALES, SENSOR, WHEELED, Ekf
from attitude_node.estimation.models.calibrated import Calibrated
from attitude_node.estimation.models.statistics import Motion, initial_motion
from attitude_node.kernel import kernel_state
from attitude_node.kinematics.vector import Vector
from attitude_node.parameters import SPECS, Parameters


class Entry(NamedTuple):
    """The definition of one motion model."""

    name: str
    kind: int  # FREE, WHEELED or AIDED, which determines its states and its measurements
    motion: str  # its name in the diagnostics
    scale_sigma: float = 0.0  # the sigma of each gyro scale factor, in addition to the datasheet's


FAULTY_SCALE_SIGMA = 0.15  # three sigma allows a scale factor correction of 0.55 to 1.45
TABLE = (
    # The body stays near one place: hand-held, walking, on a robot arm or hovering.
    Entry("confined", FREE, "confined"),
    # The body keeps a high speed along any one of its own axes, as an aircraft or a boat does.
    Entry("travelling", FREE, "travelling"),
    # Some point of the body moves only along its x axis (a non-holonomic constraint).
    Entry("wheeled", WHEELED, "wheeled"),
    # Like confined, but the gyro misses part of the rotation or has a wrong scale factor.
    Entry("noisy_gyro", FREE, "confined", FAULTY_SCALE_SIGMA),
    # The velocity is measured. The other models never use that measurement, so there is always an
    # estimate to fall back on.
    Entry("aided", AIDED, "aided"),
)
CONFINED_MODEL, TRAVELLING_MODEL, WHEELED_MODEL, NOISY_GYRO_MODEL, AIDED_MODEL = range(len(TABLE))

INITIAL_TILT_RAD = 0.6  # initial sigma: the body may be accelerating at over half a g at the start

# The initial sigmas of the states that only some models have.
_ACCEL_DELAY_S = 0.003  # the difference in delay between the two sensors' low-pass filters
_LEVER_ARM_M = 0.5
_SKEW_RAD = 0.027  # an IMU that was aligned with the vehicle by eye
_ODOM_SKEW_RAD, _ODOM_SCALE = 0.07, 0.05  # an unmeasured misalignment, and a worn tyre
_INPUT_DELAY_S = 0.2  # the latency of a GNSS receiver or a wheel controller


@kernel_state
class Model:
    """One model's filter, and how well it fits."""

    in_use: bool
    constants: TiltConstants
    ekf: Ekf
    gyro_noise: float  # rad/sqrt(s): the parameter `gyro_noise_deg_sqrt_s`
    max_bias_variance: float  # the gyro bias's random walk stops at this variance per axis
    cost_reduction: float  # subtracted from the cost if the parameter `motion` names this model
    faulty_gyro: bool  # the model allows for a gyro scale factor far outside tolerance
    motion: Motion
    calibrated: Calibrated = field(default_factory=Calibrated)
    residual_square: float = 0.0  # the last interval's squared velocity residual
    # In rad^2, summed over both axes: H P H' / g^2 of the gravity update. This is the tilt's
    # variance without the part that an accelerometer bias hides.
    observable_tilt_variance: float = 1.0
    tilt_disagreement: float = 0.0  # rad^2: the squared distance of its vertical from the blend
    bias_disagreement: float = 0.0  # (rad/s)^2: the same for its gyro bias
    cost: float = 0.0  # the negative logarithm of its unnormalised weight
    weight: float = 0.0


def new_models(p: Parameters, prior: Prior, gyro_bias: Vector) -> tuple[Model, ...]:
    """Return a newly initialised model for each entry of `TABLE`."""
    wanted = {FREE: True, WHEELED: p.motion != "general", AIDED: p.use_odom or p.use_gnss}
    models = []
    for index, entry in enumerate(TABLE):
        c = column(fitted.TILT, index)
        bias_sigma = _initial_bias_sigma(c.initial_bias, p.gyro_bias_sigma_deg_s)
        sigmas = np.repeat([INITIAL_TILT_RAD, c.initial_velocity, bias_sigma], [2, 3, 3])
        variances = np.concatenate(
            [sigmas**2, prior.variances, np.square(_model_state_sigmas(entry.kind, c))]
        )
        variances[np.add(SENSOR, GYRO_SCALES)] += entry.scale_sigma**2
        model = Model(
            in_use=p.mode == "fused" and wanted[entry.kind],
            constants=c,
            ekf=Ekf.of(entry.kind, variances, gyro_bias),
            gyro_noise=p.gyro_noise_deg_sqrt_s * DEGREE,
            max_bias_variance=max(bias_sigma, p.gyro_bias_sigma_deg_s * DEGREE) ** 2,
            cost_reduction=float(entry.kind == WHEELED and p.motion == "wheeled"),
            faulty_gyro=entry.scale_sigma > 0.0,
            motion=initial_motion(c),
            weight=float(index == CONFINED_MODEL),
        )
        models.append(model)
    return tuple(models)


def _initial_bias_sigma(fitted_sigma: float, given_deg_s: float) -> float:
    """Return a model's initial sigma of the gyro bias, in rad/s.

    `fitted_sigma` was fitted with the default `gyro_bias_sigma_deg_s`, so it is scaled by the ratio
    of the given value to that default. The scaling never takes it below the given value, or below
    `fitted_sigma` if that is smaller.
    """
    scaled = fitted_sigma * given_deg_s / SPECS["gyro_bias_sigma_deg_s"].default
    return float(max(scaled, min(fitted_sigma, given_deg_s * DEGREE)))


def _model_state_sigmas(kind: int, c: TiltConstants) -> list[float]:
    """Return the initial sigmas of the states from MODEL_STATES on, for one kind of filter."""
    if kind == FREE:
        return [*[c.initial_body_velocity] * 3, _ACCEL_DELAY_S, *[c.initial_position] * 2]
    if kind == WHEELED:
        return [*[_LEVER_ARM_M] * 3, *[_SKEW_RAD] * 2]
    sensor = [_INPUT_DELAY_S, *[_LEVER_ARM_M] * 3]
    return [UNKNOWN_ANGLE_VARIANCE**0.5, *sensor, *sensor, _ODOM_SCALE, *[_ODOM_SKEW_RAD] * 2]
