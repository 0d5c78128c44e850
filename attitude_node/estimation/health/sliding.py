"""Detects sliding when the body is assumed to be on wheels."""

from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.kernel import kernel, kernel_state

SLIDING = declare(
    "sliding",
    "estimator",
    WARN,
    "the body slides sideways or vertically ({0:.2g} m/s), so the wheeled model is not trusted",
    "if this continues, check that mount_rpy_deg makes x point forward, or set motion: general",
)

_MAX_SLIP = 0.2  # m/s: more than a skid-steered robot slips
_MAX_SLIP_FRACTION = 0.02  # fraction of the speed that is added: more than a car slips
_REPORT_AFTER_S = 15.0  # longer than a skid, or than the filter needs to correct a wrong tilt


@kernel_state
class Sliding:
    """How long the wheeled model has failed to fit the motion."""

    reported: bool  # whether to raise the finding: only with `motion: wheeled`
    sliding_s: float = 0.0
    intervals: int = 0  # the number of intervals with sliding


@kernel
def check_sliding(
    check: Sliding, events: Events, slip: float, speed: float, weight: float, dt: float
) -> None:
    """Update the check with the wheeled model's recent slip, its speed and its weight."""
    slides = slip > _MAX_SLIP + _MAX_SLIP_FRACTION * speed and weight < 0.5
    check.intervals += slides
    check.sliding_s = min(
        max(check.sliding_s + (dt if slides else -dt), 0.0), 2.0 * _REPORT_AFTER_S
    )
    if check.reported and check.sliding_s > _REPORT_AFTER_S:
        note(events, SLIDING, slip)
