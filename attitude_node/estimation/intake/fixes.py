"""Derives a velocity from GNSS fixes, by differencing the mean positions of two short spans."""

import math

from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.intake.buffer import MeasurementBuffer, add_reading
from attitude_node.kernel import kernel, kernel_state

_SPAN_S = 0.55  # a longer span averages out more noise, but delays the velocity
_LONGEST_S = 2.5  # over a longer time, the mean velocity is too far from the instantaneous one
_RADIUS_M, _ECCENTRICITY_SQUARE = 6378137.0, 6.69437999e-3  # WGS 84
_CHANGING_FRACTION = 0.1  # how much of a fix's error changes in a second; most persists for minutes


@kernel_state
class Span:
    """The mean time and position of consecutive fixes. Angles are in degrees."""

    count: int = 0
    edge_s: float = 0.0  # time of the first fix while the span is open, and of the last once closed
    time_s: float = 0.0
    time_variance: float = 0.0
    latitude: float = 0.0
    longitude: float = 0.0
    variance: float = 0.0  # m^2, on each axis


@kernel
def add_fix(
    before: Span,
    now: Span,
    buffer: MeasurementBuffer,
    time_s: float,
    place: tuple[float, float],
    variance: float,
) -> None:
    """Add a (latitude, longitude) fix. If it completes a span, put a velocity in the buffer."""
    if now.count and time_s - now.edge_s > _LONGEST_S:
        now.count = 0
    if before.count and time_s <= before.time_s:
        return
    if now.count == 0:
        now.edge_s, now.time_s, now.latitude, now.longitude = time_s, time_s, place[0], place[1]
    now.count += 1
    fraction, later_s = 1.0 / now.count, time_s - now.time_s
    now.time_s += fraction * later_s
    now.time_variance = (1.0 - fraction) * (now.time_variance + fraction * later_s * later_s)
    now.latitude += fraction * (place[0] - now.latitude)
    now.longitude += fraction * _longitude_difference(place[1], now.longitude)
    now.variance += fraction * (variance - now.variance)
    if time_s - before.edge_s > _SPAN_S or before.count == 0:
        if before.count and now.time_s - before.time_s < _LONGEST_S:
            _buffer_velocity(before, now, buffer)
        before.count, before.edge_s, before.time_s = now.count, time_s, now.time_s
        before.latitude, before.longitude, now.count = now.latitude, now.longitude, 0


@kernel
def _longitude_difference(longitude: float, other: float) -> float:
    step = longitude - other
    return step - math.copysign(360.0, step) * (abs(step) > 180.0)


@kernel
def _buffer_velocity(before: Span, now: Span, buffer: MeasurementBuffer) -> None:
    step_s, latitude = now.time_s - before.time_s, now.latitude * DEGREE
    # The radii of curvature of the ellipsoid are a / w (east) and a (1 - e^2) / w^3 (north).
    w_square = 1.0 - _ECCENTRICITY_SQUARE * math.sin(latitude) ** 2
    per_degree = _RADIUS_M * DEGREE / (math.sqrt(w_square) * step_s)
    east = per_degree * math.cos(latitude) * _longitude_difference(now.longitude, before.longitude)
    north = per_degree * (1.0 - _ECCENTRICITY_SQUARE) / w_square * (now.latitude - before.latitude)
    spread_s = math.sqrt(step_s * step_s / 12.0 + now.time_variance)
    variance = _CHANGING_FRACTION**2 * now.variance / step_s
    values, variances = (east, north, math.nan), (variance, variance, 0.0)
    add_reading(buffer, now.time_s - 0.5 * step_s, spread_s, values, variances)
