"""When the heading is valid, the yaw sigma until then, and faulty heading references."""

import numpy as np
import pytest
from aid_scenarios import add_noise, road, warning_codes
from scenarios import (
    codes,
    heading_error,
    ordinary,
    resting,
    rms,
    run,
    run_estimator,
    yaw_sigma_deg,
)
from seeds import over_seeds

from attitude_node import Estimator
from attitude_node.estimation import RefusedError
from attitude_node.kinematics import conjugate, rotate
from attitude_node.simulate import drive, multirotor, ramp, times
from bench.campaign.missions import aided_mission
from bench.running import powered_up
from bench.scoring import is_wrong

UNKNOWN_YAW_SIGMA_DEG = 100
CALIBRATED = {"mag_hard_iron_sigma": [5e-7] * 3, "mag_soft_iron_sigma": [0.01] * 9}


def yaw_error_exceeds_sigma(track, motion):
    """Return a mask of the samples whose heading error is too large for the reported sigma."""
    return is_wrong(heading_error(track, motion), yaw_sigma_deg(track))


@pytest.mark.parametrize("late_s", [6, 14])
@over_seeds
def test_yaw_sigma_marks_heading_as_unknown_until_the_first_magnetometer_reading(late_s, seed):
    body = ordinary(resting(20, rpy_deg=(0, 0, 130)), seed=seed)
    before = body.t < late_s
    estimator, track = run_estimator(
        body, np.where(before[:, None], np.nan, body.mag), **CALIBRATED
    )
    assert yaw_sigma_deg(track)[before].min() > UNKNOWN_YAW_SIGMA_DEG
    assert not track.heading_valid[before].any()
    assert track.heading_valid[body.t > late_s + 1].all() and estimator.heading_valid
    assert not yaw_error_exceeds_sigma(track, body).any()
    assert estimator.summary()["jumps"] == 1


@pytest.mark.parametrize("source", ["use_mag", "use_gnss", "use_heading"])
def test_heading_stays_invalid_if_the_heading_reference_never_publishes(source):
    track = run(ordinary(resting(2)), initial_rpy_deg=(0, 0, 30), **{source: True})
    assert yaw_sigma_deg(track).min() > UNKNOWN_YAW_SIGMA_DEG
    assert not track.heading_valid.any()


@over_seeds
def test_wait_for_heading_holds_the_output_until_gnss_gives_a_heading(seed):
    car = road(40.0, seed=seed)
    track = car.run(gnss=car.gnss(), wait_for_heading=True)
    first = np.argmax(track.heading_valid)
    assert 5 < car.seen.t[first] < 15
    assert track.waiting_for_heading.tolist() == (np.arange(len(track)) < first).tolist()
    assert heading_error(track, car.seen)[first:].max() < 30
    assert "waiting_for_heading" not in codes(track)
    assert not car.run(gnss=car.gnss()).waiting_for_heading.any()


def test_wait_for_heading_without_a_heading_reference_gives_a_warning():
    track = run(ordinary(resting(1)), wait_for_heading=True)
    assert track.waiting_for_heading.all()
    assert "use_gnss" in codes(track)["waiting_for_heading"].remedy
    assert warning_codes(track) == {"waiting_for_heading"}


def test_zero_yaw_is_refused_while_waiting_for_a_heading():
    estimator, _ = run_estimator(ordinary(resting(1)), use_gnss=True, wait_for_heading=True)
    with pytest.raises(RefusedError, match="wait_for_heading"):
        estimator.zero_yaw()


def test_yaw_sigma_recovers_after_an_external_heading_flips_and_then_stops():
    body, t = ordinary(resting(200, 50)), np.arange(0.5, 70.0, 0.5)
    track = run(body, heading=(t, 1.0 + np.pi * (t > 60)))
    assert yaw_sigma_deg(track)[np.searchsorted(body.t, 70.0)] > 30
    assert yaw_sigma_deg(track)[-1] < 5 and track.heading_valid[-1]


def test_heading_is_invalid_after_zero_yaw_or_reset():
    body = ordinary(resting(3, rpy_deg=(0, 0, 50)))
    for command in (Estimator.zero_yaw, Estimator.reset):
        estimator, _ = run_estimator(body, body.mag, **CALIBRATED)
        assert estimator.heading_valid
        command(estimator)
        assert not estimator.heading_valid


def test_smoother_makes_the_heading_valid_from_the_first_sample():
    car = road(40.0)
    assert car.run(gnss=car.gnss(), smooth=True).heading_valid.all()


@pytest.mark.parametrize("world", ["enu", "nwu", "ned"])
def test_bearing_convention_is_clockwise_from_north_in_every_world_frame(world):
    car = road(30.0)
    t, yaw = car.headings()
    as_yaw = {"enu": yaw, "nwu": yaw - np.pi / 2, "ned": np.pi / 2 - yaw}[world]
    track = car.run(heading=(t, np.pi / 2 - yaw), heading_convention="bearing", world_frame=world)
    assert track.quat == pytest.approx(car.run(heading=(t, as_yaw), world_frame=world).quat)


def test_bearing_mistaken_for_yaw_gives_a_warning_that_names_heading_convention():
    car = road(60.0)
    t, yaw = car.headings()
    track = car.run(heading=(t, np.pi / 2 - yaw))
    assert "heading_convention: bearing" in codes(track)["heading_axes"].remedy
    assert not track.heading_valid[-1]


def test_gnss_velocity_can_be_given_in_ned():
    car = road(30.0)
    t, enu = car.gnss()
    track = car.run(gnss=(t, enu[:, [1, 0, 2]] * [1, 1, -1]), gnss_velocity_frame="ned")
    assert track.quat == pytest.approx(car.run(gnss=(t, enu)).quat)


def takeoff_and_flight(seed):
    """Return a multirotor that takes off at 15 s, and a column that goes from 0 to 1 at takeoff."""

    def velocity(t):
        return ramp(t, 15, 19) * np.array([np.sin(0.5 * t), np.sin(0.3 * t), 0 * t])

    exact = multirotor(times(120, 50), velocity, lambda t: 0.5 + ramp(t, 20, 30), 0.3)
    return ordinary(exact, seed=seed), ramp(exact.t, 14, 16)[:, None]


@pytest.mark.parametrize("share", [0.12, 0.24])
@pytest.mark.parametrize("along", [(1, 0, 0), (0, 1, 0), (0.7, 0, 0.7), (-0.9, 0, -0.4)])
@over_seeds
def test_magnetic_field_from_the_motors_is_covered_by_the_yaw_sigma_or_a_warning(
    along, share, seed
):
    drone, flying = takeoff_and_flight(seed)
    track = run_estimator(
        drone, drone.mag + flying * share * 48e-6 * np.array(along), **CALIBRATED
    )[1]
    unreported = yaw_error_exceeds_sigma(track, drone) & ~track.warned
    assert not (unreported & (heading_error(track, drone) > 10)).any()


@pytest.mark.parametrize(("east", "north", "gain"), [(20, 0, 1.4), (-14, 14, 0.7)])
@over_seeds
def test_yaw_sigma_covers_a_takeoff_from_a_steel_surface(east, north, gain, seed):
    drone, flying = takeoff_and_flight(seed)
    steel = gain * 1e-6 * np.column_stack(rotate(conjugate(drone.quat.T), (east, north, -44)))
    track = run_estimator(drone, flying * drone.mag + (1 - flying) * steel, **CALIBRATED)[1]
    assert not yaw_error_exceeds_sigma(track, drone)[
        drone.t > 18
    ].any()  # undetectable on the ground


@pytest.mark.parametrize("wrong_s", [2, 6, 10])
@pytest.mark.parametrize("wrong_deg", [20, 90, 180])
@over_seeds
def test_external_heading_jump_is_not_followed_while_the_gyro_shows_no_turn(
    wrong_deg, wrong_s, seed
):
    body, t = ordinary(resting(100, 50), seed=seed), np.arange(0.1, 100, 0.2)
    yaw = add_noise(np.radians(wrong_deg) * (t % 30 > 30 - wrong_s), 0.01, seed)
    assert heading_error(run(body, heading=(t, yaw)), body, 1).max() < 5


@over_seeds
def test_yaw_sigma_widens_while_a_lasting_heading_jump_is_adopted(seed):
    car = road(seed=seed)
    t, yaw = car.headings()
    track = car.run(heading=(t, yaw + np.radians(40.0) * (t > 40)))
    following = heading_error(track, car.seen) > 35
    assert yaw_sigma_deg(track)[np.argmax(following)] > 10
    assert yaw_sigma_deg(track)[-1] < 1


@pytest.mark.parametrize("speed", [0.1, 0.22])
@over_seeds
def test_map_pose_published_every_half_metre_is_not_reported_as_missing(speed, seed):
    def forward_speed(t):
        return speed * (ramp(t % 30, 5, 6) - ramp(t % 30, 26, 27))

    robot = ordinary(drive(times(240, 50), forward_speed, np.zeros_like), seed=seed)
    t = robot.t[
        np.flatnonzero(np.diff(np.cumsum(forward_speed(robot.t)) / 50 // 0.5, prepend=-1)) + 1
    ]
    assert warning_codes(run(robot, heading=(t, add_noise(0 * t, 0.01, seed)))) == set()


@pytest.mark.parametrize("fault", ["body axes", "2 s old", "3 s old"])
@over_seeds
def test_gnss_velocity_in_the_wrong_frame_or_far_too_late_is_reported_and_undone(fault, seed):
    car = road(first_yaw=0.0, seed=seed)
    t, velocity = car.gnss(delay_s=0.1 if fault == "body axes" else float(fault[0]))
    if fault == "body axes":
        velocity = add_noise(car.in_body(t), 0.05, seed)
    track = car.run(gnss=(t, velocity))
    assert "gnss_disagrees" in warning_codes(track)
    unaided_deg = heading_error(car.run(), car.seen).max()
    assert heading_error(track, car.seen, 70).max() < unaided_deg + 5
    assert not track.heading_valid[-1]


@pytest.mark.parametrize("hz", [1.0, 5.0])
@pytest.mark.parametrize("delay_s", [0.5, 1.0])
@over_seeds
def test_heading_with_up_to_a_second_of_latency_soon_gives_accurate_yaw(delay_s, hz, seed):
    car = road(seed=seed)
    track = car.run(heading=car.headings(hz, delay_s))
    assert rms(heading_error(track, car.seen, 25)) < 0.7
    assert yaw_error_exceeds_sigma(track, car.seen).mean() < 0.02


@pytest.mark.parametrize("copies", [5, 10])
@over_seeds
def test_republished_gnss_fix_is_used_only_once(copies, seed):
    car = road(seed=seed)
    t, positions = car.fixes(1.0)
    again = (
        np.add.outer(t, np.arange(copies) / copies).ravel(),
        np.repeat(positions, copies, axis=0),
    )
    assert heading_error(car.run(fix=again), car.seen, 30) == pytest.approx(
        heading_error(car.run(fix=(t, positions)), car.seen, 30), abs=0.5
    )


@pytest.mark.parametrize("number", [2692, 3432, 4712])
@over_seeds
def test_single_gnss_velocity_does_not_disturb_the_yaw_sigma_from_gnss_fixes(number, seed):
    trial = aided_mission(number, seed)
    with powered_up(trial) as alone:
        pass
    trial.aids["gnss"] = np.array([0.5]), np.zeros((1, 3))
    with powered_up(trial) as track:
        assert not yaw_error_exceeds_sigma(track, trial).any()
        assert yaw_sigma_deg(track)[-1] == pytest.approx(yaw_sigma_deg(alone)[-1], rel=0.5)
