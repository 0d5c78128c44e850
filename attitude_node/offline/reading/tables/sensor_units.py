"""The units of the gyro's, the accelerometer's and the magnetometer's columns."""

from attitude_node.estimation import Finding
from attitude_node.estimation.health.findings import NOTICE, WARN
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.options import Options
from attitude_node.offline.reading.source import input_finding
from attitude_node.offline.reading.tables.columns import listing
from attitude_node.offline.reading.tables.makers import Maker
from attitude_node.offline.reading.tables.names import Name
from attitude_node.offline.reading.tables.suffixes import suffix_findings
from attitude_node.offline.reading.tables.units import has_scale, unit_of
from attitude_node.parameters import SPECS

SI = {"gyro": "rad/s", "accel": "m/s^2"}


def factors_to_si(
    role: str, names: list[Name], maker: Maker | None, options: Options, findings: list[Finding]
) -> list[float] | None:
    """Return the factors to SI from the header's units, or None if the parameter sets the unit."""
    parameter = f"{role}_unit"
    given, default = getattr(options.parameters, parameter), SPECS[parameter].default
    units = [name.unit for name in names if name.unit and name.unit.role == role]
    if parameter in options.overrides and given != "auto":
        if other := next((unit for unit in units if unit.name != given), None):
            message = f"the header gives the {role} in {other.name}, but -p says {given}"
            remedy = f"omit -p {parameter} to use the header's unit"
            findings.append(input_finding("unit_overruled", WARN, message, remedy))
        return None
    fix = f"pass -p {parameter}:=UNIT, where UNIT is {SPECS[parameter].allowed}"
    is_scaled = all(has_scale(name.text) for name in names)  # a lone `acc_x10` is an index
    for name in names:
        if name.unknown_unit or is_scaled or (name.unit and name.unit.role != role):
            raise ReplayError(
                f"the unit of {name.text!r} is not supported for the {role}: convert the values, "
                f"or {fix}"
            )
    known = unit_of(maker.units.get(role, "")) if maker else None
    if not units and maker and known and given == default:
        message = f"this is a {maker.name} log, so the {role} is assumed to be in {known.name}"
        remedy = f"if that is wrong, pass -p {parameter}:=UNIT"
        findings.append(input_finding("maker_unit", NOTICE, message, remedy))
        units = [known]
    used = units[0].name if units else given.replace("auto", "m/s^2 or g, whichever fits gravity")
    findings += suffix_findings({name: name.unit for name in names}, used, fix)
    if not units:
        return None
    if given not in (default, units[0].name):
        message = f"the header gives the {role} in {units[0].name}, so {parameter} is not used"
        remedy = f"pass -p {parameter}:={given} to override the header"
        findings.append(input_finding("unit_overruled", WARN, message, remedy))
    return [(name.unit or units[0]).scale for name in names]


def unit_overruled(name: Name, option: str, given: str) -> Finding:
    """Return the warning that an option overrides the unit in a column's name."""
    message = f"{name.text!r} states its unit, but {option} says {given}"
    remedy = f"omit {option} to use the header's unit"
    return input_finding("unit_overruled", WARN, message, remedy)


def field_factors(names: list[Name]) -> list[float]:
    """Return the factors to the first column's unit. Any unit will do if all three share it."""
    units = [name.unit for name in names if name.unit]
    if any(unit.role in ("gyro", "time") for unit in units):
        raise ReplayError(
            f"the unit of {listing(names)} is not a magnetic field unit: select the magnetometer "
            "columns with --mag-columns"
        )
    if len(set(units)) < 2:
        return [1.0] * 3
    if any(unit.role != "mag" for unit in units):
        raise ReplayError(f"{listing(names)} are in different units: convert them to one unit")
    return [(name.unit or units[0]).scale / units[0].scale for name in names]
