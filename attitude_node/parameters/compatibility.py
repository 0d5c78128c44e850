"""Parameters as users give them: ours, imu_tools', ROS's own and mistyped ones."""

import difflib
import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from attitude_node.parameters import SPECS, Parameters
from attitude_node.parameters.schema import number

# What a calibration file says of itself. As parameters they are accepted, and set nothing.
FORMAT_NAME, FRAME_NAME = "calibration_format", "calibration_frame_id"
WRITTEN_NAME, RUNS_NAME = "calibration_written", "calibration_runs"
CONTRADICTED_NAME = "calibration_contradicted"
FILE_NAMES = (FORMAT_NAME, FRAME_NAME, WRITTEN_NAME, RUNS_NAME, CONTRADICTED_NAME)
CALIBRATION_FORMAT = 2

_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides")
_IN_RADIANS = {"yaw_offset": "yaw_offset_deg", "declination": "declination_deg"}
_MAG_BIAS = ("mag_bias_x", "mag_bias_y", "mag_bias_z")
_NO_GAIN = "the gain is worked out from the motion; raise gyro_noise_deg_sqrt_s for more of it"
_NO_BIAS_GAIN = "the gyro bias is learned within gyro_bias_sigma_deg_s"
_REPLACED = {
    "gain": _NO_GAIN,
    "gain_acc": _NO_GAIN,
    "do_adaptive_gain": _NO_GAIN,
    "gain_mag": "with use_mag, the field is weighed by how undisturbed it is",
    "zeta": _NO_BIAS_GAIN,
    "bias_alpha": _NO_BIAS_GAIN,
    "stateless": "the first sample sets the attitude, and the ~/reset service does so again",
    "use_magnetic_field_msg": "with use_mag, imu/mag is always a sensor_msgs/MagneticField",
}
_TRANSLATED = (*_IN_RADIANS, *_MAG_BIAS, "do_bias_estimation")
_KNOWN = (*SPECS, *_TRANSLATED, *FILE_NAMES)


def resolve(given: Mapping[str, object]) -> tuple[Parameters, list[str]]:
    """Return checked parameters, and one warning for each name that has no effect.

    Raises `ParameterError` for a value that is not allowed.
    """
    values: dict[str, Any] = {name: value for name, value in given.items() if name in SPECS}
    notes = [
        _no_effect(str(name))
        for name in given
        if name not in _KNOWN and str(name).split(".")[0] not in _ROS_OWN
    ]
    if str(given.get(FORMAT_NAME, 1)) not in map(str, range(1, CALIBRATION_FORMAT + 1)):
        notes.append(
            f"{FORMAT_NAME} is {given[FORMAT_NAME]}, while this attitude_node knows only up to "
            f"{CALIBRATION_FORMAT}: the calibration beside it may be misread"
        )
    for name, value in _translate(given).items():
        # A shipped file spells out the defaults, and must not mask an imu_tools name beside them.
        if name in values and SPECS[name].check(values[name]) not in (SPECS[name].default, value):
            notes.append(f"{name} and its imu_tools form are both set: {name} is used")
        else:
            values[name] = value
    return Parameters(**values), notes


def resolve_or_warn(given: Mapping[str, object]) -> Parameters:
    """Return `resolve`'s parameters, and issue its warnings as Python warnings."""
    parameters, notes = resolve(given)
    for text in notes:
        warnings.warn(text, stacklevel=3)
    return parameters


def _translate(given: Mapping[str, object]) -> dict[str, Any]:
    def bounded(name: str, limit: float, unit: str) -> float:
        spec = number(0.0, -limit, limit, unit, "").metadata["spec"]
        return float(replace(spec, name=name).check(given.get(name, 0.0)))

    values: dict[str, Any] = {}
    for old, new in _IN_RADIANS.items():
        if old in given:
            values[new] = math.remainder(math.degrees(bounded(old, 7.0, "rad")), 360.0)
    # imu_filter_madgwick subtracts it from yaw whatever the world; so does an easterly
    # declination, except in NED, where yaw counts clockwise.
    world = SPECS["world_frame"].check(given.get("world_frame", "enu"))
    if "declination" in given and world == "ned":
        values["declination_deg"] *= -1.0
    if any(name in given for name in _MAG_BIAS):
        values["mag_hard_iron"] = tuple(bounded(name, 1e9, "") for name in _MAG_BIAS)
    learn = replace(SPECS["use_mag"], name="do_bias_estimation")
    if not learn.check(given.get(learn.name, True)):
        values["gyro_bias_sigma_deg_s"] = 0.0
    return values


def _no_effect(name: str) -> str:
    if name in _REPLACED:
        return f"imu_tools' parameter {name} has no effect here: {_REPLACED[name]}"
    nearest = difflib.get_close_matches(name.lower(), [*SPECS, *_TRANSLATED], n=1, cutoff=0.5)
    hint = f"did you mean {nearest[0]}?" if nearest else "docs/parameters.md lists the real ones"
    return f"unknown parameter {name!r} has no effect: {hint}"
