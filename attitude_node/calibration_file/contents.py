"""The contents of a calibration file, and their text form: an ordinary ROS parameter file."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timezone
from typing import Any

import numpy as np

from attitude_node.parameters import SIGMA_OF, SPECS, ParameterError, Parameters
from attitude_node.parameters.compatibility import (
    CALIBRATION_FORMAT,
    CONTRADICTED_NAME,
    FILE_NAMES,
    FORMAT_NAME,
    FRAME_NAME,
    RUNS_NAME,
    WRITTEN_NAME,
)

Values = dict[str, Any]

GYRO_BIAS = "gyro_bias_deg_s"
PAIRS = {GYRO_BIAS: "gyro_bias_sigma_deg_s", **SIGMA_OF}
NAMES = [name for pair in PAIRS.items() for name in pair]
_FLAG = replace(SPECS["use_mag"], name=CONTRADICTED_NAME)
_ID_NAME = "sensor_id"  # same as the parameter, so that --params-file also sets it

_HEAD = """\
# IMU calibration from attitude_node: corrected = matrix (reading - bias), matrices row by row.
# A node that has this as its calibration_file rewrites it. Keep other settings elsewhere.
/**:
  ros__parameters:
"""


class UnusableFileError(Exception):
    """The file must be neither used nor overwritten.

    The message completes a sentence that starts with the file's name.
    """

    def __init__(self, code: str, message: str, remedy: str) -> None:
        super().__init__(message)
        self.code, self.remedy = code, remedy


def damaged(cause: str) -> UnusableFileError:
    """Return the error for a file that is broken."""
    remedy = "fix, restore or delete the file, then restart"
    return UnusableFileError("calibration_file_damaged", f"is damaged ({cause})", remedy)


@dataclass(frozen=True)
class Contents:
    """Calibration parameters and their origin. A string is empty if it is unknown."""

    frame_id: str = ""
    values: Values = field(default_factory=dict)
    sensor_id: str = ""
    runs: int = 0  # number of runs that have contributed
    contradicted: bool = False  # a run contradicted it, and no later run has confirmed it
    written: str = field(default="", compare=False)
    format: int = field(default=CALIBRATION_FORMAT, compare=False)  # 0 if the file has none

    def stamped(self) -> "Contents":
        """Return a copy with `written` set to the current time."""
        return replace(self, written=datetime.now(timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ"))

    def fits(self, frame_id: str) -> bool:
        """Return whether this calibration can belong to the sensor with this frame id."""
        return not self.frame_id or not frame_id or self.frame_id == frame_id

    def as_written(self) -> "Contents":
        """Return the contents as they would be read back, or raise `ParameterError` if invalid."""
        rounded = {name: _rounded(value) for name, value in self.values.items()}
        return replace(self, values=_checked(rounded), format=CALIBRATION_FORMAT)

    def text(self) -> str:
        """Return the file's text.

        The format comes first and the frame last, so that a truncated file can be detected.
        """
        values = self.as_written().values
        lines = [
            f"{FORMAT_NAME}: {CALIBRATION_FORMAT}",
            *[f"{WRITTEN_NAME}: {_quoted(self.written)}"] * bool(self.written),
            *[f"{RUNS_NAME}: {self.runs}"] * bool(self.runs),
            *[f"{CONTRADICTED_NAME}: true"] * self.contradicted,
            *[f"{_ID_NAME}: {_quoted(self.sensor_id)}"] * bool(self.sensor_id),
            *(f"{name}: {_yaml_number(values[name])}" for name in NAMES if name in values),
            f"{FRAME_NAME}: {_quoted(self.frame_id)}",
        ]
        return _HEAD + "".join(f"    {line}\n" for line in lines)

    @classmethod
    def of(cls, tree: Any) -> "Contents":
        """Return the contents of a parsed YAML document, or raise `UnusableFileError`.

        A hand-written file needs no format version, provided that it holds only calibration
        parameters.
        """
        while isinstance(tree, dict) and len(tree) == 1 and not tree.keys() & {*NAMES, FORMAT_NAME}:
            ((section, inner),) = tree.items()
            if not isinstance(inner, dict | None) and section not in ("/**", "ros__parameters"):
                break
            tree = inner
        if not tree:
            raise damaged("it holds no values")
        if not isinstance(tree, dict):
            raise damaged("it has no `name: value` lines")
        version = _format_of(tree)
        if version and not isinstance(tree.get(FRAME_NAME), str):
            raise damaged(
                f"it may be truncated: {FRAME_NAME} is missing; an empty string there matches any "
                "frame"
            )
        if others := [name for name in tree if name not in (*NAMES, *FILE_NAMES, _ID_NAME)]:
            raise UnusableFileError(
                "calibration_file_foreign",
                f"holds {others[0][:60]!r}, which is not a calibration parameter",
                "set calibration_file to a separate file, and keep other settings out of it",
            )
        values = {name: tree[name] for name in NAMES if name in tree}
        for name, sigma in PAIRS.items():
            if sigma in values and not values.get(name):
                raise damaged(f"it has {sigma} without {name}")
        try:
            return cls(
                str(tree.get(FRAME_NAME) or "").lstrip("/"),
                _checked(values),
                SPECS[_ID_NAME].check(tree.get(_ID_NAME)) or "",
                _whole_number(tree, RUNS_NAME, 0),
                _FLAG.check(tree.get(CONTRADICTED_NAME, False)),
                str(tree.get(WRITTEN_NAME) or ""),
                version,
            )
        except ParameterError as error:
            raise damaged(str(error)) from None


def _whole_number(tree: Values, name: str, minimum: int) -> int:
    """Return the integer stored under `name`, or 0 if there is none."""
    try:
        number = float(tree.get(name, 0))
    except (TypeError, ValueError):
        number = -1.0
    if name in tree and not (number.is_integer() and number >= minimum):
        raise damaged(f"{name} must be a whole number of at least {minimum}")
    return int(number)


def _format_of(tree: Values) -> int:
    number = _whole_number(tree, FORMAT_NAME, 1)
    if number > CALIBRATION_FORMAT:
        raise UnusableFileError(
            "calibration_file_newer",
            f"has format {number:g}, but this attitude_node supports only up to "
            f"{CALIBRATION_FORMAT}",
            "update attitude_node, or set calibration_file to another file",
        )
    return number


def _checked(values: Values) -> Values:
    Parameters(**values)  # also rejects a singular matrix
    checked = {name: SPECS[name].check(value) for name, value in values.items()}
    return {name: value for name, value in checked.items() if value is not None}


def _rounded(value: Any) -> Any:
    if np.ndim(value):
        return [_rounded(item) for item in value]
    # rcl parses a denormal number as a string, so write very small values as zero.
    return 0.0 if abs(value) < 1e-100 else float(f"{value:.7g}")


def _yaml_number(value: Any) -> str:
    """Format a number or a tuple for YAML, always with a decimal point.

    ROS requires a single type in a list, and YAML 1.1 reads 1e-05 as a string.
    """
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_yaml_number, value)) + "]"
    text = repr(value)
    return text if "." in text else text.replace("e", ".0e")


def _quoted(text: str) -> str:
    letters = (
        letter if " " <= letter <= "~" and letter not in '"\\' else f"\\U{ord(letter):08x}"
        for letter in text.encode(errors="replace").decode()
    )
    return '"' + "".join(letters) + '"'
