"""A field that no calibration fits, and the likely cause."""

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

_MISFITS = 20  # a raw field fits after fewer steps than this, of 8 deg each
_VERIFIED_MISFITS = 100  # about half a minute of motion, so that a brief disturbance can pass
_UNTURNED_SHARE = 0.04  # even a few such steps rule out wrong axes as the cause


@kernel_state
class FieldMisfit:
    """Count only intervals that can reveal a mismatch, so a warning stays active at rest."""

    count: int = 0  # the misfits, less the fits since
    unturned: float = 0.0  # the recent share of them that were too large for their turn
    active: bool = False


@kernel
def count_fit(misfit: FieldMisfit, fits: bool, by_turn: bool, verified: bool) -> None:
    """Add a step whose change of the field a turn could have made, or not."""
    limit = _VERIFIED_MISFITS if verified else _MISFITS
    misfit.count = max(misfit.count - 1, 0) if fits else min(misfit.count + 1, limit)
    if not fits:
        unturned = verified or not by_turn
        misfit.unturned += ((1.0 if unturned else 0.0) - misfit.unturned) / _MISFITS
    misfit.active = misfit.count >= (1 if misfit.active else limit)


@kernel
def report_misfit(misfit: FieldMisfit, events: Events) -> None:
    """Keep the warning active, if there is one."""
    if misfit.active:
        note(events, MAG_INTERFERENCE if misfit.unturned > _UNTURNED_SHARE else MAG_AXES, 0.0)
