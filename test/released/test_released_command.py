"""Scripts that call `attitude replay` and read what it prints and writes keep working."""

import json
from pathlib import Path

import numpy as np
import pytest

from attitude_node import simulate
from attitude_node.cli import main
from released import SURFACE, missing

RELEASED = SURFACE["replay"]
KEYS = RELEASED["json"]


FLAGS = [
    (command, flag, values)
    for flag, values in RELEASED["flags"].items()
    for command in ("replay", "calibrate")
    if command == "replay" or flag not in ("--smooth", "--reference")
]


@pytest.mark.parametrize(("command", "flag", "values"), FLAGS)
def test_a_flag_is_understood(command, flag, values, tmp_path, monkeypatch, capsys):
    """argparse exits on a flag that it does not take. Here the command reaches its own error."""
    monkeypatch.chdir(tmp_path)
    for words in [[flag, value] for value in values] or [[flag]]:
        assert main([command, *words, "absent"]) in (1, 2)
        assert capsys.readouterr().err.count("attitude: error: ") == 1


def test_a_bag_gives_every_key_and_column(replay):
    summary = replay(
        "flight --topic /imu/data_raw --mag-topic /imu/mag --reference /imu/data_raw --smooth "
        "--params wheeled.yaml --node /robot1/attitude_node -p mode:=gyro -p base_frame:=absent "
        "--output replayed.csv --force --report out.html"
    )
    assert missing(KEYS["summary"], summary) == []
    assert missing(KEYS["reference"], summary["reference"]) == []
    assert missing(KEYS["read_from_a_bag"], summary["read"]) == []
    assert missing(KEYS["finding"], summary["findings"][0]) == []
    assert (summary["smooth"], summary["parameters"]["mode"]) == (True, "gyro")
    assert "<svg" in Path(summary["report"]).read_text("utf-8")
    columns = Path(summary["output"]).read_text().splitlines()[0].split(",")
    assert columns[: len(RELEASED["csv"])] == RELEASED["csv"]


def test_calibrate_gives_every_key(stored, capsys):
    assert main(["calibrate", "flight", "--json"]) == 0
    assert missing(SURFACE["calibrate"]["json"], json.loads(capsys.readouterr().out)) == []


def test_a_table_is_read_by_the_columns_given(replay):
    motion = simulate.from_rpy(simulate.times(2, 20), lambda t: (0.1, 0.2, t))
    columns = [1000.0 * motion.t, motion.gyro, motion.accel, motion.mag, motion.quat]
    np.savetxt("bare.csv", np.column_stack(columns), "%.9f", ",")
    summary = replay(
        "bare.csv --time-column 1 --time-unit ms --gyro-columns 2,3,4 --accel-columns 5,6,7 "
        "--mag-columns 8,9,10 --reference 11,12,13,14"
    )
    assert missing(KEYS["read_from_a_table"], summary["read"]) == []
    assert summary["duration_s"] == pytest.approx(2.0)
    assert summary["reference"]["tilt_rmse_deg"] < 2.0


def test_the_levels_keep_their_words(replay):
    # An unused magnetometer, a mount that is not on /tf_static, and an edge that TF cannot take.
    summary = replay("flight -p base_frame:=absent -p publish_tf:=true -p fixed_frame:=base_link")
    assert missing(KEYS["levels"], [finding["level"] for finding in summary["findings"]]) == []


def test_failures_keep_their_keys_and_exit_statuses(stored, capsys):
    assert main(["replay", "absent", "--json"]) == 1
    assert missing(KEYS["failure"], json.loads(capsys.readouterr().out)) == []
    assert main(["replay", "flight", "-p", "gimbal_warn_deg:=high"]) == 2
