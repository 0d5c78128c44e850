"""What is written back, and when."""

import threading
from datetime import datetime, timedelta, timezone
from types import SimpleNamespace

import numpy as np
import pytest
from kept_stories import HARD_IRON, KNOWN, PART, feed, raw_waving, stored
from stories import codes, resting

from attitude_node import Estimator
from attitude_node.calibration_file import disk
from attitude_node.calibration_file.contents import Contents
from attitude_node.estimation import RefusedError
from attitude_node.ros import calibration_keeper as keeper

STILL = resting(4.0, 50.0).with_errors()
TILTED = resting(3.0, 50.0, (0.0, 3.0, 0.0))


@pytest.fixture
def clock():
    return SimpleNamespace(now_s=0.0)


@pytest.fixture
def keep(path, clock):
    """Return a function that gives an estimator with the file, and its keeper."""

    def keep(**parameters):
        estimator = Estimator(calibration_file=path, **parameters)
        return estimator, keeper.Keeper(estimator, path, lambda: clock.now_s)

    return keep


def tick(kept):
    kept.tick()
    assert kept.wait(30.0)


def test_the_next_start_is_where_this_one_ended(keep, path):
    estimator, kept = keep(use_mag=True, declination_deg=3.0)
    feed(estimator, raw_waving())
    kept.close()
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
def test_what_is_merely_the_users_own_is_not_stored(keep, path, setting, names):
    own = {"accel_bias_m_s2": [0.1, 0, 0], "mag_hard_iron": [1e-6, 0, 0], "use_mag": True}
    estimator, kept = keep(**own, **setting, gyro_bias_deg_s=[0.5, 0, 0], gyro_bias_sigma_deg_s=1.0)
    feed(estimator, STILL)
    kept.close()
    values = (disk.read(path) or Contents()).values
    assert {name for name in values if "sigma" not in name} == names
    assert values.get("gyro_bias_sigma_deg_s") != 1.0


def test_a_sensor_that_taught_nothing_keeps_its_values(keep, known):
    estimator, kept = keep(mag_hard_iron=[1.0, 2.0, 3.0], gyro_matrix=np.eye(3).ravel() * 1.01)
    feed(estimator, STILL)
    kept.close()
    values = disk.read(known).values
    assert values["gyro_bias_deg_s"] == pytest.approx((0.6, -0.4, 0.5), abs=0.05)
    for name in ("mag_hard_iron", "mag_hard_iron_sigma", "gyro_matrix", "gyro_matrix_sigma"):
        assert values[name] == KNOWN.values[name]


def test_a_run_without_samples_writes_nothing(keep, path):
    _, kept = keep()
    with pytest.raises(RefusedError, match="nothing has been learned"):
        kept.save()
    kept.close()
    assert not path.exists()
    disk.write(path, KNOWN)
    inode = path.stat().st_ino
    keep()[1].close()
    assert path.stat().st_ino == inode


def test_a_levelling_is_stored_in_any_mode(keep, path):
    estimator, kept = keep(mode="gyro")
    feed(estimator, TILTED)
    estimator.level()
    kept.close()
    assert stored(path)["accel_bias_m_s2"][0] == pytest.approx(TILTED.accel[0, 0], abs=1e-3)


def test_a_reset_does_not_cost_the_file_what_was_learned(keep, path):
    estimator, kept = keep()
    learned = feed(estimator, raw_waving()).calibration
    estimator.reset()
    feed(estimator, raw_waving(3.0), start_s=40.02)
    kept.close()
    for name in ("gyro_matrix", "accel_bias_m_s2"):
        assert stored(path)[name] == pytest.approx(learned[name], rel=1e-6)


def test_it_is_written_now_and_then_and_only_for_a_material_change(keep, path, clock):
    estimator, kept = keep()
    feed(estimator, STILL)
    tick(kept)
    first = path.read_text()
    feed(estimator, resting(0.5, 50.0).with_errors(), start_s=4.02)
    clock.now_s += keeper.PERIOD_S
    tick(kept)
    assert path.read_text() == first
    kept.save()
    second = path.read_text()
    feed(estimator, raw_waving(), start_s=10.0)
    clock.now_s += keeper.PERIOD_S - 1.0
    tick(kept)
    assert path.read_text() == second != first
    clock.now_s += 1.0
    tick(kept)
    assert "gyro_matrix" in stored(path)


@pytest.mark.parametrize(
    "text",
    ["", KNOWN.text()[:400], "use_mag: true\n", Contents("other", KNOWN.values).text()],
    ids=["empty", "cut", "settings", "other frame"],
)
def test_a_file_that_is_not_used_is_not_overwritten(keep, path, text):
    path.write_text(text)
    estimator, kept = keep()
    feed(estimator, STILL)
    tick(kept)
    with pytest.raises(RefusedError, match="neither used nor overwritten"):
        kept.save()
    kept.close()
    assert path.read_text() == text


def test_the_file_stays_the_first_sensors_when_another_takes_over(keep, path):
    estimator, kept = keep()
    feed(estimator, STILL)
    tick(kept)
    learned = feed(estimator, raw_waving(), start_s=10.0).calibration
    feed(estimator, STILL, "other", start_s=60.0)
    kept.close()
    assert "calibration_file_other_frame" in codes(estimator)
    assert stored(path)["calibration_frame_id"] == "imu_link"
    assert stored(path)["gyro_matrix"] == pytest.approx(learned["gyro_matrix"], rel=1e-6)


def test_a_file_that_another_program_wrote_meanwhile_is_left_alone(keep, path):
    estimator, kept = keep()
    feed(estimator, STILL)
    disk.write(path, KNOWN)
    with pytest.raises(RefusedError, match="something else has changed the file"):
        kept.close()
    assert disk.read(path) == KNOWN


def test_a_failed_write_is_a_finding_until_one_succeeds(tmp_path, clock):
    path = tmp_path / "folder/imu.yaml"
    path.parent.touch()
    estimator = Estimator(calibration_file=path)
    kept = keeper.Keeper(estimator, path, lambda: clock.now_s)
    feed(estimator, STILL)
    tick(kept)
    assert list(codes(kept)) == ["calibration_not_saved"]
    path.parent.unlink()
    clock.now_s += keeper.PERIOD_S
    tick(kept)
    assert (kept.findings(), path.exists()) == ([], True)


def test_a_disk_that_hangs_holds_up_no_sample(keep, path, clock, monkeypatch):
    answers = threading.Event()
    monkeypatch.setattr("os.fsync", lambda _: answers.wait(60.0))
    monkeypatch.setattr(keeper, "_PATIENCE_S", 0.01)
    estimator, kept = keep()
    feed(estimator, STILL)
    kept.tick()
    clock.now_s += 2 * keeper.PERIOD_S
    kept.tick()
    assert "does not answer" in codes(kept)["calibration_not_saved"].message
    with pytest.raises(RefusedError, match="has not taken"):
        kept.save()
    assert not path.exists()
    answers.set()
    assert kept.wait(30.0)
    assert (kept.findings(), path.exists()) == ([], True)
