"""Passes one interval's magnetic field to the iron calibration, and records what changed."""

import math

from attitude_node.estimation.base.vertical import bearing_between
from attitude_node.estimation.heading.context import Context
from attitude_node.estimation.heading.field_mismatch import report_mismatch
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

_UNCALIBRATED_FRACTION = 0.5  # no calibrated magnetometer has an `iron_fraction` this large


@kernel_state
class IronUpdate:
    """The result of the last interval."""

    replaced: bool = False  # a verified calibration has been replaced
    moved: float = 0.0  # relative change of the corrected field that the new estimate caused
    turned_rad: float = 0.0  # the change of that field's bearing
    uncalibrated: bool = False  # the iron is unverified, and too large for a calibrated sensor
    # Horizontal magnitude of the correction, relative to that of the Earth's field.
    iron_fraction: float = 0.0
    variance: float = 0.0  # variance of the compass heading due to the uncertainty of the iron


@kernel
def update_iron(result: IronUpdate, iron: Iron, context: Context, span_s: float) -> Vector:
    """Update the iron if the interval is informative, and return the field without the iron."""
    interval = context.interval
    attitude, mean = field_means(interval)
    before = earth = earth_field(iron, attitude, mean)
    result.replaced, result.moved = False, 0.0
    yaw_sigma = (
        0.0
        if context.resting
        else math.sqrt(2.0 * bias_variance(context.bank, attitude[2])) * span_s
    )
    yaw_sigma += interval.missed_turn_rad + norm(interval.clipped_turn)
    if is_step(iron, attitude, earth, span_s, yaw_sigma):
        variance = iron.iron_filter.constants.lag_s**2 * rate_square(
            interval, interval.nominal_bias
        )
        variance += 0.5 * context.bank.observable_tilt_variance
        result.replaced = take_step(iron, context.events, attitude, mean, variance)
        earth = iron.earth
        result.moved = norm(subtract(earth, before)) / max(norm(earth), 1e-300)
    result.turned_rad = bearing_between(before, earth)
    horizontal_iron = math.hypot(earth[0] - mean[0], earth[1] - mean[1])
    result.iron_fraction = horizontal_iron / max(math.hypot(earth[0], earth[1]), 1e-300)
    result.uncalibrated = not iron.verified and result.iron_fraction > _UNCALIBRATED_FRACTION
    result.variance = north_variance(iron, attitude, earth)
    report_mismatch(iron.mismatch, context.events)
    return earth
