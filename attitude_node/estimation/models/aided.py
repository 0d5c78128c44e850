"""The aided model, whose velocity is measured: its process noise, cost and test for wheels."""

import math
from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.fitted.aiding import AidedConstants
from attitude_node.estimation.base.fitted.table import column
from attitude_node.estimation.base.low_pass import low_pass
from attitude_node.estimation.ekf.kalman import inflate, variance_of_states
from attitude_node.estimation.ekf.north import NorthConstraint
from attitude_node.estimation.ekf.states import (
    GNSS_DELAY,
    GYRO_BIAS,
    ODOM_DELAY,
    ODOM_SCALE,
    ODOM_SKEW,
    TILT,
    start_from,
)
from attitude_node.estimation.models.bank import Bank, unaided_leader, unaided_weight
from attitude_node.estimation.models.noise import gyro_noise_square
from attitude_node.estimation.models.table import AIDED_MODEL, CONFINED_MODEL, WHEELED_MODEL, Model
from attitude_node.estimation.strapdown.interval import Interval, rate_square
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import square

MAX_LEAD = 12.0  # limits the aided cost; at these log odds, the weaker side has no effect

_DELAY_WALK = 0.0015  # s/sqrt(s): a driver's latency changes with the load on its computer

# The body may be on wheels if the wheeled model's low-passed weight exceeds this threshold. A boat
# or an aircraft in a crosswind also fits that model, but seldom so well for so long.
_MIN_WHEELED_WEIGHT, _WHEELED_TAU_S = 0.85, 2.0


@kernel_state
class Aided:
    """The aided model's state, in addition to its `Model`."""

    configured_wheeled: bool  # the parameter `motion` is "wheeled"
    constants: AidedConstants = field(default_factory=lambda: column(fitted.AIDED))
    north: NorthConstraint = field(default_factory=NorthConstraint)
    # A measured velocity has been used; until then it copies the leading filter.
    begun: bool = False
    idle_s: float = 0.0  # time since a measured velocity was last used
    faults: float = 0.0  # the largest fault count among the inputs that were used then
    accel_square: float = 1.0  # the squared acceleration, low-passed over a few readings
    rate_square: float = 0.0  # the square of the last interval's mean rate
    wheeled_weight: float = 0.0  # the wheeled model's weight among the unaided ones, low-passed
    tracks_slip: bool = False  # the body may be on wheels, so its sideslip statistic is updated
    on_wheels: bool = False  # the non-holonomic constraint applies
    cost: float = MAX_LEAD  # relative to the leading unaided model's cost


@kernel
def add_aided_noise(aided: Aided, model: Model, interval: Interval) -> None:
    """Add the terms of Q that only the aided filter has.

    Each random walk stops once its state's variance is back at the initial value.
    """
    c, ekf, Q, dt = aided.constants, model.ekf, model.ekf.kalman.Q, interval.duration_s
    velocity = c.accel_noise_factor**2 * square(ekf.acceleration)
    velocity = (velocity + c.vibration_noise**2 * interval.force_variance) * dt
    tilt = c.turn_noise**2 * rate_square(interval, ekf.gyro_bias) * dt
    added = (tilt, tilt, velocity, velocity, c.vertical_noise_ratio**2 * velocity)
    for i in range(GYRO_BIAS):
        Q[i] += added[i]
    for state, walk in (
        (GNSS_DELAY, _DELAY_WALK),
        (ODOM_DELAY, _DELAY_WALK),
        (ODOM_SCALE, c.scale_walk),
        (ODOM_SKEW, c.skew_walk),
        (ODOM_SKEW + 1, c.skew_walk),
    ):
        bounded = variance_of_states(ekf.kalman, state, 1) < ekf.prior[state]
        Q[state] = bounded * walk * walk * dt


@kernel
def north_noise(aided: Aided, model: Model, interval: Interval) -> float:
    """Return the variance that the gyro adds to the angle to north over one interval."""
    by_turn = aided.constants.turn_noise**2 * rate_square(interval, model.ekf.gyro_bias)
    noise = (gyro_noise_square(model, interval) + by_turn) * interval.duration_s
    return noise + interval.missed_turn_rad**2 + interval.clipped_turn[2] ** 2


@kernel
def unaided_models_indicate_wheels(aided: Aided, bank: Bank, dt: float) -> bool:
    """Update the low-passed weight of the wheeled model, and return whether it indicates wheels."""
    weight = unaided_weight(bank, bank.models[WHEELED_MODEL])
    aided.wheeled_weight = low_pass(aided.wheeled_weight, weight, dt, _WHEELED_TAU_S)
    return aided.wheeled_weight > _MIN_WHEELED_WEIGHT


@kernel
def has_little_slip(aided: Aided, model: Model) -> bool:
    """Return whether this filter's velocity has recently pointed along the body, as on wheels.

    The unaided models cannot test this. A hovering drone or a slow boat fits the wheeled model
    well, and the direction of its drift would then be mistaken for its heading. GNSS pulls the
    velocity away from the non-holonomic constraint within seconds, so a body that slips fails this
    test even while the constraint is applied.
    """
    return model.motion.residual < aided.constants.max_slip_angle**2 * square(model.ekf.velocity)


@kernel
def update_aided_cost(aided: Aided, bank: Bank, dt: float) -> None:
    """Update the aided model's low-passed cost, relative to the leading unaided model.

    The cost falls as its tilt variance drops below that of the unaided models. It rises with the
    time since the last measurement, and with the inputs' faults.
    """
    c, unaided_variance = aided.constants, 0.0
    for i in range(AIDED_MODEL):
        model = bank.models[i]
        variance = model.observable_tilt_variance + model.tilt_disagreement
        unaided_variance += unaided_weight(bank, model) * variance
    certainty = unaided_variance / max(bank.models[AIDED_MODEL].observable_tilt_variance, 1e-12)
    cost = c.outage_cost * aided.idle_s + c.fault_cost * aided.faults**2
    cost -= math.log(c.odds) + c.certainty_gain * math.log(max(certainty, 1e-12))
    aided.cost = low_pass(aided.cost, min(max(cost, -MAX_LEAD), MAX_LEAD), dt, c.cost_tau)


@kernel
def copy_leader(aided: Aided, bank: Bank) -> None:
    """Copy the leading unaided filter, and inflate the variances of the tilt and the gyro bias.

    The inflation allows for errors that the leader's motion model may have caused.
    """
    model, inflation = bank.models[AIDED_MODEL], aided.constants.start_inflation
    # If noisy_gyro leads, the confined filter is copied instead. The scale factors of noisy_gyro
    # must not reach the stored calibration.
    leader = unaided_leader(bank)
    start_from(model.ekf, bank.models[CONFINED_MODEL].ekf if leader.faulty_gyro else leader.ekf)
    kalman = model.ekf.kalman
    inflate(kalman, TILT, 2, 0.5 * inflation * bank.observable_tilt_variance)
    for i in range(GYRO_BIAS, GYRO_BIAS + 3):
        more = inflation * variance_of_states(kalman, i, 1)
        inflate(kalman, i, 1, min(more, model.max_bias_variance))
