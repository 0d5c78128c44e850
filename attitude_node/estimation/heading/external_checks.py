"""Checks of an external heading against the gyro that need no estimate: frozen, or mirrored."""

import math

from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.base.vertical import wrap
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.estimation.intake.inbox import Inbox
from attitude_node.kernel import kernel, kernel_state

MIRRORED = declare(
    "heading_axes",
    "heading",
    WARN,
    "the external heading turns the opposite way to the gyro, so it is ignored",
    "if it counts clockwise from north, set heading_convention: bearing; otherwise set it to yaw",
)

_REPEAT_S = 1.0  # a driver may publish one reading again for this long
_FROZEN_RAD = 3.0 * DEGREE  # more than a coarse reading's step
_CLEAR_TURN_RAD, _CLEAR_TURN_S = 10.0 * DEGREE, 3.0  # a turn that neither noise nor a bias makes
_MIRRORED_TURNS = 2  # such turns: a single one may be a jump


@kernel_state
class ExternalChecks:
    """Earlier readings, with the nominal yaw at their times."""

    unchanged_rad: float = 0.0  # the nominal yaw as the reading last changed
    time_s: float = -math.inf  # of the reading that turns are counted from, and its two yaws
    read_rad: float = 0.0
    nominal_rad: float = 0.0
    mirrored_turns: int = 0  # less those that were not
    mirrored: bool = False


@kernel
def check_reading(
    checks: ExternalChecks, inbox: Inbox, time_s: float, read_rad: float, nominal_rad: float
) -> bool:
    """Return whether a reading may be used."""
    _count_mirrored_turns(checks, time_s, read_rad, nominal_rad)
    if time_s <= inbox.changed_s + 0.25 * _REPEAT_S:
        checks.unchanged_rad = nominal_rad
    elif abs(wrap(nominal_rad - checks.unchanged_rad)) > _FROZEN_RAD:
        inbox.frozen = True
    return not (inbox.frozen or checks.mirrored)


@kernel
def _count_mirrored_turns(
    checks: ExternalChecks, time_s: float, read_rad: float, nominal_rad: float
) -> None:
    read, nominal = wrap(read_rad - checks.read_rad), wrap(nominal_rad - checks.nominal_rad)
    stale = abs(time_s - checks.time_s) > _CLEAR_TURN_S
    if not stale and abs(nominal) < _CLEAR_TURN_RAD:
        return
    if not stale and abs(nominal) < 0.5 * math.pi:
        near = 0.5 * abs(nominal)
        turns = checks.mirrored_turns + int(abs(read + nominal) < near)
        turns -= int(abs(read - nominal) < near)
        checks.mirrored_turns = min(max(turns, -_MIRRORED_TURNS), 2 * _MIRRORED_TURNS)
        checks.mirrored = checks.mirrored_turns >= (1 if checks.mirrored else _MIRRORED_TURNS)
    checks.time_s, checks.read_rad, checks.nominal_rad = time_s, read_rad, nominal_rad
