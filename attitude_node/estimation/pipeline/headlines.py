"""The few values, in plain words, with which each status opens. They are for people to read."""

import math

from attitude_node.estimation.heading.north import COMPASS, EXTERNAL, GNSS
from attitude_node.estimation.intake.inbox import FRESH_S, has_come
from attitude_node.estimation.pipeline.north_status import gives_north, north_in_words
from attitude_node.estimation.pipeline.state import State

_SOURCES_OF_NORTH = {"magnetometer": COMPASS, "gnss": GNSS, "heading": EXTERNAL}


def headlines(state: State, part: str, values: dict[str, str]) -> dict[str, str]:
    """Return the opening values of a part's status, given the rest of them."""
    if part == "input":
        return {
            "sample rate": f"{values['rate_hz']} Hz",
            "samples skipped": f"{values['dropped']} of {values['samples']}",
        }
    if part == "estimator":
        return _of_estimator(state, values) if state.run.started else {}
    return _of_source(state, part, values)


def _of_estimator(state: State, values: dict[str, str]) -> dict[str, str]:
    shown = {"tilt uncertainty": f"{values['tilt_sigma_deg']} deg (one sigma)"}
    if state.north.wanted:
        shown["north"] = north_in_words(state)
    else:
        drift_deg = math.degrees(math.sqrt(state.output.covariance[3]))
        shown["yaw drift"] = f"{drift_deg:.1f} deg (one sigma); no source of north is on"
    if state.run.fused:
        moving = "driving on wheels" if values["motion_model"] == "wheeled" else "moving"
        shown["the body is"] = "at rest" if state.context.resting else moving
    if "calibration_settled" in values:
        shown["calibration learned"] = values["calibration_settled"]
    return shown


def _of_source(state: State, part: str, values: dict[str, str]) -> dict[str, str]:
    inboxes = {
        "odometry": state.odometry.velocity.inbox,
        "gnss": state.gnss.velocity.inbox,
        "heading": state.external.inbox,
    }
    came = has_come(inboxes[part]) if part in inboxes else state.compass.has_come
    shown = {"last reading": f"{values['age_s']} s ago" if came else "none yet"}
    shown["used now"] = "yes" if came and _is_used(state, part, values) else "no"
    if part in _SOURCES_OF_NORTH:
        shown["gives north"] = "yes" if gives_north(state, _SOURCES_OF_NORTH[part]) else "no"
    return shown


def _is_used(state: State, part: str, values: dict[str, str]) -> bool:
    if part == "magnetometer":
        return state.compass.silent_s < FRESH_S and not state.compass.rejected_s
    if part == "heading":
        is_read = state.north.sources[EXTERNAL].known and state.external.unread_s < FRESH_S
        return is_read and not state.external.skipped_s
    return values["in_use"] == "true"
