"""The tests that the estimator does not pass yet, by what is wrong with it.

Their bounds are what a user needs, so they stay. Each is a strict expected failure: once it passes,
the run fails until its line here is deleted. Only a failed assertion is expected. Any other error,
such as an estimate that is not finite, fails the run.

In a name, {seeds} stands for both "one seed" and "20 seeds".
"""

import pytest

_STORY = "test_the_errors_keep_their_limits_with_no_false_warning"
_SILENT = "test_an_upgrade_makes_no_suite_much_more_often_silently_wrong"
_IRON_SIGMA = "test_after_level_turns_yaws_sigma_is_a_few_degrees"
_ORBITS = "test_twenty_orbits_with_a_true_gyro_are_no_worse_than_with_no_file"
_HOUR = "test_an_hour_of_standing_or_driving_straight_leaves_it_no_worse"
_FIRST_NORTH = "test_the_sigma_covers_a_north_that_gnss_first_finds_wrong"

EXPECTED_FAILURES = {
    "with a faulty gyro, a sigma is too narrow, or the finding's factor is off": [
        "test_a_flipped_bit_in_the_gyro_at_rest[20 seeds-1000-2048-0]",
        "test_a_gyro_that_misses_degrees_a_second_in_flight_has_a_sigma_to_match[{seeds}-1.0]",
        "test_tilts_sigma_matches_the_error_of_a_faulty_gyro[lost turn]",
        "test_a_gyro_read_at_the_wrong_range_is_reported[{seeds}-once-0.5]",
        f"{_SILENT}[gyro-faults-yaw]",
    ],
    "tilt is less accurate than the bound": [
        "test_any_rate_works_untuned[{seeds}-5]",
        "test_the_smoothed_tilt_is_within_half_a_degree_from_the_start[{seeds}]",
        "test_a_car_calibrates_what_its_bends_show[{seeds}]",
        "test_level_takes_the_offset_for_good[20 seeds-mount1-parameters2]",
        "test_a_calibrated_sensor_loses_nothing_by_self_calibration[{seeds}]",
        "test_acceleration_is_not_taken_for_tilt[20 seeds-vibration]",
        f"{_STORY}[20 seeds-moved from a slope of -10 deg, then 0.5 m/s^2 and 0.0 rad/s]",
        "test_no_robot_is_behind_the_best_peer[mocapquad]",
        "test_tilt_is_better_than_the_best_peers_on_each_source[broad]",
        "test_tilt_is_better_than_the_best_peers_on_each_source[repoimu]",
    ],
    "tilt's sigma covers a level offset, which a reference that is assumed constant hides": [
        "test_the_sigma_is_not_much_less_consistent_than_the_releases[rough-level-tilt]",
    ],
    "tilt's sigma is too narrow in a long turn": [
        f"{_SILENT}[orbits-tilt]",
        "test_a_turn_that_may_be_bias_does_not_show_the_level_offset[{seeds}-1439]",
        "test_the_sigma_covers_the_bank_of_a_start_in_a_turn[{seeds}-1447]",
        "test_the_sigma_covers_the_bank_of_a_start_in_a_turn[{seeds}-3049]",
        "test_a_cars_sigma_covers_what_its_bends_have_not_yet_shown[20 seeds]",
        "test_the_sigma_covers_an_hours_orbit[20 seeds-tilt]",
    ],
    "odometry helps too little, or its slip is taken for a fault": [
        "test_an_aid_makes_no_tilt_worse_even_if_it_is_spoiled[odometry]",
        "test_three_axes_level_a_body_that_moves_sideways[20 seeds]",
        "test_wheels_that_slip_are_not_said_to_have_a_wrong_scale[20 seeds]",
        "test_short_stops_correct_a_floor_robots_yaw[5 s stops, odometry-6]",
        "test_the_odometrys_turn_rate_shows_a_bias_that_warms_under_way[20 seeds-1.0]",
    ],
    "on some seeds, a rest is found late or is interrupted": [
        "test_a_stop_of_two_seconds_corrects_the_bias[20 seeds-a straight-0.5]",
        "test_bias_is_learned_at_rest_and_yaw_stays[20 seeds-bias1]",
        "test_a_shaky_rest_invents_no_vertical_bias_from_its_noise[20 seeds]",
        "test_the_doubt_that_a_rest_is_a_turn_stops_growing[20 seeds]",
        f"{_STORY}[{{seeds}}-a mooring, 0.3 deg at 0.5 Hz, 1.0 in yaw]",
    ],
    "a slow, steady motion is taken for rest, and the sigma does not always cover that": [
        "test_a_long_turn_on_the_spot_is_not_taken_for_bias_with_a_wheel_speed[20 seeds-22.0]",
        f"{_STORY}[{{seeds}}-a tilt at 0.1 deg/s]",
        "test_no_platform_is_silently_wrong_for_long[pan-tilt head-yaw-2]",
    ],
    "under way, the bias about the vertical is learned late or wrongly": [
        "test_yaw_drifts_much_more_than_vqfs_on_hardly_any_source",
        "test_a_huskys_heading_is_no_worse_than_vqfs",
        f"{_SILENT}[trials-low-cost-yaw]",
        f"{_SILENT}[robots-wheeled-yaw]",
    ],
    "yaw's sigma is too wide": [
        "test_yaws_sigma_is_neither_too_wide_nor_too_narrow",
        f"{_IRON_SIGMA}[20 seeds-hard1-and soft]",
        f"{_IRON_SIGMA}[{{seeds}}-hard4-hard]",
    ],
    "a source of north leaves yaw wrong, or is believed too soon": [
        "test_no_aided_platforms_yaw_is_silently_wrong_for_long",
        f"{_FIRST_NORTH}[{{seeds}}-1957]",
        "test_a_step_of_the_bias_in_an_outage_costs_under_four_degrees[{seeds}]",
        "test_the_magnetometer_carries_true_north_through_an_outage[{seeds}]",
        "test_after_level_turns_heading_is_right_whatever_the_iron[{seeds}]",
        "test_a_late_first_heading_jumps[20 seeds]",
        "test_a_passing_disturbance_is_reported[20 seeds-True-only turned]",
    ],
    "the calibration learns errors that the sensor does not have": [
        f"{_HOUR}[20 seeds-1-general-True]",
        "test_ordinary_motion_shows_every_error_within_its_sigma[20 seeds]",
        "test_gravity_is_removed_from_the_corrected_acceleration[20 seeds]",
        f"{_HOUR}[20 seeds-1-general-False]",
    ],
    "runs that all start in the same orbit teach a kept calibration the same error": [
        f"{_ORBITS}[('circle', 10, False)]",
        f"{_ORBITS}[('circle', 5, True)]",
        f"{_ORBITS}[('circle', 20, True)]",
        f"{_ORBITS}[('eight', 5, False)]",
        f"{_ORBITS}[('eight', 10, False)]",
        f"{_ORBITS}[('eight', 20, False)]",
    ],
    "a kept calibration helps too little, and another sensor's is outgrown too slowly": [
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
