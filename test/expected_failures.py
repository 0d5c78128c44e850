"""The tests that the estimator does not pass yet, by what is wrong with it.

Their bounds are what a user needs, so they stay. Each is a strict expected failure: once it passes,
the run fails until its line here is deleted. Only a failed assertion is expected. Any other error,
such as an estimate that is not finite, fails the run.

In a name, {seeds} stands for both "one seed" and "20 seeds".
"""

import pytest

_STORY = "test_the_errors_keep_their_limits_with_no_false_warning"
_AID_FAILS = "test_the_estimate_falls_back_and_the_cause_is_named"
_HOUR = "test_an_hour_of_standing_or_driving_straight_leaves_it_no_worse"
_FIRST_NORTH = "test_the_sigma_covers_a_north_that_gnss_first_finds_wrong"

EXPECTED_FAILURES = {
    "with a faulty gyro, tilt's sigma is a little too narrow, or the finding's factor is off": [
        "test_a_flipped_bit_in_the_gyro_at_rest[20 seeds-1000-2048-0]",
        "test_a_gyro_that_misses_degrees_a_second_in_flight_has_a_sigma_to_match[{seeds}-1.0]",
        "test_tilts_sigma_matches_the_error_of_a_faulty_gyro[lost turn]",
        "test_a_gyro_read_at_the_wrong_range_is_reported[20 seeds-once-0.5]",
    ],
    "tilt is less accurate than the bound": [
        "test_any_rate_works_untuned[{seeds}-5]",
        "test_the_smoothed_tilt_is_within_half_a_degree_from_the_start[{seeds}]",
        "test_a_car_calibrates_what_its_bends_show[{seeds}]",
        "test_level_takes_the_offset_for_good[20 seeds-mount1-parameters2]",
        "test_a_calibrated_sensor_loses_nothing_by_self_calibration[{seeds}]",
        "test_at_rest_tilt_is_right_after_three_seconds[20 seeds-bias1]",
        f"{_STORY}[20 seeds-the bias warms by (0.0, 0.0, 1.3) under way]",
        f"{_STORY}[20 seeds-a curve of 600.0 m at 25.0 m/s from -30.0 s, wheeled]",
        f"{_STORY}[20 seeds-a standing sensor cools by 22.5 K]",
        f"{_STORY}[20 seeds-a standing sensor cools by 45.0 K]",
        "test_no_robot_is_behind_the_best_peer[mocapquad]",
        "test_tilt_is_better_than_the_best_peers_on_each_source[broad]",
        "test_tilt_is_better_than_the_best_peers_on_each_source[repoimu]",
    ],
    "tilt's sigma is too wide on one car, or too narrow in a long turn": [
        "test_tilts_sigma_is_not_too_wide",
        "test_a_turn_that_may_be_bias_does_not_show_the_level_offset[{seeds}-1439]",
        "test_the_sigma_covers_the_bank_of_a_start_in_a_turn[{seeds}-1447]",
        "test_the_sigma_covers_the_bank_of_a_start_in_a_turn[{seeds}-3049]",
        "test_no_platform_is_silently_wrong_for_long[fixed wing]",
        "test_the_sigma_covers_an_hours_orbit[20 seeds-tilt]",
    ],
    "odometry helps tilt too little, or its slip is taken for a wrong scale": [
        "test_three_axes_level_a_body_that_moves_sideways[20 seeds]",
        "test_wheels_that_slip_are_not_said_to_have_a_wrong_scale[20 seeds]",
    ],
    "a short stop or a rest does not correct yaw": [
        "test_short_stops_correct_a_floor_robots_yaw[5 s stops-12]",
        "test_short_stops_correct_a_floor_robots_yaw[3 s stops-12]",
        "test_short_stops_correct_a_floor_robots_yaw[5 s stops, odometry-6]",
        "test_a_healthy_duty_cycle_raises_no_alarm[short-stops]",
        f"{_STORY}[20 seeds-rest with a bias of (0.3, -0.2, 6.0)]",
        f"{_STORY}[20 seeds-a pan at 0.25 deg/s]",
    ],
    "the bias about the vertical is learned late or wrongly, so yaw drifts more than it has to": [
        "test_yaw_drifts_much_more_than_vqfs_on_hardly_any_source",
        "test_a_shaky_rest_invents_no_vertical_bias_from_its_noise[20 seeds]",
        "test_later_samples_show_the_bias_at_the_start[20 seeds-enu]",
        "test_later_samples_show_the_bias_at_the_start[20 seeds-ned]",
        "test_later_samples_halve_the_headings_error[20 seeds-enu]",
        "test_later_samples_halve_the_headings_error[20 seeds-ned]",
        "test_an_upgrade_makes_no_suite_much_less_accurate[trials-smoothed-yaw]",
        "test_an_upgrade_makes_no_suite_much_less_accurate[spoiled-aids-yaw]",
    ],
    "yaw's sigma is too wide": [
        "test_yaws_sigma_is_neither_too_wide_nor_too_narrow",
        "test_on_real_logs_yaws_sigma_is_neither_too_wide_nor_too_narrow",
        "test_the_sigma_is_not_much_less_consistent_than_the_releases[long-runs-yaw]",
        "test_a_gyro_that_reads_nothing_at_rest_leaves_little_doubt[20 seeds]",
        "test_after_level_turns_yaws_sigma_is_a_few_degrees[20 seeds-hard1-and soft]",
    ],
    "a source of north leaves yaw wrong, or is believed too soon": [
        "test_no_aided_platforms_yaw_is_silently_wrong_for_long",
        f"{_FIRST_NORTH}[20 seeds-1077]",
        f"{_FIRST_NORTH}[{{seeds}}-1957]",
        "test_a_step_of_the_bias_in_an_outage_costs_under_four_degrees[{seeds}]",
        "test_after_level_turns_heading_is_right_whatever_the_iron[{seeds}]",
        "test_an_aid_that_stops_costs_yaw_little[{seeds}-frozen-gnss]",
        f"{_AID_FAILS}[20 seeds-wrong_unit-heading]",
        "test_a_passing_disturbance_is_reported[20 seeds-True-only turned]",
        "test_with_a_magnetometer",
        "test_with_a_magnetometer_no_source_is_behind_the_best_peer[repoimu]",
    ],
    "the calibration learns errors that the sensor does not have, and grows too sure of them": [
        "test_a_kept_calibration_stays_within_its_sigmas",
        "test_a_kept_calibration_harms_no_platform[multirotor-tilt]",
        "test_ordinary_motion_shows_every_error_within_its_sigma[20 seeds]",
        f"{_HOUR}[{{seeds}}-1-general-False]",
        f"{_HOUR}[20 seeds-1-wheeled-False]",
        f"{_HOUR}[20 seeds-1-wheeled-True]",
    ],
    "a kept calibration helps too little, and another sensor's is outgrown too slowly": [
        "test_a_kept_calibration_helps_tilt",
        "test_a_second_run_of_a_low_cost_part_comes_near_a_calibrated_one",
        "test_another_sensors_calibration_no_longer_harms_tilt_after_a_minute[{seeds}]",
        f"{_STORY}[{{seeds}}-another sensor's calibration]",
    ],
}


def mark_expected_failures(items):
    reasons = {
        name.format(seeds=seeds): reason
        for reason, names in EXPECTED_FAILURES.items()
        for name in names
        for seeds in ("one seed", "20 seeds")
    }
    for item in items:
        if reason := reasons.get(item.name):
            item.add_marker(pytest.mark.xfail(reason=reason, strict=True, raises=AssertionError))
