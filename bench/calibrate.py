"""Run `attitude calibrate` on recordings of a raw magnetometer: `python -m bench.calibrate`."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from bench import recordings
from bench.trial import Trial


def field_spread(trial: Trial) -> dict[str, float]:
    """Return the spread of the field strength before and after calibration, in per cent."""
    with tempfile.TemporaryDirectory() as scratch:
        path, header = Path(scratch, "log.csv"), "t (s),gx,gy,gz,ax,ay,az,mx,my,mz"
        columns = np.column_stack([trial.t, trial.gyro, trial.accel, np.asarray(trial.mag)])
        np.savetxt(path, columns, delimiter=",", header=header, comments="")
        command = [sys.executable, "-m", "attitude_node.cli", "calibrate", str(path), "--json"]
        field = json.loads(subprocess.check_output(command))["field"]
    return {when: 100.0 * field[f"spread_{when}"] for when in ("before", "after")}


def main() -> None:
    """Run the benchmark."""
    names = [name for name in recordings.names("robots") if name.startswith("magcal__")]
    if not names:
        print(f"No magcal recordings in {recordings.SHARED / 'robots'}.")
        return
    print("\n| Spread of the field strength, % | Before | After |\n| --- | --- | --- |")
    for name in names:
        before, after = field_spread(recordings.load("robots", name, mag="mag_raw")).values()
        print(f"| {name.replace('__', ': ')} | {before:.2f} | {after:.2f} |")


if __name__ == "__main__":
    main()
