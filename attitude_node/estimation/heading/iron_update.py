"""One interval of the magnetometer as the iron's estimate takes it, and what that has changed."""

import math

from attitude_node.estimation.base.vertical import bearing_between
from attitude_node.estimation.heading.context import Context
from attitude_node.estimation.heading.field_misfit import report_misfit
from attitude_node.estimation.heading.iron import (
    Iron,
    earth_field,
    is_step,
    north_variance,
    take_step,
)
from attitude_node.estimation.models.bank import bias_variance
from attitude_node.estimation.strapdown.interval import field_means, rate_square
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector, norm, subtract

_RAW = 0.5  # of the field's level part: no calibrated magnetometer is so far off


@kernel_state
class IronUpdate:
    """The result of the last interval."""

    overturned: bool = False  # a converged calibration has been replaced
    moved: float = 0.0  # the share of the field by which a new calibration has moved it
    turned_rad: float = 0.0  # and the angle by which it has turned it
    uncalibrated: bool = False  # the iron is unverified, and too large for a calibrated sensor
    iron_share: float = 0.0  # the level part of the iron in use, over that of the Earth's field
    variance: float = 0.0  # of the bearing, from what is unknown of the iron


@kernel
def update_iron(result: IronUpdate, iron: Iron, context: Context, span_s: float) -> Vector:
    """Update the iron if the interval is informative, and return the field without the iron."""
    interval = context.interval
    attitude, mean = field_means(interval)
    before = earth = earth_field(iron, attitude, mean)
    result.overturned, result.moved = False, 0.0
    slip = (
        0.0
        if context.resting
        else math.sqrt(2.0 * bias_variance(context.bank, attitude[2])) * span_s
    )
    slip += interval.missed_turn_rad + norm(interval.clipped_turn)
    if is_step(iron, attitude, earth, span_s, slip):
        variance = iron.learner.fit.lag_s**2 * rate_square(interval, interval.nominal_bias)
        variance += 0.5 * context.bank.level_variance
        result.overturned = take_step(iron, context.events, attitude, mean, variance)
        earth = iron.earth
        result.moved = norm(subtract(earth, before)) / max(norm(earth), 1e-300)
    result.turned_rad = bearing_between(before, earth)
    level_iron = math.hypot(earth[0] - mean[0], earth[1] - mean[1])
    result.iron_share = level_iron / max(math.hypot(earth[0], earth[1]), 1e-300)
    result.uncalibrated = not iron.verified and result.iron_share > _RAW
    result.variance = north_variance(iron, attitude, earth)
    report_misfit(iron.misfit, context.events)
    return earth
