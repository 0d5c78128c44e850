"""A bag with the accelerometer on a separate topic."""

import numpy as np
import pytest
from apart_bag import ACCEL, GYRO, write_apart

from attitude_node import estimate
from attitude_node.cli import main
from attitude_node.messages import wire
from attitude_node.offline.bags import Bag
from attitude_node.offline.reading import bag_source


@pytest.mark.parametrize("batch_rows", [7, 8192])
@pytest.mark.parametrize("choice", [["--accel-topic", ACCEL], ["-p", "separate_accel:=true"]])
def test_a_separate_accelerometer_topic_matches_the_library(
    tmp_path, monkeypatch, choice, batch_rows
):
    monkeypatch.setattr(bag_source, "BATCH_ROWS", batch_rows)
    gyro, accel = write_apart(tmp_path / "bag")
    assert main(["replay", str(tmp_path / "bag"), *choice, "-o", str(tmp_path / "out.csv")]) == 0
    quat = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1, usecols=range(1, 5))
    np.testing.assert_allclose(
        quat, estimate(gyro.t, gyro.gyro, (accel.t, accel.accel)).quat, atol=1e-7
    )


def test_the_output_carries_the_acceleration_and_its_covariance(tmp_path):
    write_apart(tmp_path / "bag")
    assert (
        main(["replay", str(tmp_path / "bag"), "--accel-topic", ACCEL, "-o", str(tmp_path / "out")])
        == 0
    )
    with Bag(tmp_path / "out") as bag:
        rows = np.array([wire.decode_imu(data)[2] for *_, data in bag.messages([bag.select().imu])])
    assert np.linalg.norm(rows[:, wire.IMU_ACCEL], axis=1) == pytest.approx(9.8, abs=2)
    assert (rows[:, wire.IMU_ACCEL_COVARIANCE.start] == 0.01).all()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "several Imu topics"),
        (["--topic", GYRO, "--accel-topic", GYRO], "cannot be both"),
        (["--accel-topic", "/nothing"], f"no topic /nothing; its topics of type Imu: {ACCEL}"),
    ],
)
def test_a_wrong_topic_selection_is_rejected(tmp_path, capsys, words, cause):
    write_apart(tmp_path / "bag")
    assert main(["replay", str(tmp_path / "bag"), *words]) == 1
    assert cause in capsys.readouterr().err
