"""Find a table's aiding inputs from its header and its first rows."""

import math
from contextlib import suppress
from statistics import median

import numpy as np

from attitude_node.estimation import GNSS_FIX, GNSS_VEL, ODOM, Finding
from attitude_node.estimation.intake.aids import NAMES
from attitude_node.kinematics import matrix_from_rpy
from attitude_node.offline.options import Options
from attitude_node.offline.reading.tables import aid_columns
from attitude_node.offline.reading.tables.aid_names import aid_names
from attitude_node.offline.reading.tables.heading_columns import HeadingColumns
from attitude_node.offline.reading.tables.lines import Row
from attitude_node.offline.reading.tables.names import Name
from attitude_node.offline.reading.tables.numbers import plain, tidy


def find_aids(
    names: list[Name],
    rows: list[Row],
    accel: list[tuple[Name, float]],
    options: Options,
    findings: list[Finding],
) -> list[aid_columns.AidColumns]:
    """Return the columns of each enabled input. `accel` pairs each column with its sign."""
    aids = []
    for kind, keyword in options.aids().items():
        found = aid_names(kind, names, options.columns.get(NAMES[kind]), keyword)
        if not found:
            continue
        if kind == ODOM:
            aids.append(aid_columns.odometry_columns(found, _body_frame(rows, accel, options)))
        elif kind == GNSS_VEL:
            aids.append(aid_columns.gnss_velocity_columns(found, options))
        elif kind == GNSS_FIX:
            aids.append(aid_columns.fix_columns(found))
        else:
            heading = HeadingColumns(found, options, findings)
            heading.check_angles(_numbers(rows, found[0]))
            aids.append(heading)
    return aids


def _body_frame(rows: list[Row], accel: list[tuple[Name, float]], options: Options) -> str:
    """Return "flu" if the body's z axis points up, else "frd", from gravity and the mount."""
    up_sensor = [sign * median(_numbers(rows, name) or [0.0]) for name, sign in accel]
    mount = np.array(matrix_from_rpy(np.radians(options.parameters.mount_rpy_deg)))
    return "frd" if accel and mount[2] @ up_sensor < 0.0 else "flu"


def _numbers(rows: list[Row], name: Name) -> list[float]:
    """Return the finite numbers of a column."""
    texts = [tidy(cells[name.index]) for _, cells in rows if len(cells) > name.index]
    mark, values = "," if any("," in text for text in texts) else ".", []
    for text in texts:
        with suppress(ValueError):
            values.append(float(plain(text, mark)))
    return list(filter(math.isfinite, values))
