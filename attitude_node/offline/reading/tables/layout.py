"""How to read a table's rows: the columns, their units and the clock, settled from its start."""

from collections import Counter
from dataclasses import replace

from attitude_node.estimation import Finding
from attitude_node.estimation.health.findings import NOTICE, WARN
from attitude_node.estimation.intake.aids import NAMES
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.options import Options
from attitude_node.offline.reading.source import input_finding
from attitude_node.offline.reading.tables import columns
from attitude_node.offline.reading.tables.aid_columns import AidColumns, find_aid_columns
from attitude_node.offline.reading.tables.header import Header, no_columns
from attitude_node.offline.reading.tables.lines import Row
from attitude_node.offline.reading.tables.makers import Maker, maker_of
from attitude_node.offline.reading.tables.names import Name
from attitude_node.offline.reading.tables.numbers import decimal_marks, is_number, plain, tidy
from attitude_node.offline.reading.tables.repeats import find_repeats
from attitude_node.offline.reading.tables.time_columns import given_time_columns, time_candidates
from attitude_node.offline.reading.tables.timing import choose_clocks
from attitude_node.offline.reading.tables.units import unit_of
from attitude_node.parameters import SPECS

_SI = {"gyro": "rad/s", "accel": "m/s^2"}


class Layout:
    """`vectors` maps gyro, accel, mag, quat and the aiding inputs to the columns in use."""

    def __init__(self, header: Header, rows: list[Row], options: Options, lead: str) -> None:
        """`lead` is the sensor whose rows count. Only a gyro's table gives any other."""
        self._names, self._options, self.lead = header.names, options, lead
        self.parameters = options.parameters
        self.findings: list[Finding] = []
        self.vectors = {lead: self._vector(lead, options.topic if lead == "gyro" else None)}
        if not self.vectors[lead]:
            raise no_columns(header, lead)
        leading, self.aids = self.vectors[lead][0], []
        if lead == "gyro":
            self._find_other_vectors()
            self.aids = self._find_aids()
        self.frame = columns.beside(self._names, leading, "frame id")
        endings = ("angular velocity covariance 0", "linear acceleration covariance 0")
        self.variances = [columns.beside(self._names, leading, ending) for ending in endings]

        samples = self._sample_rows(rows, leading, header.separator)
        if "time" in options.columns:
            times = [given_time_columns(self._names, options.columns["time"])]
        else:
            times = time_candidates(self._names, leading, samples)
        self.repeats, distinct = None, samples
        if times and not self.parameters.constant_dt:
            readings = [name for role in {lead, *_SI} for name in self.vectors.get(role, [])]
            self.repeats, distinct = find_repeats(samples, times[0], readings)
        self.distinct_share = len(distinct) / len(samples)
        used = [name for group in (*self.vectors.values(), *times) for name in group]
        self.marks = decimal_marks(
            {name.index: [(n, tidy(cells[name.index])) for n, cells in samples] for name in used}
        )
        for aid in self.aids:
            first, mark = aid.names[0].index, self.marks[aid.names[0].index]
            texts = [tidy(cells[first]) for _, cells in rows if len(cells) > first]
            aid.check_angles([float(plain(text, mark or ".")) for text in texts if is_number(text)])
        self.clock, self.arrival = choose_clocks(
            header, times, distinct, self.marks, options, self.findings
        )
        maker = maker_of(self._names, self.clock.unit.name if self.clock else "")
        self.scales = {role: self._scales(role, maker) for role in _SI if role in self.vectors}

    def description(self) -> dict[str, str]:
        """Return the columns in use, by their role."""
        read = {}
        if self.clock:
            read["time"] = (
                f"{columns.listing(self.clock.columns) or 'the rows'}, in {self.clock.unit.name}"
            )
        for role, names in self.vectors.items():
            read["reference" if role == "quat" else role] = columns.listing(names)
        return read

    def _vector(self, role: str, within: str | None) -> list[Name]:
        option = f"--{role}-columns"
        if role in self._options.columns:
            return columns.named_columns(self._names, self._options.columns[role], 3, option)
        choice = f"{option}, or --topic and a word of their names" if role in _SI else option
        found = columns.find_vector(self._names, role, choice, within)
        named = [name for name in self._names if name.role == role]
        if len(named) > 1 and not found and role != "gyro":
            raise ReplayError(
                f"the {role} lacks an axis, or is not among {columns.listing(named)}: give {option}"
            )
        return found

    def _find_other_vectors(self) -> None:
        options = self._options
        if "accel" not in options.files:
            self.vectors["accel"] = self._vector("accel", options.accel_topic or options.topic)
        if self.vectors.get("accel") == []:
            remedy = "give --accel-columns, or --accel-file if another file has them"
            self._note("no_accel_columns", WARN, "no acceleration columns: tilt will drift", remedy)
        if self.parameters.use_mag and "mag" not in options.files:
            self.vectors["mag"] = self._vector("mag", options.mag_topic)
        elif not self.parameters.use_mag and columns.vector_groups(self._names, "mag"):
            message = "the magnetometer's columns are not used"
            self._note("mag_unused", NOTICE, message, "-p use_mag:=true uses them")
        if options.reference and "," in options.reference:
            quat = columns.named_columns(self._names, options.reference, 4, "--reference")
            self.vectors["quat"] = quat
        elif options.reference:
            cure = "--reference W,X,Y,Z"
            self.vectors["quat"] = columns.find_vector(self._names, "quat", cure, options.reference)
            if not self.vectors["quat"]:
                raise ReplayError(
                    f"no quaternion's columns hold {options.reference!r}: give {cure}"
                )
        self.vectors = {role: names for role, names in self.vectors.items() if names}

    def _find_aids(self) -> list[AidColumns]:
        found = []
        for kind, within in self._options.aids().items():
            given = self._options.columns.get(NAMES[kind])
            if aid := find_aid_columns(kind, self._names, given, within):
                self.vectors[NAMES[kind]] = aid.names
                found.append(aid)
        return found

    def _sample_rows(self, rows: list[Row], leading: Name, separator: str) -> list[Row]:
        """Return the rows that hold a sample, padded to the header's width, and learn theirs."""
        rows = [
            row for row in rows if len(row[1]) > leading.index and is_number(row[1][leading.index])
        ]
        if not rows:
            raise ReplayError(f"there are no samples: no number stands below {leading.text!r}")
        named = len(self._names)
        self.width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
        longer = [row for row in rows if "".join(row[1][named:]).strip()]
        # Blanks between cells cannot mark an empty one, so there a short row is a shifted one.
        if len(longer) > len(rows) / 2 or (separator == " " and self.width != named):
            number, cells = (longer or rows)[0]
            raise ReplayError(
                f"line {number} has {len(cells)} cells and the header has {named}, so the names "
                "do not fit the columns. Is a name missing, or is the comma both the separator "
                "and the decimal mark?"
            )
        return [(number, cells + [""] * (named - len(cells))) for number, cells in rows]

    def _scales(self, role: str, maker: Maker | None) -> list[float]:
        """Return the header's factors to SI, and keep the estimator from converting again."""
        parameter, names = f"{role}_unit", self.vectors[role]
        given = getattr(self.parameters, parameter)
        units = [name.unit for name in names if name.unit and name.unit.role == role]
        if parameter in self._options.typed and given != "auto":
            if units and units[0].name != given:
                message = f"the header gives the {role} in {units[0].name}, but -p says {given}"
                self._note(
                    "unit_overruled", WARN, message, f"without -p {parameter} the header counts"
                )
            return [1.0] * 3
        for name in names:
            if name.odd_unit or (name.unit and name.unit.role != role):
                raise ReplayError(
                    f"the unit of {name.text!r} is not one that is known for the {role}: convert "
                    f"the values, or give -p {parameter}:= with {SPECS[parameter].allowed}"
                )
        known = unit_of(maker.units.get(role, "")) if maker else None
        if not units and maker and known and given == SPECS[parameter].default:
            message = f"this is a {maker.name} log, so the {role} is taken to be in {known.name}"
            self._note("maker_unit", NOTICE, message, f"-p {parameter}:= overrules that")
            units = [known]
        if not units:
            return [1.0] * 3
        if given not in (SPECS[parameter].default, units[0].name):
            message = f"the header gives the {role} in {units[0].name}, so {parameter} is not used"
            self._note(
                "unit_overruled", WARN, message, f"-p {parameter}:={given} overrules the header"
            )
        self.parameters = replace(self.parameters, **{parameter: _SI[role]})  # type: ignore[arg-type]
        return [(name.unit or units[0]).scale for name in names]

    def _note(self, code: str, level: int, message: str, remedy: str) -> None:
        self.findings.append(input_finding(code, level, message, remedy))
