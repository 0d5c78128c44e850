"""The statuses for `/diagnostics`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from attitude_node.estimation.health.findings import NOTICE, Finding
from attitude_node.estimation.health.gimbal import HYSTERESIS_DEG, OK
from attitude_node.parameters import Parameters


@dataclass(frozen=True)
class Status:
    """The health of one part. `level` is 0 OK, 1 WARN or 2 ERROR, as in `DiagnosticStatus`."""

    part: str
    level: int
    message: str
    values: dict[str, str]


def lock_status(level: int, pitch_rad: float, parameters: Parameters) -> Status:
    """Return the gimbal-lock status for a level and the body's pitch."""
    pitch_deg = math.degrees(pitch_rad)
    margin_deg = 90.0 - abs(pitch_deg)
    message = "clear of gimbal lock"
    if level != OK:
        passed = abs(pitch_deg) < parameters.gimbal_warn_deg - HYSTERESIS_DEG
        place = "just passed gimbal lock" if passed else f"{margin_deg:.1f} deg from gimbal lock"
        message = (
            f"pitch {pitch_deg:+.1f} deg, {place}: roll and yaw are unreliable, "
            "but the quaternion is still good"
        )
    values = {
        "pitch_deg": f"{pitch_deg:.2f}",
        "margin_deg": f"{margin_deg:.2f}",
        "warn_deg": f"{parameters.gimbal_warn_deg:g}",
        "error_deg": f"{parameters.gimbal_error_deg:g}",
    }
    return Status("gimbal lock", level, message, values)


def part_status(
    part: str, findings: Sequence[Finding], values: dict[str, str], otherwise: str
) -> Status:
    """Return a part's status from its findings. With no findings, the message is `otherwise`."""
    worst_first = sorted((item for item in findings if item.part == part), key=lambda f: -f.level)
    level = worst_first[0].level if worst_first else NOTICE
    return Status(part, level, "; ".join(map(str, worst_first)) or otherwise, values)
