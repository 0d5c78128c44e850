"""Keeps an uncalibrated magnetometer from undoing a turn that the gyro measured.

While the field shows signs of uncalibrated iron, the published offset stays at its last good value.
The filter's own offset keeps following the field. It is published once the iron is verified, and
either the difference is small or the body has turned through a wide angle.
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

# More than one right-angle corner, over which a local anomaly could look like iron.
_WIDE_RAD = 100.0 * DEGREE

_SMALL_RAD = 8.0 * DEGREE  # the anomalies in an ordinary room rotate the field this far


@kernel_state
class OffsetHold:
    """The offset that is published while the filter's own is held back."""

    good_rad: float = 0.0  # the offset at the last step or rest at which nothing was held back


@kernel
def has_signs_of_iron(iron: Iron, update: IronUpdate) -> bool:
    """Return whether the field disagrees with the gyro, or needs a large iron correction."""
    mismatch = iron.mismatch.count > 0 or iron.mismatch.active
    return mismatch or not iron.agrees_with_gyro or update.iron_fraction > _SMALL_RAD


@kernel
def hold_offset(
    hold: OffsetHold,
    iron: Iron,
    update: IronUpdate,
    source: Source,
    offset_rad: float,
    context: Context,
) -> None:
    """Decide whether the source is calibrated, and how much of its offset is published."""
    held_rad = offset_rad - hold.good_rad if has_signs_of_iron(iron, update) else 0.0
    source.calibrated |= iron.verified and (
        abs(wrap(held_rad)) < _SMALL_RAD or iron.widest_rad > _WIDE_RAD
    )
    # Without rotation, a change of the field is no evidence of iron.
    turned = iron.widest_rad > 0.5 * STEP_RAD
    source.held_rad = held_rad if turned and not source.calibrated else 0.0
    if source.held_rad == 0.0 and (iron.span_s == 0.0 or context.resting):
        hold.good_rad = offset_rad
    unknown = update.uncalibrated or (iron.verified and not source.calibrated)
    if unknown and not iron.mismatch.active:
        note(context.events, MAG_UNCALIBRATED, 0.0)
