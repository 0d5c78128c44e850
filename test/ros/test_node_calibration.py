"""Calibration in the running node: the services, the file and the corrected measurements."""

import signal
import sys

import numpy as np
import pytest
from calibration_scenarios import KNOWN, stored
from node_rig import LEVEL, OK, WARN, degrees, held, values
from scenarios import waving
from std_srvs.srv import Trigger

from attitude_node.calibration_file import disk
from attitude_node.calibration_file.contents import Contents

BIAS_DEG_S = (0.6, -0.4, 0.5)
OWN_PROGRAM = """
import contextlib, rclpy
from rclpy.executors import ExternalShutdownException
from attitude_node.ros.node import AttitudeNode
rclpy.init()
node = AttitudeNode()
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "imu.yaml"


def call(rig, service):
    return rig.call(Trigger, f"attitude_node/{service}")


def still(pitch_deg=0.0):
    return held(0.0, pitch_deg, seconds=3.0).with_errors(BIAS_DEG_S)


def test_level_and_zero_gyro_report_what_they_changed(start):
    rig = start(mode="gyro")
    rig.fly(still(3.0))
    answer = call(rig, "zero_gyro")
    assert (answer.success, "bias is now [0." in answer.message) == (True, True)
    answer = call(rig, "level")
    assert (answer.success, "accel_bias_m_s2 by [-0.5" in answer.message) == (True, True)
    rig.fly(still(3.0))
    assert np.abs(degrees(rig.rpy[-1])[:2]).max() < 0.2


def test_the_services_refuse_with_the_reason(start):
    rig = start()
    answers = [("no sample", call(rig, "level")), ("not set", call(rig, "save_calibration"))]
    rig.fly(waving(3.0))
    answers += [("is moving", call(rig, name)) for name in ("level", "zero_gyro")]
    assert [(item.success, cause in item.message) for cause, item in answers] == [(False, True)] * 4


@pytest.mark.parametrize("as_parameters", [False, True])
def test_a_calibration_corrects_what_is_published(start, path, as_parameters):
    disk.write(path, Contents('a "1"\xe9' if as_parameters else "imu_link", KNOWN.values))
    given = ["--params-file", path] if as_parameters else ["-p", f"calibration_file:={path}"]
    rig = start(*given, mode="gyro")
    assert rig.set("publish_corrected", True).successful
    gyro = np.radians(KNOWN.values["gyro_bias_deg_s"]) + np.array([0.5, 0.0, 0.0])
    rig.publish(gyro, np.add(LEVEL, KNOWN.values["accel_bias_m_s2"]))
    rig.wait_for_outputs(1)
    rate, force = rig.imu[0].angular_velocity, rig.imu[0].linear_acceleration
    assert (rate.x, rate.y, rate.z) == pytest.approx((0.51, 0.0, 0.0))
    assert (force.x, force.y, force.z) == pytest.approx(LEVEL)
    assert "no effect" not in rig.log()
    if as_parameters:
        assert rig.get("mag_hard_iron") == list(KNOWN.values["mag_hard_iron"])


@pytest.mark.parametrize(
    ("stop", "options"),
    [
        (signal.SIGINT, {}),
        (signal.SIGTERM, {}),
        (signal.SIGTERM, {"executor": "stock"}),
        (signal.SIGTERM, {"command": (sys.executable, "-c", OWN_PROGRAM)}),
    ],
    ids=["int", "term", "stock", "never destroyed"],
)
def test_the_file_is_written_automatically_and_again_at_shutdown(start, path, stop, options):
    rig = start(calibration_file=path, **options)
    rig.fly(still(3.0))
    rig.wait(path.exists, "the file")
    assert call(rig, "level").success
    rig.process.send_signal(stop)
    rig.process.wait(30)
    assert rig.process.returncode == 0 or "command" in options
    assert stored(path)["accel_bias_m_s2"][0] == pytest.approx(-0.51, abs=0.03)


def test_after_a_save_and_a_kill_the_next_node_loads_the_calibration(start, path):
    rig = start(calibration_file=path)
    assert "nothing has been learned" in call(rig, "save_calibration").message
    rig.fly(still(3.0))
    assert call(rig, "level").success
    answer = call(rig, "save_calibration")
    assert (answer.success, str(path) in answer.message) == (True, True)
    rig.process.kill()
    assert stored(path)["gyro_bias_deg_s"] == pytest.approx(BIAS_DEG_S, abs=0.05)
    rig = start(calibration_file=path)
    rig.fly(held(0.0, 3.0))
    assert abs(degrees(rig.rpy[0])[1]) < 0.2
    shown = values(rig.wait_for_status("estimator", OK, "ok"))
    assert rig.log().count(f"loaded calibration_file {path}, from 1 run, written") == 1
    assert float(shown["accel_bias_m_s2"].split()[0]) == pytest.approx(-0.51, abs=0.03)


@pytest.mark.parametrize(
    ("text", "cause"),
    [(KNOWN.text()[:450], "is damaged"), (Contents("camera", KNOWN.values).text(), "'camera'")],
    ids=["damaged", "other frame"],
)
def test_an_unusable_file_is_reported_and_not_overwritten(start, path, text, cause):
    path.write_text(text)
    rig = start(calibration_file=path)
    assert rig.fly(held(seconds=4.0)).max() < 0.01
    rig.wait_for_status("estimator", WARN, cause, since=len(rig.diagnostics))
    answer = call(rig, "save_calibration")
    assert (answer.success, cause in answer.message) == (False, True)
    rig.process.terminate()
    assert (rig.process.wait(30), path.read_text()) == (0, text)


def test_a_failed_write_is_reported_and_the_output_continues(start, path):
    path.touch()
    rig = start(calibration_file=path / "imu.yaml")
    rig.fly(still())
    rig.wait_for_status("estimator", WARN, "cannot be saved")
    assert not call(rig, "save_calibration").success
    assert rig.fly(still()).max() < 1.0
    path.unlink()
    assert call(rig, "save_calibration").success
    rig.wait_for_status("estimator", OK, since=len(rig.diagnostics))
