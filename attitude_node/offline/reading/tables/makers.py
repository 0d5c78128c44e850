"""Loggers whose headers state no units, known by their columns."""

from typing import NamedTuple

from attitude_node.offline.reading.tables.names import Name


class Maker(NamedTuple):
    """One layout. Names are in lower case."""

    name: str
    columns: frozenset[str]
    units: dict[str, str]
    time_unit: str | None = None  # where another layout has the same columns


_MAKERS = (
    # Xsens MT Manager has these too, in rad/s, but counts in tenths of a millisecond.
    Maker("Movella DOT", frozenset({"sampletimefine", "gyr_x"}), {"gyro": "deg/s"}, "us"),
    Maker(
        "SparkFun OpenLog Artemis",
        frozenset({"rtcdate", "rtctime", "ax", "gx"}),
        {"gyro": "deg/s", "accel": "mg"},
    ),
)


def maker_of(names: list[Name], time_unit: str) -> Maker | None:
    """Return the logger that wrote a table, if it is one of those."""
    texts = {name.text.lower() for name in names}
    fitting = (item for item in _MAKERS if item.time_unit in (None, time_unit))
    return next((item for item in fitting if item.columns <= texts), None)
