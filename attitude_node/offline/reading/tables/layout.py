"""Determine a table's columns, units and timestamps from its header and first rows."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from attitude_node.estimation import Finding
from attitude_node.estimation.health.findings import NOTICE, WARN
from attitude_node.estimation.intake.aids import NAMES
from attitude_node.offline.batch import Floats
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.options import Options
from attitude_node.offline.reading.source import input_finding
from attitude_node.offline.reading.tables import columns, sensor_frames
from attitude_node.offline.reading.tables.aid_layout import aid_readers, find_aids
from attitude_node.offline.reading.tables.axes import GENERIC_BODY
from attitude_node.offline.reading.tables.clock import Clock, SampleCounter
from attitude_node.offline.reading.tables.header import Header, no_columns
from attitude_node.offline.reading.tables.lines import Row
from attitude_node.offline.reading.tables.makers import (
    Maker,
    instance_column,
    instance_in,
    maker_of,
)
from attitude_node.offline.reading.tables.names import Name
from attitude_node.offline.reading.tables.numbers import (
    decimal_marks,
    finite_values,
    is_number,
    tidy,
)
from attitude_node.offline.reading.tables.repeats import RepeatFilter, find_repeats
from attitude_node.offline.reading.tables.sensor_units import SI, factors_to_si, field_factors
from attitude_node.offline.reading.tables.time_columns import given_time_columns, time_candidates
from attitude_node.offline.reading.tables.timing import choose_clocks

_SENSORS = ("gyro", "accel", "mag")


class Layout:
    """Everything that is needed to turn a table's rows into samples."""

    vectors: dict[str, list[Name]]  # the columns of gyro, accel, mag, quat and the aiding inputs
    scales: dict[str, Floats]  # for each sensor, the unit factor and sign of each column
    width: int  # the usual number of cells in a sample's row
    marks: dict[int, str | None]  # the decimal mark, by column index
    clock: Clock | SampleCounter | None  # None if constant_dt supplies the timestamps
    arrival: Clock | None  # the time of recording, if the table has it besides the timestamp
    repeats: RepeatFilter | None
    used_fraction: float  # of the first sample rows, those left without repeats and other IMUs

    def __init__(
        self,
        header: Header,
        rows: list[Row],
        options: Options,
        primary: str,
        gyro_frame: str | None,
    ) -> None:
        """`primary` is the sensor whose rows are the samples.

        Other sensors are read only from a table whose primary sensor is the gyro. For a separate
        accelerometer or magnetometer file, `gyro_frame` is the gyro's frame from earlier files.
        """
        self._names, self._options, self.primary = header.names, options, primary
        self.parameters = options.parameters
        self.findings: list[Finding] = []
        self.vectors = {
            primary: self._vector(primary, options.topic if primary == "gyro" else None)
        }
        if not self.vectors[primary]:
            raise no_columns(header, primary)
        first_column, self.gyro_frame = self.vectors[primary][0], gyro_frame
        if primary == "gyro":
            self._find_other_vectors()
            self.gyro_frame = sensor_frames.frame_of_axes(self.vectors["gyro"])
        as_stated = [self.vectors[role] for role in _SENSORS if role in self.vectors]
        signs = self._align_sensors()
        self.reference_frame = sensor_frames.world_of(self.vectors.get("quat", []))
        aids = find_aids(self._names, options) if primary == "gyro" else {}
        self.vectors |= {NAMES[kind]: names for kind, names in aids.items()}
        self.frame = columns.sibling_field(self._names, first_column, "frame id")
        # These are read only for the -1 with which a ROS message marks a missing reading.
        endings = ("angular velocity covariance 0", "linear acceleration covariance 0")
        self.first_covariances = [
            columns.sibling_field(self._names, first_column, ending) for ending in endings
        ]

        self._choose_times(
            header, self._sample_rows(rows, first_column, header.separator), first_column
        )
        accel = list(zip(self.vectors.get("accel", []), signs.get("accel", []), strict=True))
        first_values = partial(finite_values, rows, self.marks)
        self.aids = aid_readers(aids, first_values, accel, options, self.findings)
        self.vectors |= {NAMES[aid.kind]: aid.names for aid in self.aids}  # now in axis order
        maker = maker_of(self._names, self.clock.unit.name if self.clock else "")
        self.scales = self._scales(maker, signs)
        if gyro_frame in (None, GENERIC_BODY):  # otherwise an earlier file has given the notice
            self.findings += sensor_frames.mount_notice(as_stated, maker, options)

    def is_other_imu(self, cells: list[str]) -> bool:
        """Return whether a row belongs to another IMU, in a table that mixes several."""
        return bool(self._instance and instance_in(cells, self._instance) != self._first_imu)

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

    def _vector(self, role: str, keyword: str | None) -> list[Name]:
        option = f"--{role}-columns"
        if role in self._options.columns:
            return columns.named_columns(self._names, self._options.columns[role], 3, option)
        choice = f"{option}, or with --topic and a word from their names" if role in SI else option
        found = columns.find_vector(self._names, role, choice, keyword)
        named = [name for name in self._names if name.role == role]
        if len(named) > 1 and not found and role != "gyro":
            raise ReplayError(
                f"the {role} lacks an axis, or is not among {columns.listing(named)}: pass {option}"
            )
        return found

    def _find_other_vectors(self) -> None:
        options = self._options
        if "accel" not in options.files:
            self.vectors["accel"] = self._vector("accel", options.accel_topic or options.topic)
        if self.vectors.get("accel") == []:
            remedy = "pass --accel-columns, or --accel-file if they are in another file"
            self._note("no_accel_columns", WARN, "no acceleration columns: tilt will drift", remedy)
        if self.parameters.use_mag and "mag" not in options.files:
            self.vectors["mag"] = self._vector("mag", options.mag_topic)
        elif not self.parameters.use_mag and columns.vector_groups(self._names, "mag"):
            message = "the magnetometer's columns are not used"
            self._note("mag_unused", NOTICE, message, "pass -p use_mag:=true to use them")
        if options.reference and "," in options.reference:
            quat = columns.named_columns(self._names, options.reference, 4, "--reference")
            self.vectors["quat"] = quat
        elif options.reference:
            option = "--reference W,X,Y,Z"
            self.vectors["quat"] = columns.find_vector(
                self._names, "quat", option, options.reference
            )
            if not self.vectors["quat"]:
                raise ReplayError(
                    f"no quaternion column name contains {options.reference!r}: pass {option}"
                )
        self.vectors = {role: names for role, names in self.vectors.items() if names}

    def _align_sensors(self) -> dict[str, list[float]]:
        """Put each sensor's columns in the order of the gyro's axes, and return their signs."""
        signs: dict[str, list[float]] = {}
        for role in (role for role in _SENSORS if role in self.vectors):
            self.gyro_frame = sensor_frames.assumed_gyro_frame(self.gyro_frame, self.vectors[role])
            aligned = sensor_frames.in_gyro_axes(role, self.vectors[role], self.gyro_frame)
            self.vectors[role] = [name for name, _ in aligned]
            signs[role] = [sign for _, sign in aligned]
        return signs

    def _choose_times(self, header: Header, samples: list[Row], first_column: Name) -> None:
        """Determine which rows are samples, the decimal marks and the timestamp columns."""
        options, total = self._options, len(samples)
        self._instance = instance_column(self._names, samples)
        if self._instance:
            numbers = (instance_in(cells, self._instance) for _, cells in samples)
            self._first_imu = min(number for number in numbers if number is not None)
            samples = [row for row in samples if not self.is_other_imu(row[1])]
        if "time" in options.columns:
            times = [given_time_columns(self._names, options.columns["time"])]
        else:
            times = time_candidates(self._names, first_column, samples)
        used = [name for group in (*self.vectors.values(), *times) for name in group]
        self.marks = decimal_marks(
            {name.index: [(n, tidy(cells[name.index])) for n, cells in samples] for name in used}
        )
        self.repeats = None
        if times and not self.parameters.constant_dt:
            readings = [name for role in {self.primary, *SI} for name in self.vectors.get(role, [])]
            self.repeats, samples = find_repeats(samples, times[0], readings)
        self.used_fraction = len(samples) / total
        self.clock, self.arrival = choose_clocks(
            header, times, samples, self.marks, options, self.findings
        )

    def _sample_rows(self, rows: list[Row], first_column: Name, separator: str) -> list[Row]:
        """Return the sample rows, padded to the header's width, and record their usual width."""
        rows = [
            row
            for row in rows
            if len(row[1]) > first_column.index and is_number(row[1][first_column.index])
        ]
        if not rows:
            raise ReplayError(
                f"there are no samples: the column {first_column.text!r} has no numbers"
            )
        named = len(self._names)
        self.width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
        longer = [row for row in rows if "".join(row[1][named:]).strip()]
        # A space-separated row cannot mark an empty cell, so a short row has shifted columns.
        if len(longer) > len(rows) / 2 or (separator == " " and self.width != named):
            number, cells = (longer or rows)[0]
            raise ReplayError(
                f"line {number} has {len(cells)} cells and the header has {named}, so the names "
                "do not fit the columns. Is a name missing, or is the comma both the separator "
                "and the decimal mark?"
            )
        return [(number, cells + [""] * (named - len(cells))) for number, cells in rows]

    def _scales(self, maker: Maker | None, signs: dict[str, list[float]]) -> dict[str, Floats]:
        """Return each sensor's unit factors, and stop the estimator from converting again."""
        scales = {}
        for role in signs:
            names = self.vectors[role]
            if role == "mag":
                factors: list[float] | None = field_factors(names)
            elif factors := factors_to_si(role, names, maker, self._options, self.findings):
                unit: dict[str, Any] = {f"{role}_unit": SI[role]}
                self.parameters = replace(self.parameters, **unit)
            scales[role] = np.multiply(signs[role], factors or 1.0)
        return scales

    def _note(self, code: str, level: int, message: str, remedy: str) -> None:
        self.findings.append(input_finding(code, level, message, remedy))
