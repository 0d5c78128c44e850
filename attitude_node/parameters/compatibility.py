"""Resolve user-supplied parameter names: this package's, imu_tools', ROS's own, and typos."""

import difflib
import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from attitude_node.parameters import SPECS, Parameters
from attitude_node.parameters.schema import number

# Metadata keys of a calibration file. They are accepted as parameters, and have no effect.
FORMAT_NAME, FRAME_NAME = "calibration_format", "calibration_frame_id"
WRITTEN_NAME, RUNS_NAME = "calibration_written", "calibration_runs"
CONTRADICTED_NAME = "calibration_contradicted"
FILE_NAMES = (FORMAT_NAME, FRAME_NAME, WRITTEN_NAME, RUNS_NAME, CONTRADICTED_NAME)
CALIBRATION_FORMAT = 2

_ROS_BUILT_IN = ("use_sim_time", "start_type_description_service", "qos_overrides")
_IN_RADIANS = {"yaw_offset": "yaw_offset_deg", "declination": "declination_deg"}
_MAG_BIAS = ("mag_bias_x", "mag_bias_y", "mag_bias_z")
_NO_GAIN = (
    "the Kalman filter computes its own gain; raise gyro_noise_deg_sqrt_s to correct tilt faster"
)
_NO_BIAS_GAIN = (
    "the filter estimates the gyro bias itself; gyro_bias_sigma_deg_s sets its expected size"
)
_REPLACED = {
    "gain": _NO_GAIN,
    "gain_acc": _NO_GAIN,
    "do_adaptive_gain": _NO_GAIN,
    "gain_mag": "with use_mag, the filter weights the magnetometer by how disturbed the field is",
    "zeta": _NO_BIAS_GAIN,
    "bias_alpha": _NO_BIAS_GAIN,
    "stateless": "the first sample initialises the attitude; call ~/reset to start again",
    "use_magnetic_field_msg": "with use_mag, imu/mag is always a sensor_msgs/MagneticField",
}
_TRANSLATED = (*_IN_RADIANS, *_MAG_BIAS, "do_bias_estimation")
_KNOWN = (*SPECS, *_TRANSLATED, *FILE_NAMES)


def resolve(given: Mapping[str, object]) -> tuple[Parameters, list[str]]:
    """Return validated parameters, and one warning for each name that has no effect.

    Raises `ParameterError` for a value that is not allowed.
    """
    values: dict[str, Any] = {name: value for name, value in given.items() if name in SPECS}
    notes = [
        _no_effect(str(name))
        for name in given
        if name not in _KNOWN and str(name).split(".")[0] not in _ROS_BUILT_IN
    ]
    if str(given.get(FORMAT_NAME, 1)) not in map(str, range(1, CALIBRATION_FORMAT + 1)):
        notes.append(
            f"{FORMAT_NAME} is {given[FORMAT_NAME]}, but this attitude_node supports formats up to "
            f"{CALIBRATION_FORMAT}, so the calibration values may be misread: update attitude_node"
        )
    for name, value in _translate(given).items():
        # config/attitude.yaml lists every default. A default must not override an imu_tools
        # parameter that the user has set as well.
        if name in values and SPECS[name].check(values[name]) not in (SPECS[name].default, value):
            notes.append(f"{name} and its imu_tools equivalent are both set: {name} is used")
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
    # imu_filter_madgwick subtracts its declination from yaw in every world frame. An easterly
    # declination_deg does the same, except in NED, where yaw is clockwise.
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
    hint = f"did you mean {nearest[0]}?" if nearest else "docs/parameters.md lists the valid names"
    return f"unknown parameter {name!r} has no effect: {hint}"
