"""The values reported in the statuses and in the summary of a run."""

import math
from collections.abc import Sequence
from typing import Any

from attitude_node.estimation.ekf.kalman import Kalman
from attitude_node.estimation.ekf.reports import (
    GRAVITY_UPDATE,
    MOTION,
    NORTH_READINGS,
    VELOCITY_GNSS,
    VELOCITY_ODOM,
    ZERO_RATE,
    largest_innovation,
)
from attitude_node.estimation.ekf.states import WHEELED
from attitude_node.estimation.heading.compass import compass_values
from attitude_node.estimation.heading.external import external_values
from attitude_node.estimation.heading.gnss_north import has_north
from attitude_node.estimation.heading.north import COMPASS, EXTERNAL
from attitude_node.estimation.heading.rest import why_not_at_rest
from attitude_node.estimation.health import catalogue as kinds
from attitude_node.estimation.health.findings import Finding
from attitude_node.estimation.health.status import Status, part_status
from attitude_node.estimation.measurements.gnss import is_from_fixes
from attitude_node.estimation.measurements.odometry import odometry_values
from attitude_node.estimation.measurements.velocity_input import velocity_values
from attitude_node.estimation.models.bank import unaided_leader
from attitude_node.estimation.models.table import AIDED_MODEL, TABLE
from attitude_node.estimation.pipeline.calibration import status_values
from attitude_node.estimation.pipeline.headlines import headlines
from attitude_node.estimation.pipeline.north_status import north_notices
from attitude_node.estimation.pipeline.slew_limiter import JUMPED
from attitude_node.estimation.pipeline.state import State
from attitude_node.parameters import Parameters


def part_statuses(state: State, given: Parameters, findings: Sequence[Finding]) -> list[Status]:
    """Return the statuses of the input, the estimator, and each enabled aiding input."""
    parts = {"input": _input_values(state), "estimator": _estimator_values(state)}
    parts["estimator"]["motion_model"] = _motion_model(state)
    if state.run.fused:
        parts["estimator"] |= _tilt_reports(state)
    parts |= _source_values(state)
    for name, value in status_values(state, given).items():
        parts.get("magnetometer" if name.startswith("mag") else "", parts["estimator"])[name] = (
            value
        )
    otherwise = "waiting for the first sample"
    if state.readings.samples:
        otherwise, findings = "ok", [*north_notices(state, findings), *findings]
    return [
        part_status(part, findings, headlines(state, part, values) | values, otherwise)
        for part, values in parts.items()
    ]


def summary(state: State) -> dict[str, Any]:
    """Return the statistics of the whole run, as plain Python values."""
    duration_s = state.totals.total_s + state.interval.duration_s
    accepted = state.readings.samples - state.readings.rejected - state.separate_accel.rows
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
        "jumps": state.events.count(JUMPED) + state.totals.settling_jumps,
        "motion_model": _motion_model(state),
    }


def _motion_model(state: State) -> str:
    leader = state.bank.models.index(unaided_leader(state.bank))
    return TABLE[leader].motion if state.run.fused else "none"


def _tilt_reports(state: State) -> dict[str, str]:
    leader, aided = unaided_leader(state.bank).ekf, state.bank.models[AIDED_MODEL]
    slid = state.sliding.intervals if leader.kind == WHEELED else 0
    return {
        **_report("motion", leader.kalman, MOTION, slid),
        **_report("rest", leader.kalman, ZERO_RATE, state.heading.rest.refusals),
        "not_at_rest_because": why_not_at_rest(state.heading.rest, state.window, state.context),
        **_report("level", leader.kalman, GRAVITY_UPDATE, state.totals.without_gravity),
        **({"aided_weight": f"{aided.weight:.2f}"} if aided.in_use else {}),
    }


def _source_values(state: State) -> dict[str, dict[str, str]]:
    """Return the values of each enabled aiding input, keyed by the name of its status."""
    parts, ekf = {}, state.bank.models[AIDED_MODEL].ekf
    compass, odometry, gnss = state.compass, state.odometry, state.gnss
    f, sources = state.north_heading.filter, state.north.sources
    if compass.in_use:
        report = _report("compass", f.kalman, NORTH_READINGS + COMPASS, compass.rejections)
        parts["magnetometer"] = {
            **compass_values(compass, sources[COMPASS]),
            "bad_readings": str(state.magnetometer.skipped),
            **report,
        }
    if odometry.velocity.in_use:
        report = _report("odom", ekf.kalman, VELOCITY_ODOM, odometry.velocity.gate.rejections)
        parts["odometry"] = odometry_values(odometry, ekf) | report
    if gnss.velocity.in_use:
        parts["gnss"] = {
            **velocity_values(gnss.velocity, ekf),
            "heading_found": str(has_north(ekf)).lower(),
            "velocity_from": "fixes" if is_from_fixes(gnss, state.events) else "receiver",
            **_report("gnss", ekf.kalman, VELOCITY_GNSS, gnss.velocity.gate.rejections),
        }
    if state.external.in_use:
        report = _report(
            "heading", f.kalman, NORTH_READINGS + EXTERNAL, sources[EXTERNAL].gate.rejections
        )
        parts["heading"] = external_values(state.external, sources[EXTERNAL], f) | report
    return parts


def _report(name: str, kalman: Kalman, source: int, rejections: int) -> dict[str, str]:
    innovation, variance = largest_innovation(kalman, source)
    return {
        f"{name}_innovation": f"{innovation:.3g}",
        f"{name}_variance": f"{variance:.3g}",
        f"{name}_rejections": str(rejections),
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
        "at_rest": str(state.context.resting).lower(),
        "heading_valid": str(state.north.valid).lower(),
        "blocks_without_gravity": str(
            count(kinds.ACCEL_MISSING, kinds.NO_GRAVITY, kinds.TOO_MUCH_GRAVITY)
        ),
        "jumps": str(count(JUMPED) + state.totals.settling_jumps),
        "relevelled": str(count(kinds.RELEVELLED)),
    }
