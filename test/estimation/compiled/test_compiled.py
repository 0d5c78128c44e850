"""The numba-compiled estimator gives the same results as plain Python."""

import os
import subprocess
import sys

import numpy as np
import pytest
from aid_scenarios import road
from numpy.testing import assert_allclose
from scenarios import waving

from attitude_node import Estimator, estimate
from attitude_node.estimation import Samples
from attitude_node.estimation.compiled import choice

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("_compiled")]


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"mode": "gyro", "gyro_sampling": "instant"},
        {"motion": "wheeled", "use_mag": True, "world_frame": "ned", "gyro_range_deg_s": 70},
    ],
)
def test_compiled_and_plain_python_agree_on_bad_timestamps_and_bad_readings(parameters):
    hand = waving(60).with_errors()
    stamps = np.rint(hand.t * 1e9).astype(np.int64) + 10**18
    arrivals = stamps.copy()
    stamps[1000:] += 2 * 10**9
    stamps[2000:2100] = stamps[2000]
    stamps[3000] += 10**17
    stamps[4500:] -= 10**11
    hand.gyro[700], hand.accel[800], hand.accel[3500:3900], hand.mag[::3] = (
        np.nan,
        np.inf,
        0,
        np.nan,
    )
    plain, compiled, rows = Estimator(**parameters), Estimator(**parameters), []
    for stamp, arrival, gyro, accel, mag in zip(
        *(a.tolist() for a in (stamps, arrivals, hand.gyro, hand.accel, hand.mag)), strict=True
    ):
        plain.push_mag(stamp, *mag)
        plain.push(stamp, *gyro, *accel, arrival)
        rows.append((*plain.quat, *plain.covariance_flat, *plain.gyro_bias, plain.lock_level))
    for part in np.array_split(np.arange(len(stamps)), 7):
        track = compiled.process(
            Samples(
                stamps[part],
                hand.gyro[part],
                hand.accel[part],
                hand.mag[part],
                arrival_ns=arrivals[part],
            )
        )
        found = (track.quat, track.covariance.reshape(-1, 9), track.gyro_bias, track.lock_level)
        assert_allclose(np.column_stack(found), np.array(rows)[part], atol=1e-9)
    assert compiled.findings() == plain.findings()


@pytest.mark.parametrize("smooth", [False, True])
def test_compiled_and_plain_python_agree_with_every_aiding_input(monkeypatch, smooth):
    car = road()
    (t, speed), (t_gnss, velocity), (t_yaw, yaw) = car.wheels(), car.gnss(), car.headings()
    speed[(t > 30) & (t < 36)] *= 1.5
    velocity[50], yaw[t_yaw > 50] = np.nan, yaw[t_yaw > 50] + 0.5
    aids = {"odom": (t, speed), "gnss": (t_gnss[:200], velocity[:200]), "fix": car.fixes()}
    compiled = car.run(car.seen.mag, heading=(t_yaw, yaw), smooth=smooth, **aids)
    monkeypatch.setattr(choice._NUMBA, "failed", True)
    plain = car.run(car.seen.mag, heading=(t_yaw, yaw), smooth=smooth, **aids)
    assert_allclose(compiled.quat, plain.quat, atol=1e-8)
    assert_allclose(compiled.covariance, plain.covariance, atol=1e-8)
    assert compiled.findings == plain.findings != []


def test_compiled_and_plain_python_smoothers_agree_across_windows_and_runs(monkeypatch):
    hand = waving(800, 5).with_errors()
    hand.t[1000:] += 3.0
    hand.t[3000:] -= 100.0
    hand.gyro[700:703] = np.nan
    compiled = estimate(hand.t, hand.gyro, hand.accel, hand.mag, smooth=True)
    monkeypatch.setattr(choice._NUMBA, "failed", True)
    plain = estimate(hand.t, hand.gyro, hand.accel, hand.mag, smooth=True)
    for name in ("quat", "covariance", "gyro_bias", "rpy_rates", "lock_level"):
        assert_allclose(getattr(compiled, name), getattr(plain, name), atol=1e-8)


def test_compiled_module_imports_without_a_writable_cache_directory():
    pytest.importorskip("numba", "0.62", "an older numba cannot be told where to look for a cache")
    code = "from attitude_node.estimation.compiled import build\n"
    code += "print(build.is_ready(build.run_rows))"
    # With only this cache locator and no directory set for it, numba cannot write a cache.
    env = {
        **os.environ,
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": "",
    }
    assert (
        subprocess.check_output([sys.executable, "-c", code], env=env, text=True).strip() == "False"
    )


@pytest.mark.parametrize(
    "breakage",
    ["del numba.extending.lower_getattr_generic", "numba.core.cgutils.gep_inbounds = None"],
    ids=["on import", "while compiling"],
)
def test_incompatible_numba_falls_back_to_plain_python_with_one_warning(breakage, tmp_path):
    code = f"""
import warnings, numba, numba.extending, numpy as np
from attitude_node import estimate, estimation
{breakage}
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    print(estimation.compile_now(), estimation.compile_now())
    t = np.arange(200_001) / 1e4
    print(round(estimate(t, np.tile([0, 0, 0.1], (len(t), 1)), mode="gyro").rpy[-1, 2], 6))
print(*(item.message for item in caught), sep="\\n")
"""
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    output = subprocess.check_output([sys.executable, "-c", code], env=env, text=True).splitlines()
    assert output[:2] == ["False False", "2.0"]
    assert ["plain Python" in line for line in output[2:]] == [True]
