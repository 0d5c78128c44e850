"""Real recordings with a reference. They lie beside the checkout, in ../shared.

docs/benchmarks.md has their format, their credits and how far each reference can be trusted.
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

# Sources that share their hardware and their publisher with another, and so are left out with it.
_SAME_ORIGIN = {"kittivel": "kitti", "rawmag": "tyrex", "magcal": "tyrex", "floor": "boreal"}
_NO_TILT_REFERENCE = ("f1tenth",)
_LEAST_WRONG_DEG = {"nano": 5.0, "upenn": 5.0}  # their references are good to 1 to 4 deg
_AID_KEYS = {"gnss": "vel", "odom": "speed"}  # in a file, by the argument of `estimate`


def names(folder: str) -> list[str]:
    """Return the recordings in one of `FOLDERS`; none if it is absent."""
    return sorted(path.stem for path in (SHARED / folder).glob("*__*.npz"))


def load(folder: str, name: str, mag: str = "", aid: str = "", smoothers: bool = False) -> Trial:
    """Read a recording.

    Where the file has them, it gets the field under the key `mag` and the aid `gnss` or `odom`.
    Its listed peers are the causal ones or else, with `smoothers`, those that look ahead.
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
        stride=1,  # as the listed peers were scored
        axes=("yaw",) if source in _NO_TILT_REFERENCE else AXES,
        drift_from_row=int(np.argmax(scored)),
        least_wrong_deg=_LEAST_WRONG_DEG.get(source, 0.0),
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
            if axis and peer != "gyro":  # which starts from the reference, so it is no peer
                found[row["trial"], inputs].setdefault(peer, {})[axis] = float(row["value"])
    return found


def low_cost(trial: Trial, seed: int) -> Trial:
    """Return a recording as a low-cost part would have measured it. Each gets another part."""
    part = LowCostImu.drawn(seed << 32 | zlib.crc32(trial.name.encode()))
    return replace(part.measure(trial), listed_peers={})
