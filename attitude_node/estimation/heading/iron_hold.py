"""Until its iron is calibrated, a magnetometer must not undo a turn that the gyro measured.

While the field shows signs of iron, the published offset stays at its last good value. The filter's
own offset keeps following the field, and is published once a wide turn has made the iron
observable.
"""

from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.base.vertical import wrap
from attitude_node.estimation.heading.context import Context
from attitude_node.estimation.heading.iron import STEP_RAD, Iron
from attitude_node.estimation.heading.iron_update import IronUpdate
from attitude_node.estimation.heading.north import Source
from attitude_node.estimation.health.events import note
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.kernel import kernel, kernel_state

MAG_UNCALIBRATED = declare(
    "mag_uncalibrated",
    "magnetometer",
    WARN,
    "the magnetic field does not match the gyro's rotation, probably because of iron on the body, "
    "so north is unknown",
    "turn a full circle to calibrate the magnetometer, and set calibration_file to save the result",
)

_WIDE_RAD = 100.0 * DEGREE  # more than one corner, whose arc a local anomaly could bend as well
_SMALL_RAD = 8.0 * DEGREE  # an ordinary room's anomalies turn the field this far


@kernel_state
class IronHold:
    """The offset to fall back on."""

    good_rad: float = 0.0  # as it was when the field last agreed with a turn, or the body rested


@kernel
def shows_iron(iron: Iron, update: IronUpdate) -> bool:
    """Return whether the bearing has not turned with the gyro, or does so only without its iron."""
    misfit = iron.misfit.count > 0 or iron.misfit.active
    return misfit or not iron.follows or update.iron_share > _SMALL_RAD


@kernel
def hold_offset(
    hold: IronHold,
    iron: Iron,
    update: IronUpdate,
    source: Source,
    offset_rad: float,
    context: Context,
) -> None:
    """Decide whether the source is calibrated, and how much of its offset is published."""
    held_rad = offset_rad - hold.good_rad if shows_iron(iron, update) else 0.0
    source.calibrated |= iron.verified and (
        abs(wrap(held_rad)) < _SMALL_RAD or iron.widest_rad > _WIDE_RAD
    )
    turned = iron.widest_rad > 0.5 * STEP_RAD  # a field that changes without a turn shows no iron
    source.held_rad = held_rad if turned and not source.calibrated else 0.0
    if source.held_rad == 0.0 and (iron.span_s == 0.0 or context.resting):
        hold.good_rad = offset_rad
    unknown = update.uncalibrated or (iron.verified and not source.calibrated)
    if unknown and not iron.misfit.active:
        note(context.events, MAG_UNCALIBRATED, 0.0)
