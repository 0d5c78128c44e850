"""The arguments of the `attitude` command, and its help."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from attitude_node.estimation.intake.aids import NAMES, SWITCHES, option_of

ROLES = ("time", "gyro", "accel", "mag", *NAMES)
# By kind of aiding input: what its topic holds, and its columns.
_AIDS = (
    ("the body's velocity", "X[,Y,Z]"),
    ("the GNSS velocity", "E,N[,U]"),
    ("the GNSS fixes", "LAT,LON"),
    ("an outside heading", "YAW"),
)

_REPLAY_EXAMPLES = """examples:
  attitude replay my_bag -o attitude.csv
  attitude replay my_bag --params config/wheeled.yaml --report report.html --reference /imu/data
  attitude replay my_bag --odom-topic /odom --gnss-fix-topic /fix -o attitude.csv
  attitude replay imu.csv -p gyro_unit:=deg/s -o attitude_bag
  attitude replay runs/* -o 'results/{name}.csv' --json
"""
_CALIBRATE_EXAMPLES = """examples:
  attitude calibrate my_bag
  attitude calibrate my_bag -o ~/.ros/imu_calibration.yaml --report calibration.html
  attitude calibrate imu.csv -p gyro_unit:=deg/s -p use_mag:=false -o imu.yaml
"""


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Return the arguments, with `command`; or exit with the help or an error."""
    parser = argparse.ArgumentParser(prog="attitude", description="Attitude from an IMU.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    about = "run the node's estimator on a recording, without ROS"
    replay = _command(commands, "replay", about, _REPLAY_EXAMPLES, "+")
    replay.add_argument("--smooth", action="store_true", help="use later samples too")
    replay.add_argument(
        "--reference", metavar="T", help="a topic with an orientation to compare with"
    )
    _add_options(replay, "OUT", "FILE.csv, FILE.mcap, FILE.db3 or a bag folder")

    about = "fit the sensor's calibration to a recording, and say what it could not show"
    calibrate = _command(commands, "calibrate", about, _CALIBRATE_EXAMPLES, 1)
    calibrate.set_defaults(smooth=False, reference=None)
    _add_options(calibrate, "FILE.yaml", "the file for calibration_file or --params")

    if not words or words[0] not in commands.choices:
        parser.parse_args(words)
    return commands.choices[words[0]].parse_intermixed_args(words[1:])


def _command(
    commands: Any, name: str, about: str, examples: str, inputs: int | str
) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=about,
        description=f"{about[0].upper()}{about[1:]}.",
        epilog=examples,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.set_defaults(command=name)
    add, kinds = parser.add_argument, "a ROS 2 or ROS 1 bag, a CSV file, or a folder of them"
    add("inputs", nargs=inputs, type=Path, metavar="INPUT", help=kinds)
    add("--topic", metavar="T", help="the Imu topic, where there are several")
    add("--mag-topic", metavar="T", help="the magnetometer's topic; turns use_mag on")
    add("--accel-topic", metavar="T", help="the accelerometer's own topic; turns separate_accel on")
    for kind, (what, _) in enumerate(_AIDS):
        add(option_of(kind, "topic"), metavar="T", help=f"{what}; turns {SWITCHES[kind]} on")
    return parser


def _add_options(parser: argparse.ArgumentParser, output: str, about_output: str) -> None:
    add = parser.add_argument_group("parameters").add_argument
    add("--params", action="append", default=[], type=Path, metavar="FILE", help="the node's YAML")
    add("--node", metavar="NAME", help="whose section of that file, where it has several")
    add("-p", action="append", default=[], metavar="NAME:=VALUE", help="set one parameter")

    add = parser.add_argument_group("output", "{name} in a path is the input's name.").add_argument
    add("-o", "--output", metavar=output, help=about_output)
    add("--report", metavar="FILE.html", help="write a page with plots and findings")
    add("--json", action="store_true", help="print each summary as a line of JSON")
    add("--force", action="store_true", help="replace outputs that exist")

    about = "Where the header does not tell. A column is its name, or its number from 1."
    add = parser.add_argument_group("CSV input", about).add_argument
    add("--accel-file", type=Path, metavar="FILE", help="the accelerometer's own table")
    add("--mag-file", type=Path, metavar="FILE", help="the magnetometer's; turns use_mag on")
    add(
        "--time-column",
        dest="time",
        metavar="C[,C]",
        help="the time, or seconds and their fraction",
    )
    add("--time-unit", choices=("s", "ms", "us", "ns"))
    for role in ("gyro", "accel", "mag"):
        add(f"--{role}-columns", dest=role, metavar="X,Y,Z")
    for kind, (_, columns) in enumerate(_AIDS):
        add(option_of(kind, "columns"), dest=NAMES[kind], metavar=columns)
    add("--heading-unit", choices=("deg", "rad"))
