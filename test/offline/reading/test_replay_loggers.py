"""Vendor log formats, one CSV file per sensor, and CSV files that contain two topics."""

import numpy as np
import pytest
from scenarios import ordinary, waving

from attitude_node import estimate
from attitude_node.offline.reading import table_source
from attitude_node.simulate import GRAVITY, attitude_errors_deg

HAND = ordinary(waving(4))
ROWS = np.arange(len(HAND.t))


def write(path, header, *columns):
    table = np.column_stack([np.asarray(column, object) for column in columns])
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in table)]) + "\n")
    return path


def max_difference_deg(run, track=None):
    track = track or estimate(HAND.t, HAND.gyro, HAND.accel)
    return attitude_errors_deg(run.quat, track.quat)[2].max()


def notices(run):
    return {finding["code"] for finding in run.summary["findings"]}


@pytest.mark.parametrize(
    ("ticks", "factor"), [(10_000, 180 / np.pi), (100, 1.0)], ids=["DOT", "MTi"]
)
def test_movella_and_xsens_are_told_apart_by_their_clocks(replay, tmp_path, ticks, factor):
    header = "PacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z"
    path = write(
        tmp_path / "log.csv", header, ROWS, 4_000_000 + ticks * ROWS, HAND.accel, HAND.gyro * factor
    )
    assert max_difference_deg(replay(path)) < 1e-6
    assert ("maker_unit" in notices(replay(path))) == (factor > 1)
    assert "maker_unit" not in notices(replay(path, "-p", "gyro_unit:=rad/s"))


def test_an_openlog_artemis_is_in_mg_and_deg_s(replay, tmp_path):
    clock = ["01/01/2000"] * len(ROWS), [f"00:00:{t:05.2f}" for t in HAND.t]
    values = HAND.accel * 1000 / GRAVITY, np.degrees(HAND.gyro)
    assert (
        max_difference_deg(
            replay(
                write(tmp_path / "log.txt", "rtcDate,rtcTime,aX,aY,aZ,gX,gY,gZ", *clock, *values)
            )
        )
        < 1e-6
    )


@pytest.mark.parametrize("title", ["// Sample rate: 100.0Hz", "// Update Rate: 100,0 Hz"])
def test_a_rate_in_the_title_sets_the_timestamps_and_a_counter_reveals_gaps(
    replay, tmp_path, title
):
    kept, names = (ROWS < 200) | (ROWS > 202), "gx,gy,gz,ax,ay,az"
    plain = write(tmp_path / "a.txt", f"{title}\n{names}", HAND.gyro, HAND.accel)
    assert max_difference_deg(replay(plain)) < 1e-6
    counter = (ROWS[kept] + 65500) % 65536
    counted = write(
        tmp_path / "b.txt", f"{title}\nCounter,{names}", counter, HAND.gyro[kept], HAND.accel[kept]
    )
    np.testing.assert_allclose(replay(counted).table["t"], HAND.t[kept], atol=1e-9)


SECONDS, NANOSECONDS = np.divmod(1_633_451_993 * 10**9 + ROWS * 10**7, 10**9)
SLOW = np.divmod(1_633_451_000 * 10**9 + ROWS * 10**8, 10**9)
IMU, OTHER = "gx,gy,gz,ax,ay,az", np.zeros((len(ROWS), 2))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        (f"Sec,NanoSec,0-ref Sec,{IMU}", (SECONDS, NANOSECONDS, HAND.t)),
        (f"sec,nanosec,x,y,sec,nanosec,{IMU}", (*SLOW, OTHER, SECONDS, NANOSECONDS)),
        (f"sec,nsec,x,y,sec.1,nsec.1,{IMU}", (*SLOW, OTHER, SECONDS, NANOSECONDS)),
        (f"odom_sec,odom_nanosec,imu_sec,imu_nanosec,{IMU}", (*SLOW, SECONDS, NANOSECONDS)),
        (f"time,lat,lon,time,{IMU}", (10 * HAND.t, OTHER, HAND.t)),
        (f"time,lat,lon,imu_time,{IMU}", (10 * HAND.t, OTHER, HAND.t)),
        (
            f"header.stamp.sec,header.stamp.nanosec,x,y,header.stamp.sec,header.stamp.nanosec,{IMU}",
            (*SLOW, OTHER, SECONDS, NANOSECONDS),
        ),
    ],
)
@pytest.mark.parametrize("after", ["", ",timestamp,u,v"])
def test_the_timestamps_that_belong_to_the_gyro_are_chosen(
    replay, tmp_path, header, columns, after
):
    more = (5 * HAND.t, OTHER) if after else ()
    run = replay(
        write(tmp_path / "log.csv", header + after, *columns, HAND.gyro, HAND.accel, *more)
    )
    assert max_difference_deg(run) < 1e-6
    assert run.warnings == {}


@pytest.fixture
def phone(tmp_path):
    """A folder with a table for each sensor, and the library's result."""
    fast, folder = ordinary(waving(4, 250)), tmp_path / "phone"
    field, t_accel = HAND.mag[::5] * 1e6, fast.t + 1e-3

    def names(sensor, unit):
        return "Time (s)," + ",".join(f"{sensor} {axis} ({unit})" for axis in "xyz")

    write(folder / "Gyroscope.csv", names("Gyroscope", "rad/s"), HAND.t, HAND.gyro)
    write(folder / "Accelerometer.csv", names("Acceleration", "g"), t_accel, fast.accel / GRAVITY)
    write(
        folder / "Linear Acceleration.csv",
        names("Linear Acceleration", "g"),
        fast.t,
        0 * fast.accel,
    )
    write(folder / "Magnetometer.csv", "seconds_elapsed,z,y,x", HAND.t[::5], field[:, ::-1])
    write(folder / "Light.csv", "Time (s),Illuminance (lx)", HAND.t, HAND.t)
    return folder, estimate(HAND.t, HAND.gyro, (t_accel, fast.accel), (HAND.t[::5], field))


def test_a_table_for_each_sensor_is_joined_by_time(replay, phone, monkeypatch):
    monkeypatch.setattr(table_source, "BATCH_ROWS", 37)
    folder, track = phone
    files = "--accel-file", folder / "Accelerometer.csv", "--mag-file", folder / "Magnetometer.csv"
    for run in (replay(folder, "-p", "use_mag:=true"), replay(folder / "Gyroscope.csv", *files)):
        assert max_difference_deg(run, track) < 1e-6
        assert run.summary["read"]["accel"].endswith("in Accelerometer.csv")


def test_a_file_with_plain_names_outranks_a_linear_acceleration(replay, phone):
    folder, _ = phone
    (folder / "Accelerometer.csv").unlink()
    write(folder / "sensor.csv", "t,ax,ay,az", HAND.t, HAND.accel)
    assert replay(folder).summary["read"]["accel"].endswith("in sensor.csv")


def test_an_empty_row_in_the_accelerometer_file_is_reported_for_that_sensor(replay, phone):
    folder, _ = phone
    with (folder / "Accelerometer.csv").open("a") as file:
        file.write("4.01,,,\n")
    assert "1 of the rows have no accel sample" in str(replay(folder).summary["findings"])


def test_ambiguous_or_wrong_sensor_files_are_reported_by_name(replay, phone):
    folder, _ = phone
    assert "Light.csv: " in replay(folder, "--accel-file", folder / "Light.csv").refusal
    unnamed = write(folder.parent / "other.csv", "Time (s),u,v,k", HAND.t, HAND.accel)
    assert "with --accel-columns" in replay(folder, "--accel-file", unnamed).refusal
    (folder / "Accelerometer 2.csv").write_bytes((folder / "Accelerometer.csv").read_bytes())
    assert (
        "Accelerometer 2.csv, Accelerometer.csv): select one with --accel-file"
        in replay(folder).refusal
    )


def test_a_row_with_only_an_aiding_input_does_not_advance_the_sample_clock(replay, tmp_path):
    lines = ["// Sample rate: 100 Hz", f"{IMU},speed"]
    for row in ROWS:
        lines += [f",,,,,,{row / 1000}"] * int(row % 5 == 2) + ["0,0,0.1,0,0,9.8,"]
    (tmp_path / "log.csv").write_text("\n".join(lines))
    run = replay(tmp_path / "log.csv", "-p", "use_odom:=true")
    np.testing.assert_allclose(run.table["t"], HAND.t, atol=1e-9)
    assert "odom_missing" not in run.warnings
