"""The aided model, which assumes next to nothing of the motion: its process noise and its cost."""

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

MOST_LEAD = 12.0  # a logarithm of the odds, at which the other side no longer moves the blend

_DELAY_WALK = 0.0015  # s/sqrt(s): a driver's latency changes with the load on its computer
# A boat, or a wing in a crosswind, fits the wheeled model too, but seldom this well for this long.
_LEAST_WHEELED_WEIGHT, _WHEELED_TAU_S = 0.85, 2.0


@kernel_state
class Aided:
    """What this model keeps beside its `Model`. Times are on `Events.now_s`."""

    configured_wheeled: bool  # by the parameter `motion`
    constants: AidedConstants = field(default_factory=lambda: column(fitted.AIDED))
    north: NorthConstraint = field(default_factory=NorthConstraint)
    begun: bool = False  # a measured velocity has been used; until then it copies the leader
    idle_s: float = 0.0  # since the last was
    faults: float = 0.0  # of the inputs that it came from
    accel_square: float = 1.0  # low-passed over a few readings
    rate_square: float = 0.0  # of the last interval's mean
    wheeled_weight: float = 0.0  # among the unaided models, low-passed
    tracks_slip: bool = False  # the body may be on wheels, so its sideslip is followed
    on_wheels: bool = False  # the non-holonomic constraint applies
    cost: float = MOST_LEAD  # beyond the unaided leader's


@kernel
def add_aided_noise(aided: Aided, model: Model, interval: Interval) -> None:
    """Add to Q what matters only once the velocity is measured."""
    c, ekf, Q, dt = aided.constants, model.ekf, model.ekf.kalman.Q, interval.duration_s
    velocity = c.accel_noise_share**2 * square(ekf.acceleration)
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
    """Return the variance that the gyro adds to the angle to north."""
    by_turn = aided.constants.turn_noise**2 * rate_square(interval, model.ekf.gyro_bias)
    noise = (gyro_noise_square(model, interval) + by_turn) * interval.duration_s
    return noise + interval.missed_turn_rad**2 + interval.clipped_turn[2] ** 2


@kernel
def unaided_say_wheels(aided: Aided, bank: Bank, dt: float) -> bool:
    """Return whether the unaided models have been sure that the body moves as a vehicle does."""
    weight = unaided_weight(bank, bank.models[WHEELED_MODEL])
    aided.wheeled_weight = low_pass(aided.wheeled_weight, weight, dt, _WHEELED_TAU_S)
    return aided.wheeled_weight > _LEAST_WHEELED_WEIGHT


@kernel
def slips_little(aided: Aided, model: Model) -> bool:
    """Return whether this filter's velocity has recently pointed along the body, as on wheels.

    The unaided models cannot tell. A hovering drone or a slow boat fits the wheeled one well, and
    its drift would be taken for its heading. GNSS moves the velocity off the constraint within
    seconds, so a body that slips fails this test even while the constraint is applied.
    """
    return model.motion.residual < aided.constants.most_slip**2 * square(model.ekf.velocity)


@kernel
def follow_cost(aided: Aided, bank: Bank, dt: float) -> None:
    """Weigh it by how much more certain of the tilt it is than the others, and by its inputs."""
    c, unaided_variance = aided.constants, 0.0
    for i in range(AIDED_MODEL):
        model = bank.models[i]
        variance = model.level_variance + model.tilt_disagreement
        unaided_variance += unaided_weight(bank, model) * variance
    certainty = unaided_variance / max(bank.models[AIDED_MODEL].level_variance, 1e-12)
    cost = c.idle_cost * aided.idle_s + c.fault_cost * aided.faults**2
    cost -= math.log(c.odds) + c.certainty_gain * math.log(max(certainty, 1e-12))
    aided.cost = low_pass(aided.cost, min(max(cost, -MOST_LEAD), MOST_LEAD), dt, c.cost_tau)


@kernel
def copy_leader(aided: Aided, bank: Bank) -> None:
    """Take the unaided leader's estimate, with less confidence in what it owes to its model."""
    model, inflation = bank.models[AIDED_MODEL], aided.constants.start_inflation
    leader = unaided_leader(bank)  # but not a wrong gain, which would reach the kept calibration
    start_from(model.ekf, bank.models[CONFINED_MODEL].ekf if leader.faulty_gyro else leader.ekf)
    kalman = model.ekf.kalman
    inflate(kalman, TILT, 2, 0.5 * inflation * bank.level_variance)
    for i in range(GYRO_BIAS, GYRO_BIAS + 3):
        more = inflation * variance_of_states(kalman, i, 1)
        inflate(kalman, i, 1, min(more, model.most_bias_variance))
