"""Write `config/attitude.yaml` and `docs/parameters.md` from the schema."""

import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from attitude_node.parameters import SPECS, Spec

_EXAMPLES = {
    "initial_rpy_deg": (0.0, 0.0, 0.0),
    "gyro_range_deg_s": 2000.0,
    "accel_range_g": 16.0,
    "sensor_id": "A1234",
    "calibration_file": "~/.ros/imu_calibration.yaml",
    "accel_bias_sigma_m_s2": (0.02,) * 3,
    "accel_matrix_sigma": (0.002,) * 9,
    "gyro_matrix_sigma": (0.002,) * 9,
    "mag_hard_iron_sigma": (0.0001,) * 3,
    "mag_soft_iron_sigma": (0.01,) * 9,
    "base_frame": "base_link",
}

_YAML_HEAD = """\
# Every parameter of attitude_node, with its default value. Copy this file, and keep only the
# parameters that you change. "/**" applies the file to any node name and namespace.
# Parameters marked "live" can be changed while the node runs. Those commented out are unset.
/**:
  ros__parameters:"""

_FIRST = (  # the parameters that most users need
    "mount_rpy_deg",
    "base_frame",
    "calibration_file",
    "use_mag",
    "declination_deg",
    "world_frame",
    "publish_tf",
)

# The heading of each further table, keyed by its first parameter in `SPECS`.
_HEADINGS = {
    "mode": "Estimator",
    "gyro_sampling": "IMU",
    "self_calibration": "Calibration",
    "constant_dt": "Timing",
    "mag_hard_iron": "Magnetometer calibration",
    "use_odom": "Odometry, GNSS and external heading",
    "yaw_offset_deg": "Frames",
    "gimbal_warn_deg": "Gimbal lock",
    "remove_gravity_vector": "Outputs",
    "executor": "Node",
}

_PAGE_HEAD = """\
# Parameters

The filter needs no tuning: most parameters describe your sensors, frames and outputs. The node,
`attitude replay` and the Python library take the same parameters. Put yours in a YAML file, and
pass it to [`attitude.launch.py`](topics.md#launch-files) as `params_file:=FILE`, or to replay as
`--params FILE`:

```yaml
/**:
  ros__parameters:
    mount_rpy_deg: [180.0, 0.0, 0.0]
    calibration_file: ~/.ros/imu_calibration.yaml
```

A parameter marked *live* can be changed with `ros2 param set` while the node runs. The others are
read only at startup. For a default of *unset*, leave the parameter out of the file.
"""

_PAGE_FOOT = """
## Example files

These files are installed from `config/`. You can give them by name alone, as in
`params_file:=wheeled.yaml`.

| File | Purpose |
| --- | --- |
| `attitude.yaml` | Every parameter with its default value |
| `wheeled.yaml` | A wheeled vehicle with only an IMU |
| `ground_robot.yaml` | A wheeled vehicle with odometry |
| `outdoor_vehicle.yaml` | Any vehicle with a GNSS receiver |
| `gyro_only.yaml` | Gyro integration with no corrections |

## Validation

An invalid value is rejected with an error that names the parameter and its allowed range. An
unknown name causes a warning that suggests the closest valid name.
[imu_tools' parameter names](imu_tools.md) are accepted where this node has an equivalent. You can
write an integer in place of a float, and choices such as `enu` are case-insensitive.

[Topics](topics.md) describes the rest of the node's interface.
"""


def _yaml_value(value: Any) -> str:
    if isinstance(value, tuple):
        return str(list(value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _allowed(spec: Spec) -> str:
    return spec.allowed + (f" ({spec.unit})" if spec.unit else "") + ("; live" if spec.live else "")


def yaml_text() -> str:
    """Return the commented parameter file."""
    entries = []
    for name, spec in SPECS.items():
        allowed = _allowed(spec)
        comment = f"{spec.description} {allowed[0].upper()}{allowed[1:]}."
        lines = textwrap.wrap(comment, 100, initial_indent="    # ", subsequent_indent="    # ")
        if spec.default is None:
            lines.append(f"    # {name}: {_yaml_value(_EXAMPLES[name])}")
        else:
            lines.append(f"    {name}: {_yaml_value(spec.default)}")
        entries.append("\n".join(lines))
    return _YAML_HEAD + "\n" + "\n\n".join(entries) + "\n"


def _table(title: str, names: Iterable[str]) -> str:
    rows = [f"\n## {title}\n", "| Name | Default | Allowed | Description |", "| --- " * 4 + "|"]
    for name in names:
        spec = SPECS[name]
        default = "unset" if spec.default is None else f"`{_yaml_value(spec.default)}`"
        rows.append(f"| `{name}` | {default} | {_allowed(spec)} | {spec.description} |")
    return "\n".join(rows) + "\n"


def page() -> str:
    """Return the reference page."""
    tables = [("Most often needed", list(_FIRST))]
    for name in SPECS:
        if name in _HEADINGS:
            tables.append((_HEADINGS[name], []))
        if name not in _FIRST:
            tables[-1][1].append(name)
    return _PAGE_HEAD + "".join(_table(*table) for table in tables) + _PAGE_FOOT


if __name__ == "__main__":
    root = Path(__file__).parents[1]
    (root / "config/attitude.yaml").write_text(yaml_text())
    (root / "docs/parameters.md").write_text(page())
