"""Suggest the motions that would make the remaining calibration values observable."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

_AXES = "xyz"


def labels(count: int) -> list[str]:
    """Return the element names of a vector (x, y, z) or a matrix (xy is row x, column y)."""
    return list(_AXES) if count == 3 else [row + column for row in _AXES for column in _AXES]


def missing_motions(observed: Mapping[str, Sequence[bool]]) -> list[dict[str, object]]:
    """Return each motion that is still needed, once, with the elements it makes observable."""
    wanted: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, flags in observed.items():
        for label, flag in zip(labels(len(flags)), flags, strict=True):
            if not flag:
                wanted[_motion(name, label)][name].append(label)
    return [{"numbers": dict(numbers), "motion": motion} for motion, numbers in wanted.items()]


def _motion(name: str, label: str) -> str:
    own = sorted(set(label))
    others = [axis for axis in _AXES if axis not in own]
    if name == "gyro_bias_deg_s":
        return "leave the sensor still for five seconds"
    if name == "gyro_matrix":  # a column is the response to a turn about its axis
        return (
            f"with the {label[1]} axis horizontal, rotate 360 deg about it in each direction, "
            "pausing after each turn"
        )
    if name.startswith("accel") and len(own) == 1:
        return f"hold still for three seconds with the {own[0]} axis pointing up, and then down"
    if name.startswith("accel"):
        return (
            f"with the {others[0]} axis horizontal, hold still with {own[0]} and {own[1]} both "
            "45 deg from vertical, in each of the four possible orientations"
        )
    if len(own) == 1:
        return (
            f"away from metal, rotate about {others[0]} or {others[1]} so that the {own[0]} axis "
            "points north, down, south and up"
        )
    return f"away from metal, point the {others[0]} axis east and rotate 360 deg about it"
