"""Decompression bombs, truncated inputs, full disks, and signals that interrupt a replay."""

import bz2
import gzip
import os
import resource
import signal
import struct
import subprocess
import sys
import time

import psutil
import pytest

pytest.importorskip("rosbags")

import lz4.frame

from attitude_node.offline import limits
from attitude_node.offline.bags import BagWriter, compression, types
from attitude_node.offline.bags.mcap_salvage import MAGIC

COMMAND = [sys.executable, "-m", "attitude_node.cli", "replay"]
PACKERS = {"zstd": compression.zstd.compress, "lz4": lz4.frame.compress, "bz2": bz2.compress}


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(limits, "PIECE_BYTES", 2 << 20)
    monkeypatch.setattr(limits, "_LINES", 1000)


def mcap(method, sizes):
    """Return a file of chunks that each claim to hold 100 bytes."""
    records = []
    for size in sizes:
        packed, name = PACKERS[method](bytes(size)), method.encode()
        body = (
            struct.pack(f"<3QII{len(name)}sQ", 0, 0, 100, 0, len(name), name, len(packed)) + packed
        )
        records.append(struct.pack("<BQ", 6, len(body)) + body)
    return MAGIC + b"".join(records)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        *((f"{method}.mcap", mcap(method, [3 << 20])) for method in PACKERS),
        ("many.mcap", mcap("zstd", [1 << 20] * 9)),
        ("zeros.db3.zstd", PACKERS["zstd"](bytes(9 << 20))),
        ("blank.csv.gz", gzip.compress(b"t,gx,gy,gz\n0,0,0,1\n0.1,0,0,1\n" + b"\n" * 10**6)),
        (
            "long.csv.bz2",
            bz2.compress(b"t,gx,gy,gz\n0,0,0,1\n0.1,0,0,1\n" + (b" " * 9999 + b"\n") * 999),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_decompresses_past_a_limit_is_rejected(
    replay, tmp_path, small_limits, name, content
):
    (tmp_path / name).write_bytes(content)
    run = replay(tmp_path / name)
    assert run.status == 1 and "exceeds the limit of" in run.refusal


def test_a_message_that_decompresses_past_the_limit_is_rejected(replay, tmp_path, small_limits):
    with BagWriter(tmp_path / "bag") as writer:
        writer.write("/imu", types.IMU, 1, PACKERS["zstd"](bytes(3 << 20)))
    assert "exceeds the limit of 2 MiB" in replay(tmp_path / "bag").refusal


@pytest.mark.parametrize("missing", [1, 2000])
def test_a_sqlite_bag_cut_in_its_last_page_is_reported(replay, flight_bag, tmp_path, missing):
    (tmp_path / "cut.db3").write_bytes(next(flight_bag.glob("*.db3")).read_bytes()[:-missing])
    run = replay(tmp_path / "cut.db3")
    assert "bag_damaged" in run.warnings and run.summary["samples"] > 1580


def test_a_truncated_zstd_file_is_not_reported_as_empty(replay, flight_bag, tmp_path):
    packed = PACKERS["zstd"](next(flight_bag.glob("*.db3")).read_bytes())
    (tmp_path / "cut.db3.zstd").write_bytes(packed[:500])
    assert "is cut short" in replay(tmp_path / "cut.db3.zstd").refusal


def test_a_bag_without_an_imu_lists_its_topics_with_their_types(replay, tmp_path):
    with BagWriter(tmp_path / "bag") as writer:
        writer.write("/field", types.MAGNETIC_FIELD, 1, b"\0\1\0\0")
    assert f"/field ({types.MAGNETIC_FIELD}, 1 messages)" in replay(tmp_path / "bag").refusal


def attitude(*words, **options):
    done = subprocess.run([*COMMAND, *words], stderr=subprocess.PIPE, timeout=60, **options)
    assert b"Traceback" not in done.stderr and b"Exception" not in done.stderr, done.stderr
    return done.returncode, done.stderr.decode(errors="replace")


def limit_file_size():
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))


@pytest.mark.parametrize("name", ["out.csv", "out.mcap", "out"])
def test_a_full_disk_error_names_the_outputs_and_leaves_no_files(flight_bag, tmp_path, name):
    output, page = tmp_path / "new" / name, tmp_path / "page.html"
    before = {path: path.read_bytes() for path in flight_bag.iterdir()}
    status, stderr = attitude(
        flight_bag, "-o", output, "--report", page, preexec_fn=limit_file_size
    )
    assert status == 1 and f"the output {output} and {page} cannot be written" in stderr
    assert list(tmp_path.iterdir()) == [flight_bag]
    assert {path: path.read_bytes() for path in flight_bag.iterdir()} == before


def test_a_full_temporary_folder_is_reported_with_the_fix(flight_bag, tmp_path):
    (tmp_path / "a.db3.zstd").write_bytes(
        PACKERS["zstd"](next(flight_bag.glob("*.db3")).read_bytes())
    )
    status, stderr = attitude(tmp_path / "a.db3.zstd", preexec_fn=limit_file_size)
    assert status == 1 and "not enough space in" in stderr and "TMPDIR" in stderr


@pytest.mark.parametrize("form", [[], ["--json"]])
def test_a_full_or_closed_standard_output_is_reported(flight_bag, form):
    with open("/dev/full", "w") as full:
        for options in ({"stdout": full}, {"preexec_fn": lambda: os.close(1)}):
            status, stderr = attitude(flight_bag, *form, **options)
            assert status == 1 and "standard output cannot be written" in stderr


@pytest.mark.parametrize("suffix", [".csv", ".mcap", ""])
@pytest.mark.parametrize("is_bag", [False, True])
def test_file_names_that_are_not_utf_8_work(flight_bag, tmp_path, is_bag, suffix):
    odd = tmp_path / os.fsdecode(b"m\xfcnchen")
    source = flight_bag.rename(odd) if is_bag else odd
    if not is_bag:
        source.write_text(
            "t,gx,gy,gz,ax,ay,az\n" + "".join(f"{i / 9},0,0,1,0,0,9.8\n" for i in range(9))
        )
    outputs = "-o", f"{odd}-out/{{name}}{suffix}", "--report", f"{odd}.html"
    assert attitude(source, *outputs, stdout=subprocess.PIPE) == (0, "")
    assert [path.name for path in (tmp_path / f"{odd.name}-out").iterdir()] == [odd.name + suffix]


def test_a_signal_that_arrives_in_a_finalizer_still_stops_the_program():
    program = """
import signal, time
from attitude_node.offline.replaying.parallel import stop_on_signals
class Finalized:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)
with stop_on_signals():
    Finalized()
    deadline = time.monotonic() + 30
    while time.monotonic() < deadline:
        time.sleep(0.01)
"""
    child = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert (child.returncode, child.stderr) == (128 + signal.SIGTERM, b"")


def test_a_signal_before_an_outputs_clean_up_is_registered_leaves_no_file(tmp_path):
    program = """
import os, pathlib, signal
from attitude_node.offline.replaying.parallel import stop_on_signals
from attitude_node.offline.writing.staging import staged
try:
    with stop_on_signals():
        output = staged(pathlib.Path("out/new.csv"), False, False)
        output.__enter__()
        signal.raise_signal(signal.SIGTERM)
finally:
    os._exit(len(os.listdir()))  # as a worker process ends, with no garbage collection
"""
    assert (
        subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=False).returncode == 0
    )


def has_loaded(name):
    return lambda process: any(name in item.path for item in process.memory_maps())


@pytest.mark.parametrize(
    "moment", [has_loaded("_multiarray"), has_loaded("apsw"), psutil.Process.children]
)
def test_ctrl_c_at_any_moment_leaves_no_traceback_and_no_file(flight_bag, tmp_path, moment):
    command = [*COMMAND, *[flight_bag] * 30, "-o", tmp_path / "out"]
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "start_new_session": True}
    with subprocess.Popen(
        command, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL), **options
    ) as child:
        deadline = time.monotonic() + 30
        while not moment(psutil.Process(child.pid)):
            assert time.monotonic() < deadline
        os.killpg(child.pid, signal.SIGINT)
        assert child.communicate(timeout=30)[1] == b""
    assert child.returncode in (-signal.SIGINT, 128 + signal.SIGINT)
    assert not list(tmp_path.glob("out/.*"))
