"""Accuracy with sensors as they are sold: `python -m bench.calibration [FOLDER]`.

The trials in the folder are given the errors of `simulate.LowCostImu`. The raw magnetometers are in
the folder `robots` beside it.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from attitude_node import estimate
from attitude_node.estimation import compile_now
from bench.accuracy import best_vqf, means, ours, ratios, score_all, table
from bench.scoring import SOURCES, Trial, given_folder, load_trials, low_cost

_DRAWS = (11, 12, 13)  # not those of `bench.fit`


def second_run(trial: Trial) -> dict[str, float]:
    """Score a run that is given the calibration of a first one."""
    return ours(trial, **estimate(trial.t, trial.gyro, trial.accel, trial.mag).calibration)


def low_cost_imu(folder: Path) -> None:
    """Print the table of the trials with a low-cost part's errors."""
    blind = [replace(trial, mag=None) for trial in load_trials(folder) if trial.source in SOURCES]
    cheap = [replace(t, name=f"{t.name} {n}") for n in _DRAWS for t in low_cost(blind, n)]
    first, peer = score_all(cheap, ours), best_vqf(cheap)
    second = means(score_all(cheap, second_run), "incl_rmse")
    rows = {
        "**attitude_node**": means(first, "incl_rmse"),
        "With `self_calibration: false`": means(
            score_all(cheap, ours, self_calibration=False), "incl_rmse"
        ),
        "vqf": peer,
        "Ratio to it": ratios(means(first, "incl_rmse"), peer),
        "RMS of error over sigma": means(first, "over_sigma"),
        "A second run": second,
        "Ratio to the unspoiled recording": ratios(
            second, means(score_all(blind, ours), "incl_rmse")
        ),
        "Smoothed": means(score_all(cheap[: len(blind)], ours, smooth=True), "incl_rmse"),
    }
    table("Low-cost IMU, inclination, deg", [*SOURCES, "geometric mean"], rows)


def calibrated_spread(trial: Trial) -> dict[str, float]:
    """Return the spread of the field's size before and after `attitude calibrate`, in per cent."""
    with tempfile.TemporaryDirectory() as scratch:
        path, header = Path(scratch, "log.csv"), "t (s),gx,gy,gz,ax,ay,az,mx,my,mz"
        columns = np.column_stack([trial.t, trial.gyro, trial.accel, trial.mag])
        np.savetxt(path, columns, delimiter=",", header=header, comments="")
        command = [sys.executable, "-m", "attitude_node.cli", "calibrate", str(path), "--json"]
        field = json.loads(subprocess.check_output(command))["field"]
    return {when: 100.0 * field[f"spread_{when}"] for when in ("before", "after")}


def raw_magnetometer(folder: Path) -> None:
    """Print the tables of the magnetometers that were logged before any calibration."""
    raw, rows = load_trials(folder, "mag_raw"), {}
    for trial, by_device in zip(raw, load_trials(folder), strict=True):
        if trial.mag is not None and trial.scored.any():
            found = ours(trial)
            rows[trial.name.replace("__", ": ")] = {
                "Raw": found["late_total_rmse"],
                "Heading over sigma": found["late_heading_over_sigma"],
                **(
                    {}
                    if by_device.mag is None
                    else {"Device's own": ours(by_device)["late_total_rmse"]}
                ),
            }
    table(
        "Total error over the second half, deg", ["Raw", "Device's own", "Heading over sigma"], rows
    )
    dances = {t.name.replace("__", ": "): calibrated_spread(t) for t in raw if t.source == "magcal"}
    table("Spread of the field's size with `attitude calibrate`, %", ["before", "after"], dances)


def main() -> None:
    """Run the benchmark."""
    folder = given_folder(__doc__)
    compile_now()
    for place, part in ((folder, low_cost_imu), (folder.parent / "robots", raw_magnetometer)):
        if any(place.glob("*__*.npz")):
            part(place)
        else:
            print(f"No recordings in {place}: its tables are left out.")


if __name__ == "__main__":
    main()
