"""Public recordings replay correctly, or are rejected for the right reason."""

from pathlib import Path

import numpy as np
import pytest

RECORDINGS = Path(__file__).parents[4] / "shared" / "recordings"

pytestmark = pytest.mark.skipif(not RECORDINGS.is_dir(), reason="../shared/recordings is absent")

# Samples, rate in Hz, and words that the warnings must contain. None: there must be no warning.
REPLAYED = {
    "csv-euroc": (36820, 200, None),
    "csv-hyperimu": (127, 5, "gap"),
    "csv-movella": (8000, 120, None),
    "csv-phyphox": (6037, 203, None),
    "csv-px4": (37989, 250, "gap"),
    "csv-rocket": (8991, 89, "clipped"),
    "csv-rostopic-echo": (3015, 9.7, "gyro_unit"),
    "csv-sec-nanosec": (3000, 78, "steady 31 deg/s"),
    "csv-xio-fusion": (13514, 100, None),
    "csv-xsens-mt": (953, 50, None),
    "db3-cougars": (1532, 10, "acceleration is all zero"),
    "db3-jetacker-a": (37, 6.7, None),
    "db3-plotjuggler": (1565, 25, "gravity"),
    "db3-stinger": (386, 10, None),
    "mcap-abitobot": (4712, 50, None),
    "mcap-cougars-a": (161, 10, "stamps"),
    "ros1-fuse-tb3": (2253, 25, "does not include gravity"),
    "ros1-novatel": (766, 2462, "covariance -1"),
    "ros1-rl-test1": (11865, 30, None),
    "ros1-rl-test2": (3061, 50, None),
    "ros1-rl-test3": (25217, 183, None),
    "ros1-tilt-laser": (356, 20, None),
}


@pytest.mark.parametrize("name", REPLAYED)
def test_a_recording_is_read_completely_and_its_faults_are_reported(replay, name):
    samples, rate_hz, fault = REPLAYED[name]
    run = replay(RECORDINGS / name)
    assert len(run.table) == samples
    assert run.summary["rate_hz"] == pytest.approx(rate_hz, rel=0.05)
    np.testing.assert_allclose(np.linalg.norm(run.quat, axis=1), 1.0, atol=1e-9)
    assert fault in str(run.warnings) if fault else not run.warnings


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("bagel-db3-zstd", "no Imu topic"),
        ("bagel-mcap-zstd", "no Imu topic"),
        ("csv-plotjuggler-noimu", "no IMU columns"),
        ("db3-jetacker-empty", "holds no messages"),
    ],
)
def test_a_recording_without_samples_is_rejected(replay, name, cause):
    assert cause in replay(RECORDINGS / name).refusal


@pytest.mark.parametrize(
    ("name", "limit_deg"), [("mcap-abitobot", 0.3), ("ros1-rl-test1", 1.0), ("db3-stinger", 4.0)]
)
def test_the_tilt_agrees_with_the_drivers_own(replay, name, limit_deg):
    errors = replay(RECORDINGS / name, "--reference", "/imu/data").summary["reference"]
    assert errors["tilt_rmse_deg"] < limit_deg


def test_only_a_gyro_in_degrees_gets_a_unit_warning(replay):
    assert "gyro_unit" in replay(RECORDINGS / "csv-movella", "-p", "gyro_unit:=rad/s").warnings
    assert "gyro_unit" not in replay(RECORDINGS / "csv-rocket").warnings
