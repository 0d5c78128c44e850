"""The filters that we compare with, each with one setting for all trials.

They get the IMU and the magnetometer, but no aiding input. Each `run_` function returns the
attitude in ENU at the given rows.
"""

from collections.abc import Callable
from functools import partial

import imufusion
import numpy as np
import vqf

from attitude_node.simulate import GRAVITY, Array
from bench.complementary import madgwick, mahony
from bench.scoring import Rows, rms_errors, rows_to_score
from bench.trial import Trial

Peer = Callable[[Trial, Rows], Array]

_BIAS_LIMIT_DEG_S = 10.0  # VQF's default of 2 is less than the bias of many raw gyros
_OTHER_TAU_ACC_S = (0.3, 1.0, 2.0, 6.0, 12.0, 25.0)  # tried in addition to VQF's default of 3


def run_vqf(trial: Trial, rows: Rows, **settings: float) -> Array:
    """VQF with a raised limit on the gyro bias."""
    peer = vqf.VQF(_step_s(trial), biasClip=_BIAS_LIMIT_DEG_S, **settings)
    inputs = [
        np.ascontiguousarray(a) for a in (trial.gyro, trial.accel, trial.mag) if a is not None
    ]
    return np.asarray(peer.updateBatch(*inputs)["quat6D" if trial.mag is None else "quat9D"][rows])


def run_fusion(trial: Trial, rows: Rows) -> Array:
    """xio's Fusion at its defaults, with its correction of the gyro's bias at rest."""
    peer, settings = imufusion.Ahrs(), imufusion.AhrsSettings()
    bias, bias_settings = imufusion.Bias(), imufusion.BiasSettings()
    settings.convention = imufusion.CONVENTION_ENU
    settings.sample_rate = bias_settings.sample_rate = 1.0 / _step_s(trial)
    peer.set_settings(settings)
    bias.set_settings(bias_settings)
    update = peer.update_no_magnetometer if trial.mag is None else peer.update
    others = [trial.accel / GRAVITY] + ([] if trial.mag is None else [trial.mag * 1e6])
    steps = map(update, map(bias.update, np.degrees(trial.gyro)), *others)
    wanted = set(rows.tolist())
    quat = {row: peer.get_quaternion() for row, _ in enumerate(steps) if row in wanted}
    return np.array([quat[row] for row in rows.tolist()], float)


def run_madgwick(trial: Trial, rows: Rows) -> Array:
    """Madgwick's filter with imu_filter_madgwick's default gain."""
    return madgwick(trial.t, trial.gyro, trial.accel, trial.mag, beta=0.1)[rows]


def run_mahony(trial: Trial, rows: Rows) -> Array:
    """Mahony's filter with the default gains of the `ahrs` package."""
    return mahony(trial.t, trial.gyro, trial.accel, trial.mag, kp=1.0, ki=0.3)[rows]


PEERS: dict[str, Peer] = {
    "VQF": run_vqf,
    "Fusion": run_fusion,
    "Madgwick": run_madgwick,
    "Mahony": run_mahony,
    **{f"VQF, tauAcc {tau:g}": partial(run_vqf, tauAcc=tau) for tau in _OTHER_TAU_ACC_S},
}


def peer_errors(trial: Trial, only_vqf: bool = False) -> dict[str, dict[str, float]]:
    """Return peer -> axis -> RMS error."""
    trial = trial.unaided()
    rows = rows_to_score(trial)
    names = ["VQF"] if only_vqf else PEERS
    return {name: rms_errors(trial, PEERS[name](trial, rows)) for name in names}


def _step_s(trial: Trial) -> float:
    return float(np.median(np.diff(trial.t)))
