"""The reference field: an estimate of the strength and dip of the undisturbed local field.

A reading that departs from it is disturbed. A disturbed field that stays steady is a candidate, and
replaces the reference field if it lasts long enough. Only ratios and angles are used, so the unit
of the field does not matter.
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

_SETTLING_S = 1.0  # the limit is wider for this long at first, while the tilt converges

# Time constant of the candidate's mean. It is also the shortest wait before a candidate is adopted,
# since a passing disturbance is not steady for this long.
_CANDIDATE_TAU_S = 5.0

# About half a turn. Only a field that is fixed in the world keeps its strength and dip through such
# a rotation.
_TURNED_RAD = 3.0

_TURNED_WAIT_S = 20.0  # the longest wait for a candidate that has passed that test
_UNTURNED_WAIT_S = 60.0  # the wait for any other: a car that stops nearby usually leaves sooner


@kernel_state
class LocalField:
    """The reference field, and the candidate that may replace it."""

    constants: fitted.FieldTuning = field(default_factory=lambda: fitted.FIELD)
    log_strength: float = 0.0
    dip_rad: float = 0.0
    # How long readings have matched the reference, weighted by their quality.
    matched_s: float = 0.0
    # Squared departure from the reference, in log strength and dip. It rises at once and decays
    # through a low-pass filter.
    deviation: float = 0.0
    mean_deviation: float = 0.0  # the mean of that squared departure over a longer time
    jump: float = 0.0  # squared change of log strength and dip since the previous interval
    last: tuple[float, float] = (0.0, 0.0)  # the previous interval's log strength and dip
    candidate_log_strength: float = 0.0
    candidate_dip_rad: float = 0.0
    candidate_s: float = 0.0  # how long the candidate has been steady
    candidate_turned_rad: float = 0.0  # the integral of the angular speed over that time


@kernel
def check_field(
    local: LocalField,
    events: Events,
    mean: Vector,
    span_s: float,
    turned_rad: float,
    tilt_variance: float,
) -> tuple[bool, float]:
    """Compare an interval's mean field with the reference field, and update the reference.

    Return whether the field is undisturbed, and a probability that is 0 unless a new reference has
    just been adopted. It is then the probability that the new one is right and the old one was
    wrong, which is near 1 if the old one had lasted only briefly.
    """
    c = local.constants
    log_strength = math.log(max(norm(mean), 1e-300))
    dip_rad = math.atan2(-mean[2], math.hypot(mean[0], mean[1]))
    if local.matched_s == 0.0:
        local.log_strength, local.dip_rad = local.last = log_strength, dip_rad
    local.jump = min((log_strength - local.last[0]) ** 2 + (dip_rad - local.last[1]) ** 2, 1.0)
    local.last = log_strength, dip_rad
    settled = min(local.matched_s / _SETTLING_S, 1.0)
    limit = c.disturbed**2 * (2.0 - settled) + min(c.dip_allowance * tilt_variance, 0.1)
    square = min((log_strength - local.log_strength) ** 2 + (dip_rad - local.dip_rad) ** 2, 1.0)
    fade = min(span_s / c.deviation_tau_s, 1.0)
    local.deviation = max(square, local.deviation + fade * (square - local.deviation))
    local.mean_deviation += span_s / c.mean_deviation_tau_s * (square - local.mean_deviation)
    new_probability = 0.0
    if square < limit:
        nis = square * settled / (c.half_weight_departure**2 + c.dip_allowance * tilt_variance)
        trusted_s = span_s / ((1.0 + tilt_variance / c.half_weight_tilt**2) * (1.0 + nis))
        local.matched_s += trusted_s
        weight = trusted_s / min(local.matched_s, c.reference_tau_s)
        local.log_strength += weight * (log_strength - local.log_strength)
        local.dip_rad += weight * (dip_rad - local.dip_rad)
        local.candidate_s = 0.0
    elif _track_candidate(local, log_strength, dip_rad, limit, span_s, turned_rad):
        note(events, MAG_NEW_FIELD, math.exp(min(log_strength - local.log_strength, 50.0)))
        new_probability = local.candidate_s / (local.candidate_s + local.matched_s)
        local.log_strength = local.candidate_log_strength
        local.dip_rad = local.candidate_dip_rad
        local.matched_s, local.candidate_s, local.deviation = local.candidate_s, 0.0, 0.0
    return square < limit, new_probability


@kernel
def _track_candidate(
    local: LocalField,
    log_strength: float,
    dip_rad: float,
    limit: float,
    h: float,
    turned_rad: float,
) -> bool:
    """Update the candidate with a disturbed reading, and return whether to adopt it.

    It is adopted sooner if it has stayed steady while the body turned.
    """
    strength_change = log_strength - local.candidate_log_strength
    dip_change = dip_rad - local.candidate_dip_rad
    if local.candidate_s == 0.0 or strength_change**2 + dip_change**2 > limit:
        local.candidate_s = local.candidate_turned_rad = 0.0
    local.candidate_s += h
    local.candidate_turned_rad += turned_rad
    weight = h / min(local.candidate_s, _CANDIDATE_TAU_S)
    local.candidate_log_strength += weight * strength_change
    local.candidate_dip_rad += weight * dip_change
    if local.candidate_turned_rad > _TURNED_RAD:
        return local.candidate_s > min(max(local.matched_s, _CANDIDATE_TAU_S), _TURNED_WAIT_S)
    return local.candidate_s > _UNTURNED_WAIT_S
