"""The tests that the estimator does not pass yet, by what is wrong with it.

Their bounds are what a user needs, so they stay. Each is a strict expected failure: once it passes,
the run fails until its line here is deleted. Only a failed assertion is expected. Any other error,
such as an estimate that is not finite, fails the run.

In a name, {seeds} stands for both "one seed" and "20 seeds".
"""

import pytest

_STORY = "test_the_errors_keep_their_limits_with_no_false_warning"
_AID_FAILS = "test_the_estimate_falls_back_and_the_cause_is_named"

EXPECTED_FAILURES = {
    "tilt recovers too slowly from a faulty gyro, and its sigma does not show it": [
        "test_on_hobby_grade_hardware_tilt_is_better_than_the_best_peers",
        "test_on_hobby_grade_hardware_no_source_is_far_behind[nano]",
        "test_on_hobby_grade_hardware_the_sigma_covers_the_error[nano]",
        "test_on_hobby_grade_hardware_the_sigma_covers_the_error[upenn]",
        "test_a_bias_that_moves_fast_seldom_leaves_tilt_far_behind_vqfs",
        "test_a_gyro_that_reads_half_or_double_is_reported_within_ten_seconds[{seeds}-2.0]",
        "test_a_turn_that_the_gyro_missed_costs_no_calibration[20 seeds]",
        "test_a_flipped_bit_in_the_gyro_at_rest[20 seeds-1000-2048-0]",
        f"{_STORY}[20 seeds-the bias moves in flight]",
    ],
    "a false acceleration leaves a lasting tilt error": [
        "test_good_data_mends_the_tilt",
        "test_a_false_force_at_the_start_leaves_no_offset[20 seeds-force0-0.77-True]",
        "test_a_false_force_at_the_start_leaves_no_offset[20 seeds-force0-0.77-False]",
    ],
    "tilt is less accurate than the bound": [
        f"{_STORY}[{{seeds}}-a flying start in a circle, yaw times 0.0]",
        f"{_STORY}[{{seeds}}-an errand with the mount 90.0 deg wrong]",
        f"{_STORY}[20 seeds-a push of 0.3 m/s^2]",
        "test_any_rate_works_untuned[{seeds}-5]",
        "test_bias_is_learned_in_motion[20 seeds-bias1]",
        "test_the_smoothed_tilt_is_within_half_a_degree_from_the_start[{seeds}]",
        "test_after_a_minute_of_ordinary_motion_tilt_is_within_half_a_degree[20 seeds]",
        "test_a_car_calibrates_what_its_bends_show[{seeds}]",
        "test_level_takes_the_offset_for_good[20 seeds-mount1-parameters2]",
    ],
    "tilt's sigma is too wide on cars, or too narrow after a start in a turn": [
        "test_tilts_sigma_is_not_too_wide",
        "test_tilts_sigma_is_neither_too_wide_nor_too_narrow[kitti]",
        "test_a_turn_that_may_be_bias_does_not_show_the_level_offset[{seeds}-1439]",
    ],
    "an aid helps tilt too little, or harms it": [
        "test_an_aid_makes_no_tilt_worse_even_if_it_is_spoiled[odometry]",
        "test_three_axes_level_a_body_that_moves_sideways[20 seeds]",
        f"{_AID_FAILS}[20 seeds-wrong_axes-fix]",
    ],
    "a short stop or a rest does not correct yaw": [
        "test_short_stops_correct_a_floor_robots_yaw[5 s stops-12]",
        "test_short_stops_correct_a_floor_robots_yaw[3 s stops-12]",
        "test_short_stops_correct_a_floor_robots_yaw[5 s stops, odometry-6]",
        "test_a_healthy_duty_cycle_raises_no_alarm[short-stops]",
        f"{_STORY}[20 seeds-rest with a bias of (0.3, -0.2, 6.0)]",
        f"{_STORY}[20 seeds-a mooring, 0.5 deg at 0.2 Hz, 0.3 in yaw]",
        f"{_STORY}[20 seeds-a pan at 0.25 deg/s]",
    ],
    "yaw drifts more than it has to": [
        "test_yaw_drifts_much_more_than_vqfs_on_hardly_any_source",
        "test_a_huskys_heading_stays_near_its_drivers[auto]",
        "test_a_huskys_heading_stays_near_its_drivers[general]",
        "test_a_huskys_heading_stays_near_its_drivers[wheeled]",
    ],
    "yaw's sigma is far too wide without north": [
        "test_yaws_sigma_is_neither_too_wide_nor_too_narrow",
        "test_on_real_logs_yaws_sigma_is_neither_too_wide_nor_too_narrow",
        "test_the_doubt_that_a_rest_is_a_turn_stops_growing[20 seeds]",
    ],
    "a source of north leaves yaw wrong, or is believed too soon": [
        "test_no_aided_platforms_yaw_is_silently_wrong_for_long",
        "test_the_sigma_covers_a_north_from_fixes_over_a_short_way[20 seeds-2692]",
        "test_a_step_of_the_bias_in_an_outage_costs_under_four_degrees[{seeds}]",
        "test_after_level_turns_heading_is_right_whatever_the_iron[{seeds}]",
        "test_an_unproven_field_cannot_undo_a_turn[20 seeds-hard1-3]",
        f"{_AID_FAILS}[20 seeds-frozen-gnss]",
        f"{_AID_FAILS}[20 seeds-wrong_unit-heading]",
    ],
    "the calibration learns errors that the sensor does not have, and grows too sure of them": [
        "test_a_kept_calibration_stays_within_its_sigmas",
        "test_a_sensor_that_stays_level_keeps_its_tilt_as_well_as_vqf_does[tb3]",
        "test_ordinary_motion_shows_every_error_within_its_sigma[20 seeds]",
        "test_an_hour_of_standing_or_driving_straight_leaves_it_no_worse[{seeds}-0-general-False]",
        "test_an_hour_of_standing_or_driving_straight_leaves_it_no_worse[{seeds}-1-wheeled-False]",
        "test_a_tilt_that_follows_slow_surges_teaches_no_scale[20 seeds-3-0.1-general]",
    ],
    "a kept calibration helps too little, and another sensor's is outgrown too slowly": [
        "test_a_second_run_has_well_under_half_of_the_first_runs_early_error[{seeds}]",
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
