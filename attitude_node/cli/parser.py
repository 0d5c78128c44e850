"""The arguments of the `attitude` command, and its help."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from attitude_node.estimation.intake.aids import NAMES, SWITCHES, option_of

ROLES = ("time", "gyro", "accel", "mag", *NAMES)
# For each kind of aiding input: what it measures, the metavar of its columns, and their help.
_AIDS = (
    ("odometry (body-frame velocity)", "X[,Y,Z]", "forward speed, or body-frame velocity"),
    ("GNSS velocity", "E,N[,U]", "GNSS velocity: east, north and optionally up"),
    ("GNSS fixes", "LAT,LON", "GNSS latitude and longitude"),
    ("an external heading", "YAW", "external heading: an angle, or a quaternion as W,X,Y,Z"),
)

_DESCRIPTION = (
    "Estimate orientation from recorded IMU data, or calibrate the IMU. ROS is not required. "
    "Run `attitude COMMAND --help` for the options of a command."
)
_REPLAY_EXAMPLES = """examples:
  attitude replay my_bag -o attitude.csv
  attitude replay my_bag --params wheeled.yaml --report report.html --reference /imu/data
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
    parser = argparse.ArgumentParser(prog="attitude", description=_DESCRIPTION)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    about = "estimate orientation from a recording, as the ROS node would"
    replay = _command(commands, "replay", about, _REPLAY_EXAMPLES, "+")
    replay.add_argument(
        "--smooth",
        action="store_true",
        help="also use later samples: more accurate, but no longer what the live node outputs",
    )
    replay.add_argument(
        "--reference",
        metavar="TOPIC",
        help="report the error against the orientation on this topic. For CSV input, give a word "
        "from the quaternion's column names, or its four columns as W,X,Y,Z",
    )
    about = "write the estimate to FILE.csv, FILE.mcap, FILE.db3 or a new bag folder"
    _add_options(replay, "OUT", about)

    about = "calibrate the IMU from a recording, and list the motions still needed"
    calibrate = _command(commands, "calibrate", about, _CALIBRATE_EXAMPLES, 1)
    calibrate.set_defaults(smooth=False, reference=None)
    about = (
        "write the calibration, for use as calibration_file or with --params. Without -o, it is "
        "only printed"
    )
    _add_options(calibrate, "FILE.yaml", about)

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
    add = parser.add_argument
    kinds = "a ROS 2 or ROS 1 bag, a CSV file, or a folder with one CSV file per sensor"
    add("inputs", nargs=inputs, type=Path, metavar="INPUT", help=kinds)
    add(
        "--topic",
        metavar="TOPIC",
        help="sensor_msgs/Imu topic, if the bag has several. For a CSV file with several IMUs, "
        "give a word from the column names of one",
    )
    add("--mag-topic", metavar="TOPIC", help="magnetometer topic; enables use_mag")
    add(
        "--accel-topic",
        metavar="TOPIC",
        help="accelerometer topic, if separate from the gyro's; enables separate_accel",
    )
    for kind, (what, _, _) in enumerate(_AIDS):
        about_topic = f"topic with {what}; enables {SWITCHES[kind]}"
        add(option_of(kind, "topic"), metavar="TOPIC", help=about_topic)
    return parser


def _add_options(parser: argparse.ArgumentParser, output: str, about_output: str) -> None:
    about = "The node's parameters, such as use_mag, are listed in docs/parameters.md."
    add = parser.add_argument_group("parameters", about).add_argument
    add(
        "--params",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="load the node's parameters from a YAML file, or from one that comes with the "
        "package, such as wheeled.yaml; may be repeated",
    )
    add("--node", metavar="NAME", help="node whose section of the file to use, if it has several")
    add(
        "-p",
        action="append",
        default=[],
        metavar="NAME:=VALUE",
        help="set one parameter, overriding --params; may be repeated",
    )

    about = "In a path, {name} is replaced by the name of the input."
    add = parser.add_argument_group("output", about).add_argument
    add("-o", "--output", metavar=output, help=about_output)
    add("--report", metavar="FILE.html", help="write an HTML report with plots and warnings")
    add("--json", action="store_true", help="print the summary as one line of JSON per input")
    add("--force", action="store_true", help="overwrite existing outputs")

    about = (
        "Columns and units are normally detected from the header. To specify a\n"
        "column, give its name or its number, counting from 1."
    )
    add = parser.add_argument_group("CSV input", about).add_argument
    add("--accel-file", type=Path, metavar="FILE", help="separate CSV file with accelerometer data")
    add(
        "--mag-file",
        type=Path,
        metavar="FILE",
        help="separate CSV file with magnetometer data; enables use_mag",
    )
    add(
        "--time-column",
        dest="time",
        metavar="COL[,COL]",
        help="timestamp column, or two columns: whole seconds and fraction",
    )
    add("--time-unit", choices=("s", "ms", "us", "ns"), help="unit of the timestamp column")
    for role, sensor in (("gyro", "gyro"), ("accel", "accelerometer"), ("mag", "magnetometer")):
        add(f"--{role}-columns", dest=role, metavar="X,Y,Z", help=f"{sensor} columns")
    for kind, (_, columns, what) in enumerate(_AIDS):
        about_columns = f"{what}; enables {SWITCHES[kind]}"
        add(option_of(kind, "columns"), dest=NAMES[kind], metavar=columns, help=about_columns)
    add("--heading-unit", choices=("deg", "rad"), help="unit of the heading column")
