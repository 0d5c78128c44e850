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
# Every parameter of attitude_node, at its default. Copy this file and keep what you change.
# "/**" makes it apply under any node name and namespace.
/**:
  ros__parameters:"""

_FIRST = (  # those that most people need
    "mount_rpy_deg",
    "base_frame",
    "calibration_file",
    "use_mag",
    "declination_deg",
    "world_frame",
    "publish_tf",
)

_PAGE_HEAD = """\
# Parameters

Nothing needs tuning. The node, `attitude replay` and the library take the same parameters. Put
yours in a file, and give that as `params_file:=` or replay's `--params`:

```yaml
/**:
  ros__parameters:
    mount_rpy_deg: [180.0, 0.0, 0.0]
    calibration_file: ~/.ros/imu_calibration.yaml
```
"""

_PAGE_FOOT = """
## Files and values

| Shipped in `config/`, and found by its name | Has |
| --- | --- |
| `attitude.yaml` | Every parameter at its default |
| `wheeled.yaml`, `ground_robot.yaml` | Wheels expected; the same with odometry |
| `outdoor_vehicle.yaml` | GNSS |
| `gyro_only.yaml` | Every correction off |

A value that is not allowed is refused with its name and range. An unknown name gets a warning with
the nearest real one; [imu_tools' names](imu_tools.md) work where they have a meaning. Integers do
for numbers, and words may be in any letter case. A *live* parameter can be changed while running.
[Topics](topics.md) has the rest of the node's interface.
"""


def _spelled(value: Any) -> str:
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
            lines.append(f"    # {name}: {_spelled(_EXAMPLES[name])}")
        else:
            lines.append(f"    {name}: {_spelled(spec.default)}")
        entries.append("\n".join(lines))
    return _YAML_HEAD + "\n" + "\n\n".join(entries) + "\n"


def _table(title: str, names: Iterable[str]) -> str:
    rows = [f"\n## {title}\n", "| Name | Default | Allowed | Meaning |", "| --- " * 4 + "|"]
    for name in names:
        spec = SPECS[name]
        default = "unset" if spec.default is None else f"`{_spelled(spec.default)}`"
        rows.append(f"| `{name}` | {default} | {_allowed(spec)} | {spec.description} |")
    return "\n".join(rows) + "\n"


def page() -> str:
    """Return the reference page."""
    rest = (name for name in SPECS if name not in _FIRST)
    return _PAGE_HEAD + _table("The usual ones", _FIRST) + _table("The rest", rest) + _PAGE_FOOT


if __name__ == "__main__":
    root = Path(__file__).parents[1]
    (root / "config/attitude.yaml").write_text(yaml_text())
    (root / "docs/parameters.md").write_text(page())
