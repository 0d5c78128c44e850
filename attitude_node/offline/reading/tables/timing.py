"""Choose the source of a table's timestamps."""

from attitude_node.estimation import Finding
from attitude_node.estimation.health.findings import NOTICE, WARN
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.options import Options
from attitude_node.offline.reading.source import input_finding
from attitude_node.offline.reading.tables.clock import (
    Clock,
    CoarseStampsError,
    SampleCounter,
    stated_unit,
)
from attitude_node.offline.reading.tables.columns import counter, listing
from attitude_node.offline.reading.tables.header import Header
from attitude_node.offline.reading.tables.lines import Row
from attitude_node.offline.reading.tables.names import Name
from attitude_node.offline.reading.tables.sensor_units import unit_overruled
from attitude_node.offline.reading.tables.suffixes import suffix_findings


def choose_clocks(
    header: Header,
    times: list[list[Name]],
    rows: list[Row],
    marks: dict[int, str | None],
    options: Options,
    findings: list[Finding],
) -> tuple[Clock | SampleCounter | None, Clock | None]:
    """Return the clock for the sample timestamps, and one for the arrival times if present.

    `times` are the candidates, best first. Any assumption made is added to `findings`.
    """
    clocks: list[Clock] = []
    errors: list[ReplayError] = []
    for names in times:
        unit = None if clocks else options.time_unit
        try:
            clocks.append(Clock(names, rows, marks[names[0].index], unit))
        except ReplayError as error:
            if not clocks:  # a better candidate than the one that will be used
                errors.append(error)
    if not clocks:
        if options.parameters.constant_dt:
            return None, None
        if header.rate_hz and not errors:
            message = f"there is no time column, so the {header.rate_hz:g} Hz in the title is used"
            remedy = "if that is wrong, pass the sample period with -p constant_dt:=SECONDS"
            findings.append(input_finding("rate_from_title", NOTICE, message, remedy))
            return SampleCounter(counter(header.names), header.rate_hz), None
        raise next(iter(errors), None) or ReplayError(
            f"no time column among {listing(header.names)}: pass --time-column, or the sample "
            "period in seconds, such as -p constant_dt:=0.01"
        )
    clock, name = clocks[0], listing(clocks[0].columns)
    if errors and isinstance(errors[0], CoarseStampsError):
        message = f"{listing(times[0])} does not advance, so the timestamps are read from {name}"
        remedy = "to use another column, pass --time-column"
        findings.append(input_finding("other_clock", WARN, message, remedy))
    stated = stated_unit(clock.columns[0]) if len(clock.columns) == 1 else None
    if options.time_unit == clock.unit.name and stated not in (None, clock.unit):
        findings.append(unit_overruled(clock.columns[0], "--time-unit", clock.unit.name))
    elif stated == clock.unit:
        findings += suffix_findings({clock.columns[0]: stated}, stated.name, "pass --time-unit")
    if clock.unit_is_inferred and clock.step_s:
        rate_hz = 1 / clock.step_s
        message = (
            f"the column {name} is assumed to be in {clock.unit.name}, giving {rate_hz:.4g} Hz"
        )
        remedy = "if that is wrong, pass --time-unit"
        findings.append(input_finding("time_unit_inferred", NOTICE, message, remedy))
    # An export of ROS messages has the recorder's arrival time as well as the header stamp.
    has_arrival = "header" in name.lower() and len(clocks) > 1 and not clocks[1].unit_is_inferred
    return clock, clocks[1] if has_arrival else None
