"""What the node saves to the calibration file, and when it saves."""

import threading
from datetime import datetime, timedelta, timezone
from types import SimpleNamespace

import numpy as np
import pytest
from calibration_scenarios import HARD_IRON, KNOWN, PART, feed, raw_waving, stored
from scenarios import codes, resting

from attitude_node import Estimator
from attitude_node.calibration_file import disk
from attitude_node.calibration_file.contents import Contents
from attitude_node.estimation import RefusedError
from attitude_node.ros import calibration_keeper as keeper

STILL = resting(4.0, 50.0).with_errors()
TILTED = resting(3.0, 50.0, (0.0, 3.0, 0.0))


@pytest.fixture
def clock():
    """A fake clock for the keeper. Tests advance it by changing `now_s`."""
    return SimpleNamespace(now_s=0.0)


@pytest.fixture
def make_keeper(path, clock):
    """Return a function that builds an estimator that uses the file, and a `Keeper` for it."""

    def make_keeper(**parameters):
        estimator = Estimator(calibration_file=path, **parameters)
        return estimator, keeper.Keeper(estimator, path, lambda: clock.now_s)

    return make_keeper


def tick(saver):
    """Run the keeper's periodic check, and wait for any write that it starts."""
    saver.tick()
    assert saver.wait(30.0)


def test_next_start_loads_the_calibration_saved_at_shutdown(make_keeper, path):
    estimator, saver = make_keeper(use_mag=True, declination_deg=3.0)
    feed(estimator, raw_waving())
    saver.close()
    values = stored(path)
    assert (values.pop("calibration_format"), values.pop("calibration_frame_id")) == (2, "imu_link")
    assert values.pop("calibration_runs") == 1
    written = datetime.strptime(values.pop("calibration_written"), "%Y-%m-%dT%H:%M:%S%z")
    assert abs(datetime.now(timezone.utc) - written) < timedelta(hours=1)
    assert values.keys() == estimator.calibration.keys()
    for name, value in Estimator(calibration_file=path).calibration.items():
        np.testing.assert_allclose(value, estimator.calibration[name], rtol=1e-6, atol=1e-12)
    np.testing.assert_allclose(values["accel_bias_m_s2"], PART.accel_offset, atol=0.25)
    np.testing.assert_allclose(values["mag_hard_iron"], HARD_IRON, atol=3e-6)
    assert "calibration_file_missing" not in codes(estimator)


@pytest.mark.parametrize(
    ("setting", "names"),
    [({"mode": "gyro"}, set()), ({"self_calibration": False}, {"gyro_bias_deg_s"})],
)
def test_values_that_the_user_set_and_the_run_did_not_learn_are_not_saved(
    make_keeper, path, setting, names
):
    user_values = {"accel_bias_m_s2": [0.1, 0, 0], "mag_hard_iron": [1e-6, 0, 0], "use_mag": True}
    estimator, saver = make_keeper(
        **user_values, **setting, gyro_bias_deg_s=[0.5, 0, 0], gyro_bias_sigma_deg_s=1.0
    )
    feed(estimator, STILL)
    saver.close()
    values = (disk.read(path) or Contents()).values
    assert {name for name in values if "sigma" not in name} == names
    assert values.get("gyro_bias_sigma_deg_s") != 1.0


def test_stored_values_that_the_run_could_not_improve_are_preserved(make_keeper, known):
    estimator, saver = make_keeper(
        mag_hard_iron=[1.0, 2.0, 3.0], gyro_matrix=np.eye(3).ravel() * 1.01
    )
    feed(estimator, STILL)
    saver.close()
    values = disk.read(known).values
    assert values["gyro_bias_deg_s"] == pytest.approx((0.6, -0.4, 0.5), abs=0.05)
    for name in ("mag_hard_iron", "mag_hard_iron_sigma", "gyro_matrix", "gyro_matrix_sigma"):
        assert values[name] == KNOWN.values[name]


def test_run_without_samples_writes_nothing(make_keeper, path):
    _, saver = make_keeper()
    with pytest.raises(RefusedError, match="nothing has been learned"):
        saver.save()
    saver.close()
    assert not path.exists()
    disk.write(path, KNOWN)
    inode = path.stat().st_ino
    make_keeper()[1].close()
    assert path.stat().st_ino == inode


def test_result_of_the_level_command_is_saved_even_in_gyro_mode(make_keeper, path):
    estimator, saver = make_keeper(mode="gyro")
    feed(estimator, TILTED)
    estimator.level()
    saver.close()
    assert stored(path)["accel_bias_m_s2"][0] == pytest.approx(TILTED.accel[0, 0], abs=1e-3)


def test_calibration_learned_before_a_reset_is_still_saved(make_keeper, path):
    estimator, saver = make_keeper()
    learned = feed(estimator, raw_waving()).calibration
    estimator.reset()
    feed(estimator, raw_waving(3.0), start_s=40.02)
    saver.close()
    for name in ("gyro_matrix", "accel_bias_m_s2"):
        assert stored(path)[name] == pytest.approx(learned[name], rel=1e-6)


def test_periodic_save_happens_only_when_due_and_after_a_significant_change(
    make_keeper, path, clock
):
    estimator, saver = make_keeper()
    feed(estimator, STILL)
    tick(saver)
    first = path.read_text()
    feed(estimator, resting(0.5, 50.0).with_errors(), start_s=4.02)
    clock.now_s += keeper.PERIOD_S
    tick(saver)
    assert path.read_text() == first
    saver.save()
    second = path.read_text()
    feed(estimator, raw_waving(), start_s=10.0)
    clock.now_s += keeper.PERIOD_S - 1.0
    tick(saver)
    assert path.read_text() == second != first
    clock.now_s += 1.0
    tick(saver)
    assert "gyro_matrix" in stored(path)


@pytest.mark.parametrize(
    "text",
    ["", KNOWN.text()[:400], "use_mag: true\n", Contents("other", KNOWN.values).text()],
    ids=["empty", "cut", "settings", "other frame"],
)
def test_rejected_file_is_not_overwritten(make_keeper, path, text):
    path.write_text(text)
    estimator, saver = make_keeper()
    feed(estimator, STILL)
    tick(saver)
    with pytest.raises(RefusedError, match="neither used nor overwritten"):
        saver.save()
    saver.close()
    assert path.read_text() == text


def test_file_keeps_the_first_imus_calibration_when_another_frame_takes_over(make_keeper, path):
    estimator, saver = make_keeper()
    feed(estimator, STILL)
    tick(saver)
    learned = feed(estimator, raw_waving(), start_s=10.0).calibration
    feed(estimator, STILL, "other", start_s=60.0)
    saver.close()
    assert "calibration_file_other_frame" in codes(estimator)
    assert stored(path)["calibration_frame_id"] == "imu_link"
    assert stored(path)["gyro_matrix"] == pytest.approx(learned["gyro_matrix"], rel=1e-6)


def test_file_changed_by_another_program_is_not_overwritten(make_keeper, path):
    estimator, saver = make_keeper()
    feed(estimator, STILL)
    disk.write(path, KNOWN)
    with pytest.raises(RefusedError, match="something else has changed the file"):
        saver.close()
    assert disk.read(path) == KNOWN


def test_failed_write_is_reported_until_a_write_succeeds(tmp_path, clock):
    path = tmp_path / "folder/imu.yaml"
    path.parent.touch()
    estimator = Estimator(calibration_file=path)
    saver = keeper.Keeper(estimator, path, lambda: clock.now_s)
    feed(estimator, STILL)
    tick(saver)
    assert list(codes(saver)) == ["calibration_not_saved"]
    path.parent.unlink()
    clock.now_s += keeper.PERIOD_S
    tick(saver)
    assert (saver.findings(), path.exists()) == ([], True)


def test_hung_disk_is_reported_and_does_not_block_sample_processing(
    make_keeper, path, clock, monkeypatch
):
    disk_responds = threading.Event()
    monkeypatch.setattr("os.fsync", lambda _: disk_responds.wait(60.0))
    monkeypatch.setattr(keeper, "_PATIENCE_S", 0.01)
    estimator, saver = make_keeper()
    feed(estimator, STILL)
    saver.tick()
    clock.now_s += 2 * keeper.PERIOD_S
    saver.tick()
    assert "is not responding" in codes(saver)["calibration_not_saved"].message
    with pytest.raises(RefusedError, match="did not finish within"):
        saver.save()
    assert not path.exists()
    disk_responds.set()
    assert saver.wait(30.0)
    assert (saver.findings(), path.exists()) == ([], True)
