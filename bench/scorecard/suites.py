"""The suites: which trials each one runs, and what it compares them with."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from functools import partial
from typing import NamedTuple

from attitude_node import estimate
from bench import recordings
from bench.campaign.duty_cycles import GROUND_PLATFORMS, duty_cycle, floor_robot
from bench.campaign.gyro_faults import FAULTS, with_fault
from bench.campaign.missions import aided_mission, mission
from bench.campaign.power_ups import power_ups
from bench.recordings import ON_WHEELS, low_cost
from bench.simulated import orbit, robot_with_iron
from bench.spoiled_aids import SPOILERS, spoiled, with_true_yaw
from bench.trial import Trial

# Makes a few trials when it is called. They are run in order, in one process.
Batch = Callable[[], Iterable[Trial]]
Batches = Callable[[int], list[Batch]]  # those of one seed
Variants = Callable[[Trial, int], Iterable[Trial]]  # of a recording, for one seed

_CALIBRATED = ("broad", "repoimu", "tumvi", "euroc", "tyrex", "kitti")
_ROBOTS = (*ON_WHEELS, "apmquad", "plane", "mocapquad", "icub", "rawmag")
_TILT_MEASURED = ("nano", "upenn", "bitcraze")
_TILT_ASSUMED = ("tb3", "mpu6050", "f1tenth")
_WHEELED = ("differential drive", "skid steer", "car")
_LONG_RUNS = ("differential drive", "legged", "car")


class Control(NamedTuple):
    """Our own estimator on the same trial, without the thing that a suite is about."""

    name: str
    of: Callable[[Trial], Trial]


@dataclass(frozen=True)
class Suite:
    """Trials of one kind. It takes the first `seeds` of the seeds that it is given."""

    name: str
    about: str
    batches: Batches
    seeds: int = 1
    fit_seeds: int = 1  # a fit runs the suite thousands of times, so it takes fewer; 0 for none
    control: Control | None = None
    keeps_calibration: bool = False  # the trials of a batch share one `calibration_file`
    healthy: bool = False  # nothing is wrong with the input, so any warning is a false alarm


def _recorded(
    folder: str,
    sources: Iterable[str],
    variants: Variants = lambda trial, seed: [trial],
    mag: str = "",
    aid: str = "",
    smoothers: bool = False,
) -> Batches:
    """Return a batch for each recording of some sources, if it has the field and the aid."""

    def batch(name: str, seed: int) -> Iterable[Trial]:
        trial = recordings.load(folder, name, mag, aid, smoothers)
        lacks_input = (mag and trial.mag is None) or (aid and not trial.aids)
        return [] if lacks_input else variants(trial, seed)

    names = [name for name in recordings.names(folder) if name.split("__")[0] in sources]
    return lambda seed: [partial(batch, name, seed) for name in names]


def _simulated(*trials_of: Callable[[int], Trial]) -> Batches:
    """Return a batch of one trial for each function of a seed."""
    return lambda seed: [lambda make=make: [make(seed)] for make in trials_of]


def _joined(*parts: Batches) -> Batches:
    return lambda seed: [batch for part in parts for batch in part(seed)]


def _low_cost(trial: Trial, seed: int) -> list[Trial]:
    return [low_cost(trial, seed)]


def _twice_low_cost(trial: Trial, seed: int) -> list[Trial]:
    return [low_cost(trial, seed).unscored(), low_cost(trial, seed)]


def _with_gyro_range(trial: Trial, _seed: int) -> list[Trial]:
    """The range is the data sheet's figure, which the recording shows as its largest value."""
    named = replace(trial, name=trial.name.removeprefix("saturated__"))
    range_deg_s = math.degrees(abs(trial.gyro).max()) if "gyro" in trial.name else None
    return [named.with_parameters(gyro_range_deg_s=range_deg_s)]


def _beside_its_gyro(trial: Trial, _seed: int) -> list[Trial]:
    """This log has no reference, but its gyro has next to no bias: yaw should follow that."""
    quat = estimate(trial.t, trial.gyro, trial.accel, mode="gyro").quat
    return [replace(trial, quat=quat, scored=trial.t > 5.0, axes=("yaw",))]


def _given_time_for_north(trial: Trial, _seed: int) -> list[Trial]:
    return [trial.with_time_to_find_north()]


def _with_spoiled_aid(trial: Trial, seed: int) -> Iterator[Trial]:
    """Yield the recording with each fault in its aid, and then with all of them."""
    (aid,) = trial.aids
    faults = [name for name in SPOILERS if name != "slip" or aid == "odom"]
    for label, names in [*((name, [name]) for name in faults), ("all", faults)]:
        bad = spoiled(trial.with_time_to_find_north(), [SPOILERS[name] for name in names], seed)
        yield replace(bad, name=trial.name.replace("__", f", {aid}: {label}__"))


def _faulty_missions(seed: int) -> Iterator[Trial]:
    healthy = mission(seed)
    return (with_fault(healthy, fault, seed) for fault in FAULTS)


_UNAIDED = Control("Unaided", Trial.unaided)

RECORDED = [
    Suite(
        "trials",
        "Calibrated sensors with a reference, from the IMU alone.",
        _recorded("trials", _CALIBRATED),
        healthy=True,
    ),
    Suite(
        "trials-low-cost",
        "The same recordings with the errors of a low-cost part.",
        _recorded("trials", _CALIBRATED, _low_cost),
        seeds=3,
        healthy=True,
    ),
    Suite(
        "trials-second-run",
        "A low-cost part again, from the calibration file of a first run on the same recording.",
        _recorded("trials", _CALIBRATED, _twice_low_cost),
        control=Control("Calibrated", lambda trial: recordings.load("trials", trial.name)),
        keeps_calibration=True,
    ),
    Suite(
        "trials-smoothed",
        "With `smooth=True`. The best peer includes VQF's offline variant.",
        _recorded(
            "trials",
            _CALIBRATED,
            lambda trial, _: [trial.with_parameters(smooth=True)],
            smoothers=True,
        ),
        fit_seeds=0,
    ),
    Suite(
        "trials-clipped",
        "A gyro and an accelerometer that clip. The gyro's range is given.",
        _recorded("trials", ["saturated"], _with_gyro_range),
    ),
    Suite("robots", "Real robots' logs, from the IMU alone.", _recorded("robots", _ROBOTS)),
    Suite(
        "robots-low-cost",
        "The same logs with the errors of a low-cost part added.",
        _recorded("robots", _ROBOTS, _low_cost),
        seeds=3,
    ),
    Suite(
        "robots-wheeled",
        "The vehicles with `motion: wheeled`.",
        _recorded("robots", ON_WHEELS, lambda trial, _: [trial.with_parameters(motion="wheeled")]),
        control=Control("`general`", lambda trial: trial.with_parameters(motion="general")),
        healthy=True,
    ),
    Suite(
        "rough",
        "Hobby-grade hardware with its real faults, against motion capture.",
        _recorded("rough", _TILT_MEASURED),
    ),
    Suite(
        "rough-level",
        "Sensors that stand still or drive on a floor. Their tilt is assumed to be constant.",
        _joined(
            _recorded("rough", _TILT_ASSUMED), _recorded("robots", ["floor"], _beside_its_gyro)
        ),
    ),
    Suite(
        "magnetometer",
        "With a magnetometer as its device corrected it. Yaw is from magnetic north.",
        _joined(
            _recorded("trials", _CALIBRATED, mag="mag"), _recorded("robots", _ROBOTS, mag="mag")
        ),
    ),
    Suite(
        "magnetometer-raw",
        "With an uncalibrated magnetometer. Yaw is of the second half.",
        _recorded("robots", _ROBOTS, _given_time_for_north, mag="mag_raw"),
    ),
    Suite(
        "gnss",
        "The logs that have a GNSS velocity, with it. Our yaw is from north, in the second half.",
        _recorded("robots", _ROBOTS, _given_time_for_north, aid="gnss"),
        control=_UNAIDED,
    ),
    Suite(
        "odometry",
        "The logs that have a wheel speed, with it.",
        _joined(
            _recorded("robots", _ROBOTS, aid="odom"), _recorded("rough", _TILT_ASSUMED, aid="odom")
        ),
        control=_UNAIDED,
    ),
    Suite(
        "spoiled-aids",
        "An aid that is 0.2 s late, is absent for a minute, has 1 % of wild values, or slips.",
        _joined(
            *(_recorded("robots", _ROBOTS, _with_spoiled_aid, aid=a) for a in ("gnss", "odom"))
        ),
        control=_UNAIDED,
    ),
    Suite(
        "heading",
        "With the true yaw at 1 Hz as a heading, with 1 deg of noise and one value in fifty wrong.",
        _recorded("trials", ("kitti", "tyrex"), lambda trial, seed: [with_true_yaw(trial, seed)]),
        seeds=3,
    ),
]

_SIMULATED = [
    Suite(
        "campaign",
        "Missions of nine platforms, half with a low-cost sensor.",
        _simulated(mission),
        seeds=360,
        fit_seeds=108,
        healthy=True,
    ),
    Suite(
        "campaign-aided",
        "Missions with aids. Where one shows north, our yaw is from north, in the second half.",
        _simulated(aided_mission),
        seeds=180,
        fit_seeds=90,
        control=_UNAIDED,
        healthy=True,
    ),
    Suite(
        "gyro-faults",
        "Missions of all platforms, each with every fault in turn.",
        lambda seed: [partial(_faulty_missions, seed)],
        seeds=90,
        fit_seeds=18,
    ),
    Suite(
        "short-stops",
        "A floor robot's rounds for ten minutes, while its gyro warms.",
        _simulated(
            floor_robot, partial(floor_robot, stop_s=3.0), partial(floor_robot, odometry=True)
        ),
        seeds=20,
        healthy=True,
    ),
    Suite(
        "duty-cycles",
        "Ten minutes with stops of 2 to 10 s and warming, half with an idling engine.",
        _simulated(
            *(partial(duty_cycle, platform=name, minutes=10) for name in GROUND_PLATFORMS),
            *(partial(duty_cycle, platform=name, minutes=10, odometry=True) for name in _WHEELED),
        ),
        seeds=8,
        fit_seeds=4,
        healthy=True,
    ),
    Suite(
        "long-runs",
        "The same for two hours.",
        _simulated(*(partial(duty_cycle, platform=name, minutes=120) for name in _LONG_RUNS)),
        seeds=4,
        fit_seeds=0,
        healthy=True,
    ),
    Suite(
        "power-ups",
        "The last ten of 30 missions of one low-cost part, which keeps a calibration file.",
        lambda seed: [partial(power_ups, seed)],
        seeds=45,
        fit_seeds=0,
        control=Control("No file", lambda trial: trial),
        keeps_calibration=True,
        healthy=True,
    ),
    Suite(
        "orbits",
        "A multirotor on a closed course at 5 m/s, from a flying start.",
        _simulated(orbit),
        seeds=12,
        fit_seeds=12,
    ),
    Suite(
        "iron",
        "A ground robot with up to 200 µT of hard iron. Yaw is of the second half.",
        _simulated(lambda seed: robot_with_iron(seed).with_time_to_find_north()),
        seeds=18,
        fit_seeds=6,
    ),
]

SUITES = {suite.name: suite for suite in RECORDED + _SIMULATED}


def matching(patterns: Iterable[str]) -> list[Suite]:
    """Return the suites that match any of some shell patterns; refuse one that matches none."""
    names = set()
    for pattern in patterns:
        if not (matches := {name for name in SUITES if fnmatch(name, pattern)}):
            raise ValueError(f"no suite matches {pattern!r}: they are {', '.join(SUITES)}")
        names |= matches
    return [suite for name, suite in SUITES.items() if name in names]
