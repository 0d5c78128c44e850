"""The choice of a table's clock."""

from attitude_node.estimation import Finding
from attitude_node.estimation.health.findings import NOTICE, WARN
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.options import Options
from attitude_node.offline.reading.source import input_finding
from attitude_node.offline.reading.tables.clock import Clock, RuinedStampsError, SampleCounter
from attitude_node.offline.reading.tables.columns import counter, listing
from attitude_node.offline.reading.tables.header import Header
from attitude_node.offline.reading.tables.lines import Row
from attitude_node.offline.reading.tables.names import Name


def choose_clocks(
    header: Header,
    times: list[list[Name]],
    rows: list[Row],
    marks: dict[int, str | None],
    options: Options,
    findings: list[Finding],
) -> tuple[Clock | SampleCounter | None, Clock | None]:
    """Return the clock of the stamps, and the recorder's where the table has both.

    `times` are the candidates, best first. What had to be assumed is added to `findings`.
    """
    clocks: list[Clock] = []
    refusals: list[ReplayError] = []
    for names in times:
        unit = None if clocks else options.time_unit
        try:
            clocks.append(Clock(names, rows, marks[names[0].index], unit))
        except ReplayError as error:
            refusals += [] if clocks else [error]
    if not clocks:
        if options.parameters.constant_dt:
            return None, None
        if header.rate_hz and not refusals:
            message = f"there is no time column, so the title's {header.rate_hz:g} Hz is taken"
            remedy = "-p constant_dt:= overrules it"
            findings.append(input_finding("rate_from_title", NOTICE, message, remedy))
            return SampleCounter(counter(header.names), header.rate_hz), None
        raise next(iter(refusals), None) or ReplayError(
            f"no time column among {listing(header.names)}: give --time-column, or "
            "the step in seconds with -p constant_dt:=0.01"
        )
    clock, name = clocks[0], listing(clocks[0].columns)
    if refusals and isinstance(refusals[0], RuinedStampsError):
        message = f"{listing(times[0])} does not advance, so {name} is the clock"
        findings.append(input_finding("other_clock", WARN, message, "--time-column names another"))
    if clock.unit_is_inferred and clock.step_s:
        message = f"{name} is taken to be in {clock.unit.name}: {1 / clock.step_s:.4g} Hz"
        remedy = "if that is wrong, give --time-unit"
        findings.append(input_finding("time_unit_inferred", NOTICE, message, remedy))
    has_both = "header" in name.lower() and len(clocks) > 1 and not clocks[1].unit_is_inferred
    return clock, clocks[1] if has_both else None
