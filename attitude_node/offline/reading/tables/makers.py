"""Known logger formats whose headers omit units or axes, recognised by their column names."""

import re
from typing import NamedTuple

from attitude_node.offline.reading.tables.lines import Row
from attitude_node.offline.reading.tables.names import Name
from attitude_node.offline.reading.tables.numbers import tidy


class Maker(NamedTuple):
    """One logger's format. Column names are in lower case."""

    name: str
    columns: frozenset[str]
    units: dict[str, str]
    time_unit: str | None = None  # set if needed to tell it from a format with the same columns
    frame: str | None = None
    instance: str | None = None  # the column that numbers the IMUs, if their rows are mixed


_INSTANCE = re.compile(r"(\d)([.,]0*)?")
_MIN_NUMBERED = 0.9  # fraction of rows; below it, the column is not an IMU index
_MAKERS = (
    # Xsens MT Manager has the same columns, in rad/s, but counts in tenths of a millisecond.
    Maker("Movella DOT", frozenset({"sampletimefine", "gyr_x"}), {"gyro": "deg/s"}, "us"),
    Maker(
        "SparkFun OpenLog Artemis",
        frozenset({"rtcdate", "rtctime", "ax", "gx"}),
        {"gyro": "deg/s", "accel": "mg"},
    ),
    Maker("PX4", frozenset({"gyro_rad[0]", "accelerometer_m_s2[0]"}), {}, frame="frd"),
    Maker("ArduPilot", frozenset({"timeus", "gyrx", "accx"}), {}, frame="frd", instance="i"),
)


def maker_of(names: list[Name], time_unit: str) -> Maker | None:
    """Return the logger that wrote a table, if it is a known one."""
    texts = {name.text.lower().replace(" ", "") for name in names}
    candidates = (item for item in _MAKERS if item.time_unit in (None, time_unit))
    return next((item for item in candidates if item.columns <= texts), None)


def instance_column(names: list[Name], rows: list[Row]) -> Name | None:
    """Return the column that says which of several IMUs a row is from, if there is one."""
    maker = maker_of(names, "")
    for name in names:
        if maker and name.text.lower() == maker.instance:
            numbered = sum(instance_in(cells, name) is not None for _, cells in rows)
            return name if numbered > _MIN_NUMBERED * len(rows) else None
    return None


def instance_in(cells: list[str], column: Name) -> int | None:
    """Return the number of a row's IMU, or None if the cell holds no such number."""
    found = _INSTANCE.fullmatch(tidy(cells[column.index]))
    return int(found[1]) if found else None
