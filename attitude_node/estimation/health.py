"""The statuses for `/diagnostics`, and the summary of a run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from attitude_node.estimation import events as kinds
from attitude_node.estimation.findings import NOTICE, Finding
from attitude_node.estimation.gimbal import OK
from attitude_node.estimation.models import CONFINED, TRAVELLING, WHEELED
from attitude_node.estimation.state import State
from attitude_node.parameters import Parameters

_MODEL_NAMES = {CONFINED: "confined", TRAVELLING: "travelling", WHEELED: "wheeled"}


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
        passed = abs(pitch_deg) < parameters.gimbal_warn_deg - 2.0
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


def part_statuses(state: State, findings: Sequence[Finding]) -> list[Status]:
    """Return the statuses of the input, the estimator and, if it is used, the magnetometer."""
    waiting = "" if state.samples else "waiting for the first sample"
    parts = [("input", _input_values(state)), ("estimator", _estimator_values(state))]
    if state.settings.use_mag:
        parts.append(("magnetometer", _magnetometer_values(state)))
    statuses = []
    for part, values in parts:
        own = sorted((item for item in findings if item.part == part), key=lambda f: -f.level)
        message = "; ".join(map(str, own)) or waiting or "ok"
        statuses.append(Status(part, own[0].level if own else NOTICE, message, values))
    return statuses


def summary(state: State) -> dict[str, Any]:
    """Return the figures of the whole run, as plain numbers."""
    duration_s = state.integrated_s + state.block.duration_s
    return {
        "samples": state.samples,
        "accepted": state.samples - state.rejected,
        "duration_s": duration_s,
        "rate_hz": (state.samples - state.rejected - 1) / duration_s if duration_s > 0.0 else 0.0,
        "gaps": _count(state, kinds.GAP),
        "gyro_bias_deg_s": [math.degrees(value) for value in state.bias],
        "seconds_near_lock": state.gimbal.locked_s,
        "lock_passes": state.gimbal.passes,
    }


def _count(state: State, *chosen: int) -> int:
    return int(sum(state.events.counts[kind] for kind in chosen))


def _input_values(state: State) -> dict[str, str]:
    period_s = state.clock.period_s
    return {
        "rate_hz": f"{1.0 / period_s if period_s > 1e-9 else 0.0:.1f}",
        "samples": str(state.samples),
        "dropped": str(state.rejected),
        "gaps": str(_count(state, kinds.GAP)),
        "bad_samples": str(_count(state, kinds.GYRO_BAD, kinds.ACCEL_BAD)),
        "clipped_samples": str(_count(state, kinds.GYRO_CLIPPED, kinds.ACCEL_CLIPPED)),
    }


def _estimator_values(state: State) -> dict[str, str]:
    xx, _, yy, zz = state.covariance
    best = max(state.bank.hypotheses, key=lambda own: own.weight)
    return {
        "tilt_sigma_deg": f"{math.degrees(math.sqrt(xx + yy)):.2f}",
        "yaw_sigma_deg": f"{math.degrees(math.sqrt(zz)):.2f}",
        **{
            f"gyro_bias_{axis}_deg_s": f"{math.degrees(value):.4f}"
            for axis, value in zip("xyz", state.bias, strict=True)
        },
        "at_rest": str(state.rest.resting).lower(),
        "motion_model": _MODEL_NAMES[best.model.kind] if state.settings.fused else "none",
        "blocks_without_gravity": str(
            _count(state, kinds.ACCEL_MISSING, kinds.NO_GRAVITY, kinds.TOO_MUCH_GRAVITY)
        ),
        "relevelled": str(_count(state, kinds.RELEVELLED)),
    }


def _magnetometer_values(state: State) -> dict[str, str]:
    compass, sensed = state.compass, state.field_sensed
    return {
        "heading_found": str(compass.aligned).lower(),
        "age_s": f"{compass.silent_s:.1f}",
        "strength": f"{math.exp(sensed.log_strength) if sensed.believed_s else 0.0:.4g}",
        "dip_deg": f"{math.degrees(sensed.dip_rad):.1f}",
        "innovation_deg": f"{math.degrees(compass.innovation_rad):.1f}",
        "rejected_for_s": f"{compass.rejected_s:.1f}",
        "new_field_steady_for_s": f"{sensed.candidate_s:.1f}",
        "bad_readings": str(_count(state, kinds.MAG_BAD)),
    }
