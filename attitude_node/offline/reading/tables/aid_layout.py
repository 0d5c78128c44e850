"""Find a table's aiding inputs from its header and its first rows."""

from collections.abc import Callable
from statistics import median

import numpy as np

from attitude_node.estimation import GNSS_FIX, GNSS_VEL, HEADING, ODOM, Finding
from attitude_node.estimation.intake.aids import NAMES
from attitude_node.kinematics import matrix_from_rpy
from attitude_node.offline.options import Options
from attitude_node.offline.reading.tables import aid_columns
from attitude_node.offline.reading.tables.aid_names import aid_names
from attitude_node.offline.reading.tables.aid_units import COORDINATE, SPEED, aid_suffix_findings
from attitude_node.offline.reading.tables.heading_columns import HeadingColumns
from attitude_node.offline.reading.tables.names import Name


def find_aids(names: list[Name], options: Options) -> dict[int, list[Name]]:
    """Return the columns of each kind of input that is enabled and present."""
    found = {
        kind: aid_names(kind, names, options.columns.get(NAMES[kind]), keyword)
        for kind, keyword in options.aids().items()
    }
    return {kind: columns for kind, columns in found.items() if columns}


def aid_readers(
    found: dict[int, list[Name]],
    first_values: Callable[[Name], list[float]],
    accel: list[tuple[Name, float]],
    options: Options,
    findings: list[Finding],
) -> list[aid_columns.AidColumns]:
    """Return a reader for each input in `found`. `accel` pairs each column with its sign."""
    aids = []
    for kind, names in found.items():
        if kind == ODOM:
            up_sensor = [sign * median(first_values(name) or [0.0]) for name, sign in accel]
            aids.append(aid_columns.odometry_columns(names, _body_frame(up_sensor, options)))
        elif kind == GNSS_VEL:
            aids.append(aid_columns.gnss_velocity_columns(names, options))
        elif kind == GNSS_FIX:
            aids.append(aid_columns.fix_columns(names))
        else:
            heading = HeadingColumns(names, options, findings)
            heading.check_angles(first_values(names[0]))
            aids.append(heading)
        if kind != HEADING:  # `HeadingColumns` does this, unless an option gives the unit
            findings += aid_suffix_findings(names, COORDINATE if kind == GNSS_FIX else SPEED)
    return aids


def _body_frame(up_sensor: list[float], options: Options) -> str:
    """Return "flu" if the body's z axis points up, else "frd", from gravity and the mount."""
    mount = np.array(matrix_from_rpy(np.radians(options.parameters.mount_rpy_deg)))
    return "frd" if up_sensor and mount[2] @ up_sensor < 0.0 else "flu"
