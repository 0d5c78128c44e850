"""Detects a magnetic field that no iron calibration fits, and reports the likely cause.

A "mismatch" is a step of the iron filter (see `iron.py`) whose innovation is too large to be noise.
"""

from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.kernel import kernel, kernel_state

MAG_AXES = declare(
    "mag_axes",
    "magnetometer",
    WARN,
    "the magnetic field does not rotate as the gyro predicts, as if the magnetometer's axes were "
    "swapped or reversed, so yaw follows the gyro alone",
    "align the magnetometer's axes with the IMU's, in the driver or with mag_soft_iron",
)
MAG_INTERFERENCE = declare(
    "mag_interference",
    "magnetometer",
    WARN,
    "the magnetic field keeps changing in a way that rotation does not explain, probably because "
    "of motor currents or nearby iron",
    "move the magnetometer away from motors, power cables and iron, or set use_mag: false",
)

# The count that raises a warning. The iron filter converges on an uncalibrated magnetometer in
# fewer steps than this, at 8 deg each.
_MISMATCHES = 20

# The same for a verified calibration: about half a minute of motion, so that a brief disturbance
# raises no warning.
_VERIFIED_MISMATCHES = 100

# If `unexplained` is above this, the cause is interference. Even a few such mismatches rule out
# wrong axes.
_INTERFERENCE_FRACTION = 0.04


@kernel_state
class FieldMismatch:
    """The count of mismatches. Only steps change it, so a warning stays active at rest."""

    count: int = 0  # goes up with each mismatch, and down with each step that fits
    # Recent fraction of the mismatches that wrong axes cannot explain: the field changed too much
    # for the rotation, or the calibration was already verified.
    unexplained: float = 0.0
    active: bool = False  # the warning is active; it clears when `count` returns to zero


@kernel
def count_step(mismatch: FieldMismatch, fits: bool, by_turn: bool, verified: bool) -> None:
    """Count one step. `by_turn` says whether the rotation could explain the field's change."""
    limit = _VERIFIED_MISMATCHES if verified else _MISMATCHES
    mismatch.count = max(mismatch.count - 1, 0) if fits else min(mismatch.count + 1, limit)
    if not fits:
        unexplained = verified or not by_turn
        mismatch.unexplained += ((1.0 if unexplained else 0.0) - mismatch.unexplained) / _MISMATCHES
    mismatch.active = mismatch.count >= (1 if mismatch.active else limit)


@kernel
def report_mismatch(mismatch: FieldMismatch, events: Events) -> None:
    """While the mismatch is active, raise `mag_interference` or `mag_axes`."""
    if mismatch.active:
        note(
            events,
            MAG_INTERFERENCE if mismatch.unexplained > _INTERFERENCE_FRACTION else MAG_AXES,
            0.0,
        )
