"""Loggers whose headers leave units or axes unstated, known by their columns."""

import re
from typing import NamedTuple

from attitude_node.offline.reading.tables.lines import Row
from attitude_node.offline.reading.tables.names import Name
from attitude_node.offline.reading.tables.numbers import tidy


class Maker(NamedTuple):
    """One layout. Names are in lower case."""

    name: str
    columns: frozenset[str]
    units: dict[str, str]
    time_unit: str | None = None  # where another layout has the same columns
    frame: str | None = None
    instance: str | None = None  # the column that numbers the IMUs, if their rows are mixed


_INSTANCE = re.compile(r"(\d)([.,]0*)?")
_LEAST_NUMBERED = 0.9  # of the rows: otherwise the column is something else, such as a counter
_MAKERS = (
    # Xsens MT Manager has these too, in rad/s, but counts in tenths of a millisecond.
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
    """Return the logger that wrote a table, if it is one of those."""
    texts = {name.text.lower().replace(" ", "") for name in names}
    fitting = (item for item in _MAKERS if item.time_unit in (None, time_unit))
    return next((item for item in fitting if item.columns <= texts), None)


def instance_column(names: list[Name], rows: list[Row]) -> Name | None:
    """Return the column that says which of several IMUs a row is from, if there is one."""
    maker = maker_of(names, "")
    for name in names:
        if maker and name.text.lower() == maker.instance:
            numbered = sum(instance_in(cells, name) is not None for _, cells in rows)
            return name if numbered > _LEAST_NUMBERED * len(rows) else None
    return None


def instance_in(cells: list[str], column: Name) -> int | None:
    """Return the number of a row's IMU, or None if the cell holds no such number."""
    found = _INSTANCE.fullmatch(tidy(cells[column.index]))
    return int(found[1]) if found else None
