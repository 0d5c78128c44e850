"""`motion: wheeled`."""

import numpy as np
import pytest
from stories import codes, heading_error, rms, tilt_error

from attitude_node import estimate
from attitude_node.simulate import drive, from_rpy, ramp, times


def run(motion, **parameters):
    return estimate(motion.t, motion.gyro, motion.accel, motion="wheeled", **parameters)


@pytest.mark.parametrize("rest_s", [0, 5])
def test_speeding_up_and_circling_is_not_taken_for_tilt(rest_s):
    car = drive(
        times(60, 100),
        lambda t: np.clip(t - rest_s, 0, 5),
        lambda t: 0.5 * np.maximum(t - rest_s - 5, 0),
    ).with_errors()
    track = run(car)
    assert tilt_error(track, car, 2 if rest_s else 25).max() < 1
    assert not track.findings


def errand(**mount):
    """Drive, climb, turn, stop, spin on the spot, reverse round a bend, stop."""
    return drive(
        times(70, 100),
        lambda t: 2 * (ramp(t, 3, 5) - ramp(t, 30, 32)) - (ramp(t, 45, 47) - ramp(t, 60, 62)),
        lambda t: (
            2 * ramp(t, 7, 12) - 1.5 * ramp(t, 23, 28) + 6 * ramp(t, 35, 43) + ramp(t, 50, 56)
        ),
        lambda t: -0.2 * (ramp(t, 13, 15) - ramp(t, 19, 21)),
        **mount,
    ).with_errors(accel_bias=(0.02, -0.02, 0.05))


@pytest.mark.parametrize(
    ("mount_deg", "told_deg"), [((1, -2, 1.5), (0, 0, 0)), ((180, 1, 92), (180, 0, 90))]
)
def test_an_errand_with_the_imu_askew_and_a_metre_from_the_axle(mount_deg, told_deg):
    robot = errand(mount_rpy=np.radians(mount_deg), lever_arm_m=(1.0, 0.2, 0.4))
    track = run(robot, mount_rpy_deg=told_deg)
    assert rms(tilt_error(track, robot, 2)) < 0.3
    assert heading_error(track, robot, 2).max() < 3
    assert not track.findings


def test_a_long_steep_climb_is_not_flattened():
    car = drive(
        times(120, 50),
        lambda t: 3 * ramp(t, 4, 8),
        lambda t: 0 * t,
        lambda t: -0.12 * ramp(t, 10, 14),
    )
    assert tilt_error(run(car.with_errors()), car, 2).max() < 1


def test_a_body_that_slides_is_reported_and_does_as_well_as_general():
    body = from_rpy(
        times(60, 100),
        lambda t: (0, 0, ramp(t, 3, 6) * np.sin(0.3 * t)),
        lambda t: (ramp(t, 3, 5) * np.sin(0.8 * t), ramp(t, 3, 5) * 1.5 * np.sin(0.5 * t), 0),
    ).with_errors()
    track, general = run(body), estimate(body.t, body.gyro, body.accel)
    assert "motion: general" in str(codes(track)["sliding"])
    assert rms(tilt_error(track, body, 5)) < rms(tilt_error(general, body, 5)) + 0.3
    assert heading_error(track, body, 5).max() < heading_error(general, body, 5).max() + 1
