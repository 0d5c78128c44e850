"""Real recordings with a reference attitude. They are read from ../shared, next to the checkout.

docs/benchmarks.md gives their format, their credits and how far each reference can be trusted.
"""

import csv
import zlib
from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from attitude_node.simulate import LowCostImu
from bench.trial import AXES, Trial

SHARED = Path(__file__).parents[2] / "shared"
FOLDERS = ("trials", "robots", "rough")
ON_WHEELS = ("kitti", "kittivel", "hipnuc", "boreal", "wid", "comma")

# These sources share hardware and publisher with another, so a fit leaves both out together.
_SAME_ORIGIN = {"kittivel": "kitti", "rawmag": "tyrex", "magcal": "tyrex", "floor": "boreal"}
_NO_TILT_REFERENCE = ("f1tenth",)
_REFERENCE_ERROR_DEG = {"nano": 5.0, "upenn": 5.0}  # their references are accurate to 1 to 4 deg
_AID_KEYS = {"gnss": "vel", "odom": "speed"}  # argument of `estimate` -> key in the file


def names(folder: str) -> list[str]:
    """Return the names of the recordings in one of `FOLDERS`, or none if it is missing."""
    return sorted(path.stem for path in (SHARED / folder).glob("*__*.npz"))


def load(folder: str, name: str, mag: str = "", aid: str = "", smoothers: bool = False) -> Trial:
    """Read a recording.

    `mag` is the key of the magnetometer data to use, and `aid` is `gnss` or `odom`. Each is loaded
    only if the file has it. The trial's `listed_peers` are the causal filters or, with `smoothers`,
    the offline ones.
    """
    with np.load(SHARED / folder / f"{name}.npz") as data:
        t, gyro, accel, quat = (data[key].astype(float) for key in ("t", "gyr", "acc", "quat"))
        field = data[mag].astype(float) if mag in data else None
        scored = data["score"].astype(bool) & np.isfinite(quat).all(axis=1)
        key = _AID_KEYS.get(aid, "")
        aids = (
            {aid: (data[f"{key}_t"].astype(float), data[key].astype(float))} if key in data else {}
        )
    source, _, rest = name.partition("__")
    origin = rest.partition("_")[0] if source == "saturated" else _SAME_ORIGIN.get(source, source)
    listed = _listed_peers(folder)[name, {"": "6D", "mag": "9D", "mag_raw": "9Draw"}[mag]]
    return Trial(
        *(name, t, gyro, accel, field, quat, scored, origin, aids),
        stride=1,  # the listed peers were scored on every row
        axes=("yaw",) if source in _NO_TILT_REFERENCE else AXES,
        drift_from_row=int(np.argmax(scored)),
        reference_error_deg=_REFERENCE_ERROR_DEG.get(source, 0.0),
        listed_peers={
            peer: row for peer, row in listed.items() if ("offline" in peer) == smoothers
        },
    )


@cache
def _listed_peers(folder: str) -> dict[tuple[str, str], dict[str, dict[str, float]]]:
    """Return (recording, 6D or 9D) -> filter -> axis -> RMS error, from the folder's peers.csv."""
    found: dict[tuple[str, str], dict[str, dict[str, float]]] = defaultdict(dict)
    with (SHARED / folder / "peers.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            peer, _, inputs = row["filter"].rpartition("_")
            yaw = "heading_aligned_rmse" if inputs == "6D" else "heading_rmse"
            axis = {"incl_rmse": "tilt", yaw: "yaw", "total_rmse": "total"}.get(row["metric"])
            if axis and peer != "gyro":  # "gyro" starts from the reference, so it is not a peer
                found[row["trial"], inputs].setdefault(peer, {})[axis] = float(row["value"])
    return found


def low_cost(trial: Trial, seed: int) -> Trial:
    """Return a recording with the errors of a low-cost IMU added. Each gets a different IMU."""
    part = LowCostImu.drawn(seed << 32 | zlib.crc32(trial.name.encode()))
    return replace(part.measure(trial), listed_peers={})
