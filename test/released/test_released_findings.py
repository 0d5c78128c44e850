"""Every released finding keeps its code."""

import ast
import gzip
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import attitude_node
from attitude_node import Estimator, simulate
from attitude_node.estimation.health.findings import KINDS
from released import SURFACE, missing, syntax

CODES = SURFACE["finding_codes"]
HEADER = "t,gx,gy,gz,ax,ay,az"
ROWS = [f"{row / 100},0,0,0.1,0,0,9.8" for row in range(300)]


def declared_codes():
    """Return the first word of each literal that opens a call as long as a finding's."""
    codes = set()
    for path in Path(attitude_node.__file__).parent.rglob("*.py"):
        for call in (node for node in syntax(path) if isinstance(node, ast.Call)):
            arguments = [*call.args, *(item.value for item in call.keywords)]
            if len(arguments) >= 4:
                first = arguments[0]
                first = first.values[0] if isinstance(first, ast.JoinedStr) else first
                if isinstance(first, ast.Constant) and isinstance(first.value, str):
                    codes.add(first.value.partition(" ")[0])
    return codes


def test_the_estimator_has_its_codes():
    assert missing(CODES["estimator"], [kind.template.code for kind in KINDS]) == []


def test_frames_that_cannot_be_placed_have_their_codes():
    estimator = Estimator(base_frame="base_link", publish_tf=True)
    estimator.update(0.0, (0.0, 0.0, 0.0), (0.0, 0.0, 9.8))
    assert missing(CODES["frames"], [finding.code for finding in estimator.findings()]) == []


def test_the_node_has_its_codes():
    """The node logs and publishes only their words, so the source is where the codes show."""
    assert missing(CODES["node"], declared_codes()) == []


def test_calibration_has_its_codes():
    package = Path(attitude_node.__file__).parent
    source = "".join(path.read_text() for path in package.rglob("*.py"))
    assert [code for code in CODES["calibration"] if f'"{code}"' not in source] == []


def table(header=HEADER, rows=ROWS):
    Path("log.csv").write_text("\n".join([header, *rows, ""]))
    return "log.csv"


def table_with(row, header=HEADER, rows=ROWS):
    return table(header, [*rows[:100], row, *rows[101:]])


def cut_table():
    # Long, since a file that ends within the part read to learn its encoding is refused.
    packed = gzip.compress(Path(table(rows=[row + " " * 1000 for row in ROWS])).read_bytes())
    Path("log.csv.gz").write_bytes(packed[:-20])
    return "log.csv.gz"


def bag_without_metadata():
    Path("flight/metadata.yaml").unlink()
    return "flight"


def garbled_bag():
    with closing(sqlite3.connect("flight/flight.db3")) as database, database:
        database.execute("UPDATE messages SET data = x'00' WHERE id BETWEEN 20 AND 22")
    return "flight"


def blank_reference():
    from attitude_node.offline.bags import write_motion

    motion = simulate.from_rpy(simulate.times(1, 20), lambda t: (0.0, 0.0, t))
    write_motion(Path("blank"), replace(motion, quat=np.zeros_like(motion.quat)))
    return "blank --reference /imu/data_raw"


CAUSES = {
    "bag_damaged": bag_without_metadata,
    "garbled_messages": garbled_bag,
    "mag_unused": lambda: "flight",
    "reference": blank_reference,
    "file_damaged": cut_table,
    "unreadable_rows": lambda: table_with("1.0,what,0,0,0,0,9.8"),
    "short_rows": lambda: table_with(
        ROWS[100] + ",1", HEADER + ",volts,amps", [row + ",1,2" for row in ROWS]
    ),
    "rows_without_gyro": lambda: table_with("1.0,,,,0,0,9.8"),
    "rows_without_accel": lambda: table_with("1.0,0,0,0.1,,,"),
    "no_accel_columns": lambda: table("t,gx,gy,gz", [row.rsplit(",", 3)[0] for row in ROWS]),
    "other_clock": lambda: table("header.stamp," + HEADER, ["1.40E+18," + row for row in ROWS]),
    "time_unit_inferred": table,
    "unit_overruled": lambda: (
        table("t,gx [rad/s],gy [rad/s],gz [rad/s],ax,ay,az") + " -p gyro_unit:=deg/s"
    ),
}


@pytest.mark.parametrize("code", CODES["replay"])
def test_replay_gives_its_code_for_the_same_cause(replay, code):
    assert code in [finding["code"] for finding in replay(CAUSES[code]())["findings"]]
