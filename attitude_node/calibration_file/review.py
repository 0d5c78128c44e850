"""Describe a calibration file for the user: a summary, and any implausible values."""

import numpy as np

from attitude_node.calibration_file.contents import GYRO_BIAS, PAIRS, Contents, Values
from attitude_node.parameters import SPECS

# The largest deviations from nominal that datasheets allow for a working low-cost sensor. The
# accelerometer bias may also include up to 15 deg of mounting tilt, added by `~/level`.
_LIMITS = {GYRO_BIAS: 25.0, "accel_bias_m_s2": 3.5, "accel_matrix": 0.12, "gyro_matrix": 0.12}


def implausible(values: Values) -> list[str]:
    """Return a description of each IMU parameter that is implausible for a working sensor."""
    found = []
    for name, limit in _LIMITS.items():
        nominal = SPECS[name].default
        numbers = np.array(values.get(name, nominal))
        worst = int(np.argmax(np.abs(numbers - nominal)))
        if len(numbers) == 9 and np.linalg.det(numbers.reshape(3, 3)) < 0.0:
            found.append(f"{name} mirrors the axes")
        elif abs(numbers[worst] - nominal[worst]) > limit:
            found.append(f"{name} has {numbers[worst]:.3g} where {nominal[worst]:g} is nominal")
    return found


def summary(contents: Contents, used: Values) -> str:
    """Return a one-line summary of the file's origin and of the values that are used."""
    origin = [
        *[f"from {contents.runs} run{'s' * (contents.runs > 1)}"] * bool(contents.runs),
        *[f"written {contents.written!r}"] * bool(contents.written),
        *[f"for sensor {contents.sensor_id!r}"] * bool(contents.sensor_id),
        *[f"in frame {contents.frame_id!r}"] * bool(contents.frame_id),
    ]
    held = [
        _brief(name, contents.values[name])
        if name in used
        else f"{name} (overridden by a parameter)"
        for name in PAIRS
        if name in contents.values
    ]
    return ", ".join(origin or ["written by hand"]) + ": " + (", ".join(held) or "no values")


def _brief(name: str, numbers: tuple[float, ...]) -> str:
    label, listed = (f"{name} diagonal", numbers[::4]) if len(numbers) == 9 else (name, numbers)
    return f"{label} [{', '.join(f'{number:.4g}' for number in listed)}]"
