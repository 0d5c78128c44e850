import json
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
import pytest

from attitude_node import simulate
from attitude_node.cli import main

HAS_EXTRA = all(map(find_spec, ("rosbags", "orjson", "tqdm", "matplotlib")))
# test_offline_command.py says so with a skip. Here one would skip the whole run on old pytest.
collect_ignore_glob = [] if HAS_EXTRA else ["*/test_replay_*.py", "*/test_calibrate*.py"]


@dataclass
class Run:
    status: int
    summaries: list
    stderr: str
    table: np.ndarray | None

    @property
    def summary(self):
        assert self.status == 0, self.stderr
        return self.summaries[0]

    @property
    def quat(self):
        assert self.status == 0, self.stderr
        return np.column_stack([self.table[name] for name in ("qw", "qx", "qy", "qz")])

    @property
    def warnings(self):
        return {f["code"]: f for f in self.summary["findings"] if f["level"] != "notice"}

    @property
    def refusal(self):
        assert self.status != 0
        assert self.table is None
        return self.stderr


@pytest.fixture
def replay(tmp_path_factory, capsys):
    """Run `attitude replay --json`, to a fresh CSV file unless `-o` is among the arguments."""

    def run(*arguments):
        words = [str(argument) for argument in arguments]
        output = tmp_path_factory.mktemp("output") / "attitude.csv"
        status = main(["replay", *words, "--json", *([] if "-o" in words else ["-o", str(output)])])
        stdout, stderr = capsys.readouterr()
        table = np.genfromtxt(output, delimiter=",", names=True) if output.exists() else None
        return Run(status, [json.loads(line) for line in stdout.splitlines()], stderr, table)

    return run


@pytest.fixture
def csv(tmp_path):
    """Write a table from its header and its columns, each a sequence or a matrix."""

    def write(header, *columns, name="log.csv"):
        table = np.column_stack([np.asarray(column, object) for column in columns])
        lines = [header, *(",".join(map(str, row)) for row in table)]
        (tmp_path / name).write_text("\n".join(lines) + "\n", "utf-8")
        return tmp_path / name

    return write


@pytest.fixture(scope="session")
def flight():
    return simulate.loop_flight().with_errors()


@pytest.fixture
def flight_bag(tmp_path, flight):
    if not HAS_EXTRA:
        pytest.skip("replay and its tests need the `offline` extra")
    from attitude_node.offline.bags import write_motion

    return write_motion(tmp_path / "flight", flight, mag_every=1)
