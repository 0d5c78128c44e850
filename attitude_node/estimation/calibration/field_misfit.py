"""A field that no calibration fits, and the likely cause."""

from dataclasses import dataclass

from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.kernel import kernel

MAG_AXES = declare(
    "mag_axes",
    "magnetometer",
    WARN,
    "the field does not turn as the gyro does, as if its axes were swapped or reversed, so the "
    "gyro holds the heading",
    "give the magnetometer the IMU's axes, in the driver or with mag_soft_iron",
)
MAG_INTERFERENCE = declare(
    "mag_interference",
    "magnetometer",
    WARN,
    "the field keeps changing where no turn explains it, as a motor's current or nearby iron makes it",
    "move the magnetometer away from motors, power cables and iron, or set use_mag: false",
)

_MISFITS = 20  # a raw field fits after fewer steps than this, of 8 deg each
_PROVEN_MISFITS = 100  # one that has fitted gets half a minute of motion, for a passing disturbance
_TURN_ALLOWANCE = 3.0  # wrong axes move the field by up to twice the turn


@dataclass(slots=True)
class FieldMisfit:
    """Only a block that can show a misfit counts, so a warning stays while the body stands."""

    count: int = 0  # the misfits, less the fits since
    unturned: int = 0  # those that were too large for their turn
    standing: bool = False


@kernel
def count_fit(
    misfit: FieldMisfit, fits: bool, residual: float, turn_rad: float, proven: bool
) -> None:
    """Add a block, whose `residual` is a share of the field."""
    limit = _PROVEN_MISFITS if proven else _MISFITS
    if fits:
        misfit.count = max(misfit.count - 1, 0)
    elif misfit.count < limit:
        misfit.count += 1
    if not fits:
        misfit.unturned += 2 if proven or residual > _TURN_ALLOWANCE * turn_rad else -1
    misfit.unturned = min(max(misfit.unturned, 0), misfit.count)
    misfit.standing = misfit.count >= (1 if misfit.standing else limit)


@kernel
def report_misfit(misfit: FieldMisfit, events: Events) -> None:
    """Keep the warning standing, if there is one."""
    if misfit.standing:
        note(events, MAG_INTERFERENCE if 2 * misfit.unturned > misfit.count else MAG_AXES, 0.0)
