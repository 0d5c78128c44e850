"""The integrity monitor: re-levelling a wrong tilt must not corrupt the calibration."""

from dataclasses import replace

import numpy as np
import pytest
from scenarios import codes, resting, run, run_estimator, tilt_error, waving
from seeds import over_seeds

from attitude_node.estimation import Samples
from attitude_node.estimation.health.integrity import Monitor, margins
from attitude_node.simulate import LowCostImu


@pytest.mark.parametrize("self_calibration", [True, False])
@pytest.mark.parametrize(
    ("force", "lasts_s"), [((0, 0, -6), 0.77), ((0, 0, 8.7), 3), ((4, 0, 10), 3), ((0, 0, 11), 6)]
)
@over_seeds
def test_wrong_accelerometer_readings_at_startup_leave_no_tilt_offset(
    force, lasts_s, self_calibration, seed
):
    body = resting(40, 50, rpy_deg=(25, -40, 0)).with_errors(seed=seed)
    body = replace(body, accel=np.where((body.t < lasts_s)[:, None], force, body.accel))
    track = run(body, self_calibration=self_calibration)
    assert tilt_error(track, body)[-1] < 0.2
    assert "relevelled" in codes(track)


@over_seeds
def test_calibration_survives_relevelling_after_a_rotation_that_the_gyro_missed(seed):
    imu = LowCostImu.drawn(seed)
    estimator, _ = run_estimator(imu.measure(waving(90).with_errors(seed=seed)))
    moved = imu.measure(resting(30, rpy_deg=(60, -40, 0)).with_errors(seed=seed))
    stamps = np.rint((moved.t + 90.01) * 1e9).astype(np.int64)
    track = estimator.process(Samples(stamps, moved.gyro, moved.accel))
    assert "relevelled" in codes(estimator)
    assert tilt_error(track, moved)[-1] < 0.7


def test_added_tilt_variance_is_limited_to_the_suspected_error():
    # The monitor's state after a long, strong acceleration.
    monitor = Monitor(np.zeros(18), evidence=50.0, force_angle_rad=0.3)
    assert 2 * margins(monitor, (0.0, 0.0, 0.0), (0.0, 0.0), (0.0, 0.0))[0] == pytest.approx(
        0.3**2, rel=0.01
    )
