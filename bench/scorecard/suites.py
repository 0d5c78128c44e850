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
from bench.spoiled_aids import AID_FAULTS, with_aid_faults, with_true_yaw
from bench.trial import Trial

# A function that generates a few trials. They are run in order, in one process.
Batch = Callable[[], Iterable[Trial]]
Batches = Callable[[int], list[Batch]]  # the batches for one seed
Variants = Callable[[Trial, int], Iterable[Trial]]  # a recording's variants for one seed

_CALIBRATED = ("broad", "repoimu", "tumvi", "euroc", "tyrex", "kitti")
_ROBOTS = (*ON_WHEELS, "apmquad", "plane", "mocapquad", "icub", "rawmag")
_TILT_MEASURED = ("nano", "upenn", "bitcraze")
_TILT_ASSUMED = ("tb3", "mpu6050", "f1tenth")
_WHEELED = ("differential drive", "skid steer", "car")
_LONG_RUNS = ("differential drive", "legged", "car")


class Control(NamedTuple):
    """Our own estimator on the same trial, without the feature that the suite tests."""

    name: str
    of: Callable[[Trial], Trial]


@dataclass(frozen=True)
class Suite:
    """A set of trials of one kind. The scorecard runs it on the first `seeds` scoring seeds."""

    name: str
    about: str
    batches: Batches
    seeds: int = 1
    fit_seeds: int = 1  # a fit runs the suite thousands of times, so it uses fewer; 0 skips it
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
    """Return a batch for each recording of `sources` that has the requested `mag` and `aid`."""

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
    """Set `gyro_range_deg_s` to the largest reading, which is the range of a gyro that clips."""
    named = replace(trial, name=trial.name.removeprefix("saturated__"))
    range_deg_s = math.degrees(abs(trial.gyro).max()) if "gyro" in trial.name else None
    return [named.with_parameters(gyro_range_deg_s=range_deg_s)]


def _with_gyro_as_reference(trial: Trial, _seed: int) -> list[Trial]:
    """Use the integrated gyro as the yaw reference. This log has none, and almost no bias."""
    quat = estimate(trial.t, trial.gyro, trial.accel, mode="gyro").quat
    return [replace(trial, quat=quat, scored=trial.t > 5.0, axes=("yaw",))]


def _given_time_for_north(trial: Trial, _seed: int) -> list[Trial]:
    return [trial.with_time_to_find_north()]


def _with_faulty_aid(trial: Trial, seed: int) -> Iterator[Trial]:
    """Yield the recording with each fault in its aiding input, and then with all of them."""
    (aid,) = trial.aids
    faults = [name for name in AID_FAULTS if name != "slip" or aid == "odom"]
    for label, names in [*((name, [name]) for name in faults), ("all", faults)]:
        bad = with_aid_faults(
            trial.with_time_to_find_north(), [AID_FAULTS[name] for name in names], seed
        )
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
        "The same recordings with the errors of a low-cost IMU added.",
        _recorded("trials", _CALIBRATED, _low_cost),
        seeds=3,
        healthy=True,
    ),
    Suite(
        "trials-second-run",
        "A low-cost IMU with the calibration file from a first run on the same recording.",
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
        "The same logs with the errors of a low-cost IMU added.",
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
        "Sensors at rest or on a flat floor. Their tilt is assumed to be constant.",
        _joined(
            _recorded("rough", _TILT_ASSUMED),
            _recorded("robots", ["floor"], _with_gyro_as_reference),
        ),
    ),
    Suite(
        "magnetometer",
        "With a magnetometer that its device has calibrated. Yaw is from magnetic north.",
        _joined(
            _recorded("trials", _CALIBRATED, mag="mag"), _recorded("robots", _ROBOTS, mag="mag")
        ),
    ),
    Suite(
        "magnetometer-raw",
        "With an uncalibrated magnetometer. Yaw is scored over the second half.",
        _recorded("robots", _ROBOTS, _given_time_for_north, mag="mag_raw"),
    ),
    Suite(
        "gnss",
        "With GNSS velocity. Our yaw is measured from north, over the second half.",
        _recorded("robots", _ROBOTS, _given_time_for_north, aid="gnss"),
        control=_UNAIDED,
    ),
    Suite(
        "odometry",
        "With wheel speed.",
        _joined(
            _recorded("robots", _ROBOTS, aid="odom"), _recorded("rough", _TILT_ASSUMED, aid="odom")
        ),
        control=_UNAIDED,
    ),
    Suite(
        "spoiled-aids",
        "An aiding input with a 0.2 s delay, a one-minute outage, 1 % outliers, or wheel slip.",
        _joined(*(_recorded("robots", _ROBOTS, _with_faulty_aid, aid=a) for a in ("gnss", "odom"))),
        control=_UNAIDED,
    ),
    Suite(
        "heading",
        "With the true yaw as an external heading at 1 Hz, with 1 deg of noise and 2 % outliers.",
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
        "Aided missions. With a heading reference, yaw is scored over the second half.",
        _simulated(aided_mission),
        seeds=180,
        fit_seeds=90,
        control=_UNAIDED,
        healthy=True,
    ),
    Suite(
        "gyro-faults",
        "Missions of all platforms, each run once with every gyro fault.",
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
        "The last ten of 30 missions of one low-cost IMU, with a calibration file.",
        lambda seed: [partial(power_ups, seed)],
        seeds=45,
        fit_seeds=0,
        control=Control("No file", lambda trial: trial),
        keeps_calibration=True,
        healthy=True,
    ),
    Suite(
        "orbits",
        "A multirotor on a closed path at 5 m/s, starting in flight.",
        _simulated(orbit),
        seeds=12,
        fit_seeds=12,
    ),
    Suite(
        "iron",
        "A ground robot with up to 200 µT of hard iron. Yaw is scored over the second half.",
        _simulated(lambda seed: robot_with_iron(seed).with_time_to_find_north()),
        seeds=18,
        fit_seeds=6,
    ),
]

SUITES = {suite.name: suite for suite in RECORDED + _SIMULATED}


def matching(patterns: Iterable[str]) -> list[Suite]:
    """Return the suites that match any of the shell patterns. Each pattern must match one."""
    names = set()
    for pattern in patterns:
        if not (matches := {name for name in SUITES if fnmatch(name, pattern)}):
            raise ValueError(f"no suite matches {pattern!r}: they are {', '.join(SUITES)}")
        names |= matches
    return [suite for name, suite in SUITES.items() if name in names]
