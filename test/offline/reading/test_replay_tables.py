"""A table in any dialect gives the clean file's result, or a message that names the cause."""

import gzip
from datetime import datetime, timedelta

import numpy as np
import pytest

from attitude_node import estimate, simulate
from attitude_node.offline.reading.tables.lines import MAX_LINE_CHARACTERS

G = simulate.GRAVITY
MOTION = simulate.from_rpy(simulate.times(3, 100), lambda t: (0.4 * np.sin(2 * t), 0.2 * t, t))
HEADER = "t,gx,gy,gz,ax,ay,az"


def rows(time=lambda t: f"{t:.2f}", gyro=1.0, accel=1.0, mag=False):
    table = np.hstack([MOTION.gyro * gyro, MOTION.accel * accel, MOTION.mag * 1e6])
    cells = [[f"{value:.13f}" for value in row[: 9 if mag else 6]] for row in table]
    return [",".join([time(t), *row]) for t, row in zip(MOTION.t, cells, strict=True)]


def text(header=HEADER, body=None):
    return "\n".join([header, *(body or rows())]) + "\n"


def triple(pattern):
    return ",".join(pattern.format(axis, axis.upper(), n) for n, axis in enumerate("xyz"))


def ticks(per_second, start=0):
    return lambda t: str(start + round(t * per_second))


def calendar(pattern):
    start = datetime(2024, 2, 1, 23, 59, 58)
    return lambda t: (start + timedelta(seconds=t)).strftime(pattern)


@pytest.fixture
def table(tmp_path, replay):
    def run(content, *arguments):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return replay(path, *arguments)

    return run


def assert_clean(run, mag=None):
    expected = estimate(MOTION.t, MOTION.gyro, MOTION.accel, mag).quat
    np.testing.assert_allclose(run.quat, expected, atol=1e-8)


DEGREES = text(
    f"Time (s),{triple('Gyro {1} (°/s)')},{triple('Acc {1} (m/s²)')}", rows(gyro=180 / np.pi)
)
SAVED = {
    "utf-8 with a BOM": DEGREES.encode("utf-8-sig"),
    "utf-16": DEGREES.encode("utf-16"),
    "utf-16 without a BOM": DEGREES.encode("utf-16-be"),
    "windows-1252": DEGREES.encode("cp1252"),
    "dos code page": DEGREES.encode("cp850"),
    "gzip": gzip.compress(DEGREES.encode()),
    "upper case": DEGREES.upper(),
    "crlf": text().replace("\n", "\r\n"),
    "cr": text().replace("\n", "\r"),
    "tabs": text().replace(",", "\t"),
    "spaces": "# " + DEGREES.replace("Gyro ", "Gyro_").replace("Acc ", "Acc_").replace(",", "  "),
    "padded": text().replace(",", " , "),
    "decimal commas": "sep=;\n" + text().replace(",", ";").replace(".", ","),
    "quoted decimal commas": '"'
    + text().strip().replace(",", '","').replace("\n", '"\n"').replace(".", ",")
    + '"',
    "titles and blank rows": "Run 7, by Ann\n1,2,3\n\n,,,\n" + text().replace("\n", "\n,,,,,,\n\n"),
    "trailing separators": text().replace("\n", ",,\n"),
    "unicode minus": text().replace("-", "\u2212"),
    "repeated header": text(body=[*rows()[:99], HEADER, "# resumed", *rows()[99:]]),
    "row of units": text(HEADER + "\nms,dps,dps,dps,g,g,g", rows(ticks(1e3), 180 / np.pi, 1 / G)),
    "row of axes": text("Time,Gyroscope,,,Accelerometer,,\n,X,Y,Z,X,Y,Z"),
    "thousands": text(HEADER, rows(lambda t: f'"{round(1e6 * t) + 5_000_000:,}"')),
    "iso dates": text(HEADER, rows(calendar("%Y-%m-%dT%H:%M:%S.%f+02:00"))),
    "local dates": text(HEADER, rows(calendar("%d/%m/%Y %H:%M:%S.%f"))),
    "time of day": text(HEADER, rows(calendar("%I:%M:%S.%f %p"))),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_encoding_and_dialect_gives_the_same_result(table, form):
    run = table(SAVED[form])
    assert_clean(run)
    assert not run.warnings


@pytest.mark.parametrize(
    ("time", "clock", "gyro", "gyro_scale", "accel", "accel_scale"),
    [
        ("#timestamp [ns]", ticks(1e9), "w_RS_S_{0} [rad s^-1]", 1, "a_RS_S_{0} [m s^-2]", 1),
        ("timestamp", ticks(1e6, 717_000_000), "gyro_rad[{2}]", 1, "accelerometer_m_s2[{2}]", 1),
        ("TimeUS", ticks(1e6), "Gyr{1}", 1, "Acc{1}", 1),
        ("time_usec", ticks(1e6), "{0}gyro", 1, "{0}acc", 1),
        ("millis", ticks(1e3), "gyro_{0}_dps", 180 / np.pi, "acc_{0}_mg", 1000 / G),
        ("epoch", ticks(1e3, 16 * 10**11), "{0}-axis (deg/s)", 180 / np.pi, "{0}-axis (g)", 1 / G),
        ("SampleTimeFine", ticks(1e4), "Gyr_{1}", 1, "Acc_{1}", 1),
        ("seconds_elapsed", str, "motionRotationRate{1}(rad/s)", 1, "accelerometer{1}(G)", 1 / G),
        ("%time", ticks(1e9), "field.angular_velocity.{0}", 1, "field.linear_acceleration.{0}", 1),
        ("stamp", str, "omega_{0}", 1, "a{0}", 1),
        ("Zeit", str, "Drehrate {1} [Grad/s]", 180 / np.pi, "Beschleunigung {1}", 1),
        ("t", str, "imu_g_{0}", 1, "imu_a_{0}", 1),
    ],
)
def test_names_and_units_come_from_the_header(
    table, time, clock, gyro, gyro_scale, accel, accel_scale
):
    header = f"{time},{triple(gyro)},{triple(accel)}"
    assert_clean(table(text(header, rows(clock, gyro_scale, accel_scale))))


def test_the_plain_measurement_is_chosen_among_similar_columns(table):
    others = [
        "gyro_bias_{0}",
        "uncalibrated_Gyroscope.{0}",
        "linear_Acceleration.{0}",
        "gravity.{0}",
    ]
    header = ",".join([*map(triple, others), "time", triple("gyroscope.{0}"), triple("accel.{0}")])
    assert_clean(table(text(header, ["0.5," * 12 + row for row in rows()])))


@pytest.mark.parametrize(
    ("gyro", "with_gravity", "other"),
    [
        ("rotationRate.{0}", "accelerationIncludingGravity.{0}", "acceleration.{0}"),
        ("g{0}", "acc_incl_gravity_{0}", "acc_{0}"),
        ("g{0}", "a{0}", "Linear Acceleration {1}"),
        ("g{0}", "a{0}", "linacc_{0}"),
        ("g{0}", "a{0}", "userAcceleration{1}"),
        ("g{0}", "a{0}", "FreeAcc_{1}"),
        ("g{0}", "a{0}", "acc_inc_{0}"),
        ("g{0}", "imu_link_acc_{0}", "f{0}"),
        ("g{0}", "linear_acceleration.{0}", "a{0}"),
        ("angular_velocity_{0}", "linear_acceleration_{0}", "a{0}"),
        ("ang_vel_{0}", "lin_acc_{0}", "f{0}"),
    ],
)
def test_the_acceleration_that_includes_gravity_is_chosen(table, gyro, with_gravity, other):
    header = f"{triple(other)},t,{triple(gyro)},{triple(with_gravity)}"
    assert_clean(table(text(header, ["0.5," * 3 + row for row in rows()])))


def test_a_linear_acceleration_is_used_if_there_is_no_other(table):
    assert_clean(table(text(f"t,gx,gy,gz,{triple('Linear Acceleration {1}')}")))


def test_ros2_topic_echo_needs_no_header(table):
    body = []
    for row in rows(lambda t: "{},{},imu".format(*divmod(round(t * 1e9) + 10**18, 10**9))):
        cells, unknown = row.split(","), ["0.0"] * 9
        body.append([*cells[:3], "0,0,0,1", *unknown, *cells[3:6], *unknown, *cells[6:], *unknown])
    assert_clean(table("\n".join(map(",".join, body))))


def test_topics_on_separate_rows_of_one_file_are_joined(table):
    imu = triple("/imu/angular_velocity/{0}") + "," + triple("/imu/linear_acceleration/{0}")
    header = f"__time,/mag/header/stamp,/imu/header/stamp,{imu},{triple('/mag/magnetic_field/{0}')}"
    body = []
    for cells in (row.split(",") for row in rows(mag=True)):
        arrival = f"{1.7e9 + float(cells[0]):.3f}"
        body.append(",".join([arrival, cells[0], *[""] * 7, *cells[7:]]))
        body.append(",".join([arrival, "", *cells[:7], "", "", ""]))
    run = table(text(header, body), "-p", "use_mag:=true")
    assert_clean(run, MOTION.mag * 1e6)
    assert run.table["t"][-1] == 3.0


def test_options_specify_columns_and_units_that_the_header_lacks(table):
    body = rows(ticks(1e3), gyro=180 / np.pi)
    assert "--gyro-columns" in table("\n".join(body)).refusal
    units = "--time-unit", "ms", "-p", "gyro_unit:=deg/s"
    numbers = "--time-column", "1", "--gyro-columns", "2,3,4", "--accel-columns", "5,6,7"
    assert_clean(table("\n".join(body), *numbers, *units))
    names = "--time-column", "K", "--gyro-columns", "p,q,r", "--accel-columns", "u,v,5th"
    assert_clean(table(text("k,p,q,r,u,v,5th", body), *names, *units))


def test_a_unit_given_twice_is_applied_once(table, tmp_path):
    (tmp_path / "robot.yaml").write_text("gyro_unit: deg/s")
    assert_clean(table(DEGREES, "--params", tmp_path / "robot.yaml"))
    assert_clean(table(DEGREES, "-p", "gyro_unit:=deg/s"))
    mislabelled = table(DEGREES.replace("°/s", "rad/s"), "-p", "gyro_unit:=deg/s")
    assert_clean(mislabelled)
    assert "unit_overruled" in mislabelled.warnings


def test_rounded_timestamps_are_rejected_unless_constant_dt_is_set(table):
    rounded = text(body=rows(lambda t: "1.40E+18"))
    assert all(word in table(rounded).refusal for word in ("spreadsheet", "constant_dt"))
    assert_clean(table(rounded, "-p", "constant_dt:=0.01"))


def test_a_bad_row_is_skipped_and_its_line_is_reported(table):
    body = rows()
    body[50], body[-1] = body[50].replace(".", "x", 2), body[-1][:-9].rpartition(",")[0]
    run = table(text(body=body))
    assert run.warnings["unreadable_rows"]["count"] == 2
    assert "line 52" in run.warnings["unreadable_rows"]["message"]
    assert len(run.table) == len(body) - 2


def test_a_row_with_overflowing_nanoseconds_is_skipped(table):
    body = rows(lambda t: "{},{}".format(*divmod(round(t * 1e9), 10**9)))
    body[50] = body[50].replace("500000000", "5e900", 1)
    run = table(text(HEADER.replace("t,", "sec,nanosec,"), body))
    assert "line 52" in run.warnings["unreadable_rows"]["message"]


REJECTED = {
    "is empty": "\n\n",
    "no IMU columns": text("t,a,b,c,d,e,f"),
    "no samples": HEADER,
    "no time column": text(HEADER.replace("t,", "k,")),
    "--time-unit": text(body=rows(ticks(100))),
    "implausible for an IMU": text(HEADER.replace("t,", "t (s),"), rows(ticks(1e3))),
    "backwards": text(body=rows()[::-1]),
    "not supported for the gyro": text(f"t,{triple('gyro_{0} [LSB]')},ax,ay,az"),
    "lacks an axis": text(HEADER.replace("az", "other")),
    "several sets of gyro columns": text(f"t,{triple('gyro1_{0}')},{triple('gyro2_{0}')}"),
    "both the separator": text().replace(".", ","),
    "mixes decimal": text(body=rows()[:9]).replace(",", ";") + "0,09;0,1;0,1;0,1;0,1;0,1;9,8",
    "other columns": text() + text("t,gx,gz,gy,ax,ay,az"),
    "quotation mark": text(body=[*rows()[:9], '"' + rows()[9], *rows()[10:]]),
    "save it as CSV": b"PK\x03\x04" + bytes(range(256)),
    "neither text nor a bag": bytes(range(256)) * 4,
    "over the limit": text() + "1" * (MAX_LINE_CHARACTERS + 1),
}


@pytest.mark.parametrize("cause", REJECTED)
def test_an_unreadable_or_ambiguous_table_is_rejected_with_the_cause(table, cause):
    assert cause in table(REJECTED[cause]).refusal


def test_columns_can_be_the_reference(table):
    truth = [",".join(map(str, np.roll(quat, -1))) for quat in MOTION.quat]
    content = text(HEADER + ",qx,qy,qz,qw", list(map(",".join, zip(rows(), truth, strict=True))))
    for reference in ("q", "qw,qx,qy,qz"):
        # This checks the reading of columns, so the estimator is told what the motion is.
        run = table(content, "--reference", reference, "-p", "motion:=general")
        assert run.summary["reference"]["total_rmse_deg"] < 0.2
