"""Detects a frozen or mirrored external heading, by comparing its changes with the gyro's.

A mirrored heading turns the opposite way to the body. Neither check uses the heading filter.
"""

import math

from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.base.vertical import wrap
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.estimation.intake.buffer import MeasurementBuffer
from attitude_node.kernel import kernel, kernel_state

MIRRORED = declare(
    "heading_axes",
    "heading",
    WARN,
    "the external heading turns the opposite way to the gyro, so it is ignored",
    "if it counts clockwise from north, set heading_convention: bearing; otherwise set it to yaw",
)

_REPEAT_S = 0.25  # a reading may repeat for this long before the frozen test starts

# A reading is frozen if it stays constant through this much rotation, which is more than the
# resolution of a coarse source.
_FROZEN_RAD = 3.0 * DEGREE

# The mirror test uses only turns of at least this angle within this time, which neither noise nor
# gyro bias can produce.
_CLEAR_TURN_RAD, _CLEAR_TURN_S = 10.0 * DEGREE, 3.0

_MIRRORED_TURNS = 2  # opposite turns needed for the warning, since a single one may be a jump


@kernel_state
class ExternalChecks:
    """Earlier readings, with the nominal yaw at their times."""

    unchanged_rad: float = 0.0  # the nominal yaw when the reading last changed
    # The time, measured yaw and nominal yaw at the start of the turn that is being compared.
    time_s: float = -math.inf
    read_rad: float = 0.0
    nominal_rad: float = 0.0
    mirrored_turns: int = 0  # count of opposite turns, minus the count of matching ones
    mirrored: bool = False


@kernel
def check_reading(
    checks: ExternalChecks,
    buffer: MeasurementBuffer,
    time_s: float,
    measured_rad: float,
    nominal_rad: float,
) -> bool:
    """Update both checks with a reading, and return whether it may be used."""
    _count_mirrored_turns(checks, time_s, measured_rad, nominal_rad)
    if time_s <= buffer.changed_s + _REPEAT_S:
        checks.unchanged_rad = nominal_rad
    elif abs(wrap(nominal_rad - checks.unchanged_rad)) > _FROZEN_RAD:
        buffer.frozen = True
    return not (buffer.frozen or checks.mirrored)


@kernel
def _count_mirrored_turns(
    checks: ExternalChecks, time_s: float, measured_rad: float, nominal_rad: float
) -> None:
    """After each clear turn, count whether the reading turned with the gyro or against it."""
    measured, nominal = wrap(measured_rad - checks.read_rad), wrap(nominal_rad - checks.nominal_rad)
    stale = abs(time_s - checks.time_s) > _CLEAR_TURN_S
    if not stale and abs(nominal) < _CLEAR_TURN_RAD:
        return
    if not stale and abs(nominal) < 0.5 * math.pi:
        tolerance = 0.5 * abs(nominal)
        turns = checks.mirrored_turns + int(abs(measured + nominal) < tolerance)
        turns -= int(abs(measured - nominal) < tolerance)
        checks.mirrored_turns = min(max(turns, -_MIRRORED_TURNS), 2 * _MIRRORED_TURNS)
        checks.mirrored = checks.mirrored_turns >= (1 if checks.mirrored else _MIRRORED_TURNS)
    checks.time_s, checks.read_rad, checks.nominal_rad = time_s, measured_rad, nominal_rad
