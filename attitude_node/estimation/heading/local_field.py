"""The strength and dip of the Earth's field where the body is, and whether a reading has them.

Only ratios and angles are used, so the unit of the field does not matter.
"""

import math
from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.health.findings import NOTICE, declare
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector, norm

MAG_NEW_FIELD = declare(
    "mag_new_field",
    "magnetometer",
    NOTICE,
    "the magnetic field has settled at {0:.2f} times its previous strength, and is now used as the "
    "Earth's field",
    "",
)

_SETTLING_S = 1.0  # the first readings are judged more leniently, as the tilt is still unsure
_CANDIDATE_MEMORY_S = 5.0  # also the shortest wait: a passing disturbance does not hold so long
_MOVED_RAD = 3.0  # half a turn, through which only a field fixed to the world stays the same
_MOVED_PATIENCE_S = 20.0  # the longest wait for a field that has passed that test
_STILL_PATIENCE_S = 60.0  # the wait for one that has not: a parked car moves on sooner


@kernel_state
class LocalField:
    """The reference field, and the candidate that may replace it."""

    fit: fitted.FieldFit = field(default_factory=lambda: fitted.FIELD)
    log_strength: float = 0.0
    dip_rad: float = 0.0
    believed_s: float = 0.0
    deviation: float = 0.0  # the recent mean square of the relative departure from it
    unrest: float = 0.0  # the same over a longer time
    jump: float = 0.0  # the square of the change since the interval before
    last: tuple[float, float] = (0.0, 0.0)
    candidate_log_strength: float = 0.0
    candidate_dip_rad: float = 0.0
    candidate_s: float = 0.0
    candidate_turned_rad: float = 0.0


@kernel
def judge_field(
    local: LocalField,
    events: Events,
    mean: Vector,
    span_s: float,
    turned_rad: float,
    tilt_variance: float,
) -> tuple[bool, float]:
    """Return whether an interval's mean field is undisturbed, and a distrust of the old field.

    The distrust is 0 unless a new field has just been adopted, and near 1 if the old one was brief.
    """
    fit = local.fit
    log_strength = math.log(max(norm(mean), 1e-300))
    dip_rad = math.atan2(-mean[2], math.hypot(mean[0], mean[1]))
    if local.believed_s == 0.0:
        local.log_strength, local.dip_rad = local.last = log_strength, dip_rad
    local.jump = min((log_strength - local.last[0]) ** 2 + (dip_rad - local.last[1]) ** 2, 1.0)
    local.last = log_strength, dip_rad
    settled = min(local.believed_s / _SETTLING_S, 1.0)
    limit = fit.disturbed**2 * (2.0 - settled) + min(fit.dip_allowance * tilt_variance, 0.1)
    square = min((log_strength - local.log_strength) ** 2 + (dip_rad - local.dip_rad) ** 2, 1.0)
    fade = min(span_s / fit.deviation_memory_s, 1.0)
    local.deviation = max(square, local.deviation + fade * (square - local.deviation))
    local.unrest += span_s / fit.unrest_memory_s * (square - local.unrest)
    distrust = 0.0
    if square < limit:
        surprise = square * settled / (fit.trusted**2 + fit.dip_allowance * tilt_variance)
        trusted_s = span_s / ((1.0 + tilt_variance / fit.trusted_tilt**2) * (1.0 + surprise))
        local.believed_s += trusted_s
        weight = trusted_s / min(local.believed_s, fit.reference_memory_s)
        local.log_strength += weight * (log_strength - local.log_strength)
        local.dip_rad += weight * (dip_rad - local.dip_rad)
        local.candidate_s = 0.0
    elif _follow_candidate(local, log_strength, dip_rad, limit, span_s, turned_rad):
        note(events, MAG_NEW_FIELD, math.exp(min(log_strength - local.log_strength, 50.0)))
        distrust = local.candidate_s / (local.candidate_s + local.believed_s)
        local.log_strength = local.candidate_log_strength
        local.dip_rad = local.candidate_dip_rad
        local.believed_s, local.candidate_s, local.deviation = local.candidate_s, 0.0, 0.0
    return square < limit, distrust


@kernel
def _follow_candidate(
    local: LocalField,
    log_strength: float,
    dip_rad: float,
    limit: float,
    h: float,
    turned_rad: float,
) -> bool:
    """Return whether a new field has earned belief: sooner if it held while the body turned."""
    strength_change = log_strength - local.candidate_log_strength
    dip_change = dip_rad - local.candidate_dip_rad
    if local.candidate_s == 0.0 or strength_change**2 + dip_change**2 > limit:
        local.candidate_s = local.candidate_turned_rad = 0.0
    local.candidate_s += h
    local.candidate_turned_rad += turned_rad
    weight = h / min(local.candidate_s, _CANDIDATE_MEMORY_S)
    local.candidate_log_strength += weight * strength_change
    local.candidate_dip_rad += weight * dip_change
    if local.candidate_turned_rad > _MOVED_RAD:
        return local.candidate_s > min(
            max(local.believed_s, _CANDIDATE_MEMORY_S), _MOVED_PATIENCE_S
        )
    return local.candidate_s > _STILL_PATIENCE_S
