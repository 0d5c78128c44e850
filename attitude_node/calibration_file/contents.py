"""What a calibration file holds, and its text: an ordinary ROS parameter file."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from attitude_node.compatibility import CALIBRATION_FORMAT, FORMAT_NAME, FRAME_NAME
from attitude_node.parameters import SIGMA_OF, SPECS, ParameterError, Parameters

Values = dict[str, Any]

GYRO_BIAS = "gyro_bias_deg_s"
PAIRS = {GYRO_BIAS: "gyro_bias_sigma_deg_s", **SIGMA_OF}
NAMES = [name for pair in PAIRS.items() for name in pair]

_HEAD = """\
# An IMU's calibration, by attitude_node: true = matrix (reading - bias), matrices row by row.
# A node that has this as its calibration_file rewrites it. Keep other settings elsewhere.
/**:
  ros__parameters:
"""


class UnusableFileError(Exception):
    """The file must be neither used nor overwritten. The message goes on from the file's name."""

    def __init__(self, code: str, message: str, remedy: str) -> None:
        super().__init__(message)
        self.code, self.remedy = code, remedy


def damaged(cause: str) -> UnusableFileError:
    """Return the error for a file that is broken."""
    remedy = "mend, restore or delete it, and start again"
    return UnusableFileError("calibration_file_damaged", f"is damaged ({cause})", remedy)


@dataclass(frozen=True)
class Contents:
    """The parameters of a calibration, and the frame of its sensor, which is empty if unknown."""

    frame_id: str = ""
    values: Values = field(default_factory=dict)

    def fits(self, frame_id: str) -> bool:
        """Return whether this may be the calibration of the sensor in a frame."""
        return not self.frame_id or not frame_id or self.frame_id == frame_id

    def as_written(self) -> "Contents":
        """Return what reading the text back gives; raise `ParameterError` if it could not be."""
        rounded = {name: _rounded(value) for name, value in self.values.items()}
        return Contents(self.frame_id, _checked(rounded))

    def text(self) -> str:
        """Return the file. The format comes first and the frame last, so that a cut shows."""
        values = self.as_written().values
        lines = [
            f"{FORMAT_NAME}: {CALIBRATION_FORMAT}",
            *(f"{name}: {_spelled(values[name])}" for name in NAMES if name in values),
            f"{FRAME_NAME}: {_quoted(self.frame_id)}",
        ]
        return _HEAD + "".join(f"    {line}\n" for line in lines)

    @classmethod
    def of(cls, tree: Any) -> "Contents":
        """Return what a YAML document holds, or raise `UnusableFileError`.

        One without a format counts if it is a calibration and nothing else, as a user may type it.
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
        if FORMAT_NAME in tree:
            _check_format(tree[FORMAT_NAME])
            if not isinstance(tree.get(FRAME_NAME), str):
                raise damaged(f'it may be cut short: it lacks {FRAME_NAME}, which is "" for any')
        if others := [name for name in tree if name not in (*NAMES, FORMAT_NAME, FRAME_NAME)]:
            raise UnusableFileError(
                "calibration_file_foreign",
                f"holds {others[0][:60]!r}, which is no part of a calibration",
                "give calibration_file a file of its own, and keep other settings out of it",
            )
        values = {name: tree[name] for name in NAMES if name in tree}
        for name, sigma in PAIRS.items():
            if sigma in values and not values.get(name):
                raise damaged(f"it has {sigma} without {name}")
        try:
            return cls(str(tree.get(FRAME_NAME) or "").lstrip("/"), _checked(values))
        except ParameterError as error:
            raise damaged(str(error)) from None


def _check_format(given: Any) -> None:
    try:
        number = float(given)
    except (TypeError, ValueError):
        number = 0.0
    if not (number.is_integer() and number >= 1.0):
        raise damaged(f"{FORMAT_NAME} is not a whole number from 1")
    if number > CALIBRATION_FORMAT:
        raise UnusableFileError(
            "calibration_file_newer",
            f"has format {number:g}, while this attitude_node knows only {CALIBRATION_FORMAT}",
            "update attitude_node, or give calibration_file another name",
        )


def _checked(values: Values) -> Values:
    Parameters(**values)  # it also refuses a matrix that cannot be inverted
    checked = {name: SPECS[name].check(value) for name, value in values.items()}
    return {name: value for name, value in checked.items() if value is not None}


def _rounded(value: Any) -> Any:
    if np.ndim(value):
        return [_rounded(item) for item in value]
    return 0.0 if abs(value) < 1e-100 else float(f"{value:.7g}")  # rcl takes a denormal for text


def _spelled(value: Any) -> str:
    """Spell numbers with a point: ROS wants one type in a list, and to YAML 1.1 1e-05 is text."""
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_spelled, value)) + "]"
    text = repr(value)
    return text if "." in text else text.replace("e", ".0e")


def _quoted(text: str) -> str:
    letters = (
        letter if " " <= letter <= "~" and letter not in '"\\' else f"\\U{ord(letter):08x}"
        for letter in text.encode(errors="replace").decode()
    )
    return '"' + "".join(letters) + '"'
