"""The figures that the statuses and the summary of a run show."""

import math
from collections.abc import Sequence
from typing import Any

from attitude_node.estimation.filter.bank import aided_of
from attitude_node.estimation.filter.observer import Report
from attitude_node.estimation.health import catalogue as kinds
from attitude_node.estimation.health.findings import Finding
from attitude_node.estimation.health.status import Status, part_status
from attitude_node.estimation.motion.model import Model
from attitude_node.estimation.pipeline.calibration import status_values
from attitude_node.estimation.pipeline.catch_up import JUMPED
from attitude_node.estimation.pipeline.state import State
from attitude_node.parameters import Parameters


def part_statuses(state: State, given: Parameters, findings: Sequence[Finding]) -> list[Status]:
    """Return the statuses of the input, the estimator, and each source that has its own."""
    leader = _leader(state)
    filters = [leader.guess.kalman, state.heading.kalman]
    parts = {"input": _input_values(state), "estimator": _estimator_values(state)}
    parts["estimator"]["motion_model"] = leader.name if leader.in_use else "none"
    if leader.in_use:
        parts["estimator"] |= _report_values("motion", leader.report(filters))
    for source in state.sources:
        if source.in_use:
            values = parts.setdefault(source.part, {})
            values |= source.values(state.scene)
            own = source.own_filters(state.scene)
            values |= _report_values(source.name, source.report(own or filters))
    if (aided := aided_of(state.bank)).in_use:
        parts["estimator"]["aided_weight"] = f"{aided.weight:.2f}"
    for name, value in status_values(state, given).items():
        parts.get("magnetometer" if name.startswith("mag") else "", parts["estimator"])[name] = (
            value
        )
    otherwise = "ok" if state.readings.samples else "waiting for the first sample"
    return [part_status(part, findings, values, otherwise) for part, values in parts.items()]


def summary(state: State) -> dict[str, Any]:
    """Return the figures of the whole run, as plain numbers."""
    duration_s = state.run.total_s + state.block.duration_s
    accepted = state.readings.samples - state.readings.rejected - state.apart.rows
    return {
        "samples": state.readings.samples,
        "accepted": accepted,
        "dropped": state.readings.rejected,
        "duration_s": duration_s,
        "rate_hz": (accepted - 1) / duration_s if duration_s > 0.0 else 0.0,
        "gaps": state.events.count(kinds.GAP),
        "gyro_bias_deg_s": [math.degrees(value) for value in state.output.bias],
        "seconds_near_lock": state.gimbal.locked_s,
        "lock_passes": state.gimbal.passes,
        "jumps": state.events.count(JUMPED),
        "motion_model": _leader(state).name if state.run.fused else "none",
    }


def _leader(state: State) -> Model:
    return max(
        (model for model in state.models if not model.takes_aids),
        key=lambda model: model.guess.weight,
    )


def _report_values(name: str, report: Report) -> dict[str, str]:
    return {
        f"{name}_innovation": f"{report.innovation:.3g}",
        f"{name}_variance": f"{report.variance:.3g}",
        f"{name}_rejections": str(report.rejections),
    }


def _input_values(state: State) -> dict[str, str]:
    period_s, count = state.clock.period_s, state.events.count
    return {
        "rate_hz": f"{1.0 / period_s if period_s > 1e-9 else 0.0:.1f}",
        "samples": str(state.readings.samples),
        "dropped": str(state.readings.rejected),
        "gaps": str(count(kinds.GAP)),
        "bad_samples": str(count(kinds.GYRO_BAD, kinds.ACCEL_BAD)),
        "clipped_samples": str(count(kinds.GYRO_CLIPPED, kinds.ACCEL_CLIPPED)),
    }


def _estimator_values(state: State) -> dict[str, str]:
    (xx, _, yy, zz), count = state.output.covariance, state.events.count
    return {
        "tilt_sigma_deg": f"{math.degrees(math.sqrt(xx + yy)):.2f}",
        "yaw_sigma_deg": f"{math.degrees(math.sqrt(zz)):.2f}",
        **{
            f"gyro_bias_{axis}_deg_s": f"{math.degrees(value):.4f}"
            for axis, value in zip("xyz", state.output.bias, strict=True)
        },
        "at_rest": str(state.scene.resting).lower(),
        "blocks_without_gravity": str(
            count(kinds.ACCEL_MISSING, kinds.NO_GRAVITY, kinds.TOO_MUCH_GRAVITY)
        ),
        "jumps": str(count(JUMPED)),
        "relevelled": str(count(kinds.RELEVELLED)),
    }
