"""Status messages for when a heading reference is enabled but north is not known yet."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from attitude_node.estimation.heading.north import COMPASS, EXTERNAL, GNSS
from attitude_node.estimation.health.findings import NOTICE, WARN, Finding
from attitude_node.estimation.intake.buffer import has_arrived
from attitude_node.estimation.pipeline.state import State

# Never displayed: these notices appear only in statuses, which have no codes.
_CODE = "north_unknown"


class _Need(NamedTuple):
    """What the user must do before a heading reference can provide north."""

    part: str
    action: str
    warned: bool  # its status already has a more specific warning


def north_notices(state: State, findings: Sequence[Finding]) -> list[Finding]:
    """Return a notice for the estimator's status, and one per reference that lacks north."""
    north, needs = state.north, _needs(state, findings)
    notices = [
        Finding(_CODE, need.part, NOTICE, "north is not known from this input yet", need.action)
        for need in needs
        if not need.warned
    ]
    if north.wanted and not north.valid:
        waiting = any(item.code == "waiting_for_heading" for item in findings)
        message, remedy = f"north is {north_in_words(state)}", "" if waiting else _remedy(needs)
        if north.zeroed:
            remedy = "call the reset service to use north again"
        notices.append(Finding(_CODE, "estimator", NOTICE, message, remedy))
    return notices


def north_in_words(state: State) -> str:
    """Describe how well north is known. A heading reference must be enabled."""
    north, sigma_deg = state.north, math.degrees(math.sqrt(state.output.covariance[3]))
    if north.zeroed:
        return "not used, because the zero_yaw service set yaw to zero"
    if not north.found:
        return "not known yet"
    return f"known {'' if north.valid else 'only '}to {sigma_deg:.1f} deg (one sigma)"


def waiting_finding(state: State, findings: Sequence[Finding]) -> Finding:
    """Return the finding that is active while `wait_for_heading` holds the output back."""
    message = "imu/data is held back until the heading is valid (wait_for_heading)"
    level, remedy = NOTICE, _remedy(_needs(state, findings))
    if not state.run.fused:
        level, remedy = WARN, "mode: gyro uses no heading reference, so set mode: fused"
    elif not state.north.wanted:
        level, remedy = (
            WARN,
            "no heading reference is enabled: set use_mag, use_gnss or use_heading",
        )
    return Finding("waiting_for_heading", "estimator", level, message, remedy)


def gives_north(state: State, index: int) -> bool:
    """Return whether a source has found north, and the heading is valid or was zeroed since."""
    north, source = state.north, state.north.sources[index]
    return source.known and source.calibrated and (north.valid or north.zeroed)


def _needs(state: State, findings: Sequence[Finding]) -> list[_Need]:
    compass, gnss, external = state.compass, state.gnss.velocity, state.external
    sources = (
        (EXTERNAL, "heading", external.in_use, has_arrived(external.buffer)),
        (GNSS, "gnss", gnss.in_use, has_arrived(gnss.buffer)),
        (COMPASS, "magnetometer", compass.in_use, compass.has_arrived),
    )
    actions = {
        EXTERNAL: "wait for a heading message with a small variance",
        GNSS: "speed up, brake or turn, so that the heading can be found from GNSS",
        COMPASS: "turn a full circle to calibrate the magnetometer",
    }
    if state.north.sources[COMPASS].known and state.north.sources[COMPASS].calibrated:
        actions[COMPASS] = "keep the magnetometer away from iron and power cables"
    warned = {item.part for item in findings if item.level}
    return [
        _Need(
            part,
            actions[index] if arrived else f"wait for the first {part} message",
            part in warned,
        )
        for index, part, in_use, arrived in sources
        if in_use and not gives_north(state, index)
    ]


def _remedy(needs: Sequence[_Need]) -> str:
    return "; or ".join(
        f"see the {need.part} status" if need.warned else need.action for need in needs
    )
