"""The human-readable values that come first in each status."""

import math

from attitude_node.estimation.heading.north import COMPASS, EXTERNAL, GNSS
from attitude_node.estimation.intake.buffer import FRESH_S
from attitude_node.estimation.measurements.gate import REPORTED_FAULTS
from attitude_node.estimation.pipeline.north_status import gives_north, north_in_words
from attitude_node.estimation.pipeline.state import State

_SOURCES_OF_NORTH = {"magnetometer": COMPASS, "gnss": GNSS, "heading": EXTERNAL}


def headlines(state: State, part: str, values: dict[str, str]) -> dict[str, str]:
    """Return the first values of a part's status, derived from the state and the other values."""
    if part == "input":
        return {
            "sample rate": f"{values['rate_hz']} Hz",
            "samples skipped": f"{values['dropped']} of {values['samples']}",
        }
    if part == "estimator":
        return _of_estimator(state, values) if state.run.started else {}
    return _of_source(state, part, values)


def _of_estimator(state: State, values: dict[str, str]) -> dict[str, str]:
    lines = {"tilt uncertainty": f"{values['tilt_sigma_deg']} deg (one sigma)"}
    if state.north.wanted:
        lines["north"] = north_in_words(state)
    else:
        drift_deg = math.degrees(math.sqrt(state.output.covariance[3]))
        lines["yaw drift"] = f"{drift_deg:.1f} deg (one sigma); no heading reference is enabled"
    if state.run.fused:
        moving = "driving on wheels" if values["motion_model"] == "wheeled" else "moving"
        lines["the body is"] = "at rest" if state.context.resting else moving
    if "calibration_settled" in values:
        lines["calibration learned"] = values["calibration_settled"]
    return lines


def _of_source(state: State, part: str, values: dict[str, str]) -> dict[str, str]:
    if part == "magnetometer":
        compass = state.compass
        age_s = compass.silent_s if compass.has_arrived else math.inf
        used = not compass.rejected_s
    elif part == "heading":
        heading = state.external
        age_s = state.events.now_s - heading.buffer.message_s
        used = state.north.sources[EXTERNAL].known and heading.unread_s < FRESH_S
        used = used and not heading.skipped_s
    else:
        velocity = (state.gnss if part == "gnss" else state.odometry).velocity
        age_s = state.events.now_s - velocity.buffer.message_s
        is_sound = not velocity.buffer.frozen and velocity.gate.faults <= REPORTED_FAULTS
        used = values["in_use"] == "true" and is_sound
    lines = {
        "last message": f"{age_s:.1f} s ago" if age_s < math.inf else "none yet",
        "used now": "yes" if used and age_s < FRESH_S else "no",
    }
    if part in _SOURCES_OF_NORTH:
        lines["gives north"] = "yes" if gives_north(state, _SOURCES_OF_NORTH[part]) else "no"
    return lines
