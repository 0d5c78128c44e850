"""Several inputs, and the summary of each."""

import subprocess
import sys

import pytest

from attitude_node.cli import main
from attitude_node.offline.bags import write_motion

COMMAND = [sys.executable, "-m", "attitude_node.cli", "replay"]


def test_one_bad_input_does_not_stop_the_rest(flight_bag, flight, tmp_path):
    (tmp_path / "bad.mcap").write_text("no bag")
    twin = write_motion(tmp_path / "other" / "flight", flight, mcap=True)
    inputs = [flight_bag, tmp_path / "bad.mcap", twin]
    command = [*COMMAND, *inputs, "-o", tmp_path / "results", "--json"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1
    assert ['"error":' in line for line in result.stdout.splitlines()] == [False, True, False]
    first, second = (path.read_text() for path in (tmp_path / "results").iterdir())
    assert first == second


def test_the_text_summary_matches_the_json_summary(replay, flight_bag, flight, capsys):
    summary = replay(flight_bag).summary
    assert summary["samples"] == summary["accepted"] == len(flight.t)
    assert summary["rate_hz"] == pytest.approx(100.0, rel=0.01)
    assert 0.3 < summary["seconds_near_lock"] < 2.0
    assert main(["replay", str(flight_bag)]) == 0
    text = capsys.readouterr().out
    assert all(part in text for part in ("100 Hz", "1601", "deg/s", "use_mag:=true"))
