"""Detects a magnetic field that no iron calibration fits, and reports the likely cause.

A "misfit" is a step of the iron filter (see `iron.py`) whose innovation is too large to be noise.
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
_MISFITS = 20

# The same for a verified calibration: about half a minute of motion, so that a brief disturbance
# raises no warning.
_VERIFIED_MISFITS = 100

# If `unturned` is above this, the cause is interference. Even a few such misfits rule out wrong
# axes.
_INTERFERENCE_SHARE = 0.04


@kernel_state
class FieldMisfit:
    """The count of misfits. Only steps change it, so a warning stays active at rest."""

    count: int = 0  # goes up with each misfit, and down with each step that fits
    # Recent fraction of the misfits that wrong axes cannot explain: the field changed too much for
    # the rotation, or the calibration was already verified.
    unturned: float = 0.0
    active: bool = False  # the warning is active; it clears when `count` returns to zero


@kernel
def count_fit(misfit: FieldMisfit, fits: bool, by_turn: bool, verified: bool) -> None:
    """Count one step. `by_turn` says whether the rotation could explain the field's change."""
    limit = _VERIFIED_MISFITS if verified else _MISFITS
    misfit.count = max(misfit.count - 1, 0) if fits else min(misfit.count + 1, limit)
    if not fits:
        unturned = verified or not by_turn
        misfit.unturned += ((1.0 if unturned else 0.0) - misfit.unturned) / _MISFITS
    misfit.active = misfit.count >= (1 if misfit.active else limit)


@kernel
def report_misfit(misfit: FieldMisfit, events: Events) -> None:
    """While the misfit is active, raise `mag_interference` or `mag_axes`."""
    if misfit.active:
        note(events, MAG_INTERFERENCE if misfit.unturned > _INTERFERENCE_SHARE else MAG_AXES, 0.0)
