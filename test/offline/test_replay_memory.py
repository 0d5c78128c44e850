"""Under a memory limit, a long replay runs in plain Python or stops with a clear error."""

import json
import math
import resource
import subprocess
import sys

import pytest

from attitude_node.estimation.compiled import choice

pytest.importorskip("rosbags")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems ignore these limits")

ROWS = 110_000
RATE_RAD_S = 0.05


@pytest.fixture(scope="module")
def long_table(tmp_path_factory):
    """A turn with enough rows that replay would choose the compiled estimator."""
    assert ROWS > choice._ROWS_WORTH_LOADING
    path = tmp_path_factory.mktemp("long") / "long.csv"
    rows = (f"{row / 2000:08.4f},0,0,{RATE_RAD_S},0,0,9.81\n" for row in range(ROWS))
    path.write_text("t,gx,gy,gz,ax,ay,az\n" + "".join(rows))
    return path


def replay_within(megabytes, kind, *words):
    done = subprocess.run(
        [sys.executable, "-m", "attitude_node.cli", "replay", *words],
        capture_output=True,
        text=True,
        timeout=120,
        preexec_fn=lambda: resource.setrlimit(kind, (megabytes << 20, megabytes << 20)),
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


@pytest.mark.parametrize(
    ("kind", "megabytes"),
    [*((resource.RLIMIT_AS, size) for size in (400, 450, 500, 550)), (resource.RLIMIT_DATA, 280)],
)
def test_without_memory_for_numba_replay_runs_in_plain_python(
    long_table, tmp_path, kind, megabytes
):
    pytest.importorskip("numba")
    output = tmp_path / "out.csv"
    done = replay_within(megabytes, kind, long_table, "-o", output, "--json", "-pmode:=gyro")
    assert done.returncode == 0, done.stderr
    assert "plain Python" in done.stderr and "ulimit" in done.stderr
    assert json.loads(done.stdout)["accepted"] == ROWS
    header, *_, last = (line.split(",") for line in output.read_text().splitlines())
    assert math.isclose(float(last[header.index("yaw")]), RATE_RAD_S * ROWS / 2000, abs_tol=1e-3)


@pytest.mark.parametrize("megabytes", [100, 200])
def test_a_limit_too_low_for_numpy_is_an_error(long_table, megabytes):
    done = replay_within(megabytes, resource.RLIMIT_AS, long_table)
    assert done.returncode == 1
    assert f"limit is {megabytes} MB" in done.stderr and "ulimit -v" in done.stderr


def test_running_out_of_memory_is_an_error_that_leaves_no_file(long_table, tmp_path):
    done = replay_within(260, resource.RLIMIT_AS, long_table, "--smooth", "-o", tmp_path / "o.csv")
    assert done.returncode == 1 and "out of memory" in done.stderr
    assert list(tmp_path.iterdir()) == []
