"""Scenarios that must pass whether the node is started directly or by a launch file."""

from itertools import pairwise

import numpy as np
from aided_bag import CAR, write_aided
from node_rig import ERROR, OK, START_NS, STEP_NS, WARN, degrees, quaternions, stamp_ns, values
from std_srvs.srv import Trigger

from attitude_node.estimation import GNSS_VEL
from attitude_node.messages import aids as aid_messages
from attitude_node.simulate import attitude_errors_deg, from_rpy, loop_flight, ramp, times

STRICT_YAML = "/**:\n  ros__parameters:\n    gimbal_warn_deg: 30\n    mode: gyro\n"


def a_full_loop_is_tracked(rig):
    flight = loop_flight()
    assert rig.fly(flight).max() < 0.5
    stamps = [START_NS + STEP_NS * (row + 1) for row in range(len(flight.t))]
    assert [stamp_ns(message) for message in rig.imu] == stamps
    assert [stamp_ns(message) for message in rig.rpy] == stamps
    assert {message.header.frame_id for message in rig.imu} == {"imu_link"}
    quat = quaternions(rig.imu)
    assert attitude_errors_deg(quat, flight.quat)[2].max() < 1.0
    assert np.all(np.sum(quat[1:] * quat[:-1], axis=1) > 0.99)
    np.testing.assert_allclose(degrees(rig.rpy[-1]), [0.0, 0.0, np.degrees(1.0)], atol=1.0)
    for message in rig.imu[::100]:
        assert np.linalg.eigvalsh(np.reshape(message.orientation_covariance, (3, 3))).min() > 0.0

    rig.wait(lambda: len(rig.lock) == 5, "the lock flag to be raised and cleared twice")
    assert [flag.data for flag in rig.lock] == [False, True, False, True, False]

    def lock_levels():
        levels = [OK] + [status.level[0] for status in rig.statuses("gimbal lock")]
        return [now for before, now in pairwise(levels) if now != before]

    rig.wait(lambda: len(lock_levels()) >= 8, "the lock status to be raised and cleared twice")
    assert lock_levels() == [WARN, ERROR, WARN, OK] * 2
    locked = rig.wait_for_status("gimbal lock", ERROR)
    assert "quaternion" in locked.message
    assert {"pitch", "margin"} <= {
        word for key in values(locked) for word in key.replace("_", " ").split()
    }


def reset_and_zero_yaw_work(rig):
    rig.fly(from_rpy(times(1.0, 100), lambda t: (0.3, 0.0, ramp(t, 0.1, 0.9))))
    assert abs(degrees(rig.rpy[-1])[2] - np.degrees(1.0)) < 1.0
    assert rig.call(Trigger, "attitude_node/zero_yaw").success
    rig.fly(from_rpy(times(0.1, 100), lambda t: (0.3, 0.0, 0.0)))
    np.testing.assert_allclose(degrees(rig.rpy[-1]), [np.degrees(0.3), 0.0, 0.0], atol=0.5)
    assert rig.call(Trigger, "attitude_node/reset").success
    assert rig.fly(from_rpy(times(0.1, 100), lambda t: (-1.0, 0.4, 0.0))).max() < 0.1


def the_strict_yaml_applies(rig):
    assert (rig.get("mode"), rig.get("gimbal_warn_deg")) == ("gyro", 30.0)
    rig.fly(from_rpy(times(0.1, 100), lambda t: (0.0, np.radians(40.0), 0.0)))
    rig.wait_for_status("gimbal lock", WARN)


def the_simulated_imu_reaches_gimbal_lock(rig):
    rig.wait_for_status("gimbal lock", WARN)
    rig.wait(
        lambda: any(abs(degrees(angles)[1]) > 79.0 for angles in rig.rpy[-50:]), "a steep pitch"
    )
    assert all(status.level[0] == OK for status in rig.statuses("estimator"))


def the_recorded_loop_is_tracked(rig):
    """The caller plays `loop_flight()` from a bag."""
    truth = loop_flight().quat
    rig.wait_for_outputs(len(truth))
    assert attitude_errors_deg(quaternions(rig.imu), truth)[2].max() < 1.0


def gnss_gives_true_heading(rig, tmp_path, topic="gnss/vel"):
    bag = write_aided(tmp_path / "bag", {"/vel": ("gnss_vel", aid_messages.TWIST)})
    rig.play(bag, {GNSS_VEL: None}, {"gnss_vel": topic})
    assert attitude_errors_deg(quaternions(rig.imu[-100:]), CAR.seen.quat[-100:])[2].max() < 2.0
    status = rig.wait_for_status("gnss", OK, since=len(rig.diagnostics))
    assert values(status)["heading_found"] == "true"
