"""Tests that the estimator does not pass yet, grouped by the underlying problem.

Their bounds reflect what users need, so do not loosen them. Each test is a strict expected failure:
once it passes, the run fails until you delete its line here. Only a failed assertion is expected.
Any other error, such as a non-finite estimate, fails the run.

In a test name, {seeds} expands to both "one seed" and "20 seeds".
"""

import pytest

_SCENARIO = "test_scenario_stays_within_its_error_limits_with_no_false_warning"
_SILENT = "test_an_upgrade_makes_no_suite_much_more_often_silently_wrong"
_IRON_SIGMA = "test_yaw_sigma_is_a_few_degrees_after_level_turns"
_ORBITS = "test_stored_calibration_is_no_worse_than_none_after_twenty_orbits"
_HOUR = "test_hour_at_rest_or_driving_straight_keeps_the_calibration"
_FIRST_HEADING = "test_yaw_sigma_covers_a_wrong_first_heading_from_gnss"

EXPECTED_FAILURES = {
    "with a faulty gyro, a sigma is too small or the reported scale factor is wrong": [
        "test_gyro_bit_flip_at_rest_is_rejected_and_reported[20 seeds-1000-2048-0]",
        "test_tilt_sigma_matches_the_error_of_a_very_noisy_gyro_in_flight[{seeds}-1.0]",
        "test_tilts_sigma_matches_the_error_of_a_faulty_gyro[lost turn]",
        "test_wrong_gyro_range_is_reported_with_its_factor[{seeds}-once-0.5]",
        f"{_SILENT}[gyro-faults-yaw]",
    ],
    "tilt is less accurate than the bound": [
        "test_any_sample_rate_works_without_tuning[{seeds}-5]",
        "test_smoothed_tilt_is_within_half_a_degree_from_the_start[{seeds}]",
        "test_car_calibrates_enough_in_turns_for_accurate_tilt[{seeds}]",
        "test_level_removes_the_tilt_offset_in_this_run_and_the_next[20 seeds-mount1-parameters2]",
        "test_self_calibration_does_not_degrade_an_already_calibrated_imu[{seeds}]",
        "test_acceleration_is_not_mistaken_for_tilt[20 seeds-vibration]",
        f"{_SCENARIO}[20 seeds-moved from a slope of -10 deg, then 0.5 m/s^2 and 0.0 rad/s]",
        "test_no_robot_is_behind_the_best_peer[mocapquad]",
        "test_tilt_is_better_than_the_best_peers_on_each_source[broad]",
        "test_tilt_is_better_than_the_best_peers_on_each_source[repoimu]",
    ],
    "the tilt sigma includes a horizontal offset, which a constant ground truth cannot reveal": [
        "test_the_sigma_is_not_much_less_consistent_than_the_releases[rough-level-tilt]",
    ],
    "the tilt sigma is too small in a long turn": [
        f"{_SILENT}[orbits-tilt]",
        "test_turn_that_could_be_gyro_bias_does_not_make_tilt_overconfident[{seeds}-1439]",
        "test_tilt_sigma_covers_the_bank_of_a_start_in_a_turn[{seeds}-1447]",
        "test_tilt_sigma_covers_the_bank_of_a_start_in_a_turn[{seeds}-3049]",
        "test_tilt_sigma_of_a_car_covers_calibration_errors_not_yet_observed[20 seeds]",
        "test_sigma_covers_the_error_of_a_one_hour_orbit[20 seeds-tilt]",
    ],
    "odometry helps too little, or wheel slip is mistaken for a fault": [
        "test_an_aid_makes_no_tilt_worse_even_if_it_is_spoiled[odometry]",
        "test_three_axis_odometry_improves_tilt_in_sideways_motion[20 seeds]",
        "test_wheel_slip_is_not_reported_as_a_scale_error[20 seeds]",
        "test_short_stops_correct_a_floor_robots_yaw[5 s stops, odometry-6]",
        "test_odometry_turn_rate_corrects_thermal_bias_drift_while_driving[20 seeds-1.0]",
    ],
    "on some seeds, rest is detected late or its detection is interrupted": [
        "test_two_second_stop_corrects_the_gyro_bias[20 seeds-a straight-0.5]",
        "test_gyro_bias_is_learned_at_rest_and_yaw_does_not_drift[20 seeds-bias1]",
        "test_gyro_noise_at_rest_is_not_learned_as_a_vertical_bias[20 seeds]",
        "test_yaw_sigma_levels_off_during_a_long_rest[20 seeds]",
        f"{_SCENARIO}[{{seeds}}-a mooring, 0.3 deg at 0.5 Hz, 1.0 in yaw]",
    ],
    "slow, steady motion is mistaken for rest, and the sigma does not always cover the error": [
        "test_long_turn_in_place_with_zero_wheel_speed_is_not_learned_as_bias[20 seeds-22.0]",
        f"{_SCENARIO}[{{seeds}}-a tilt at 0.1 deg/s]",
        "test_no_platform_is_silently_wrong_for_long[pan-tilt head-yaw-2]",
    ],
    "in motion, the vertical gyro bias is learned late or incorrectly": [
        "test_yaw_drifts_much_more_than_vqfs_on_hardly_any_source",
        "test_a_huskys_heading_is_no_worse_than_vqfs",
        f"{_SILENT}[trials-low-cost-yaw]",
        f"{_SILENT}[robots-wheeled-yaw]",
    ],
    "the yaw sigma is too large": [
        "test_yaws_sigma_is_neither_too_wide_nor_too_narrow",
        f"{_IRON_SIGMA}[20 seeds-hard1-and soft]",
        f"{_IRON_SIGMA}[{{seeds}}-hard4-hard]",
    ],
    "a heading reference leaves yaw wrong, or is trusted too soon": [
        "test_no_aided_platforms_yaw_is_silently_wrong_for_long",
        f"{_FIRST_HEADING}[{{seeds}}-1957]",
        "test_bias_step_in_a_gnss_outage_keeps_yaw_within_four_degrees[{seeds}]",
        "test_magnetometer_holds_true_north_through_a_gnss_outage[{seeds}]",
        "test_heading_is_accurate_after_level_turns_with_any_iron[{seeds}]",
        "test_late_first_heading_is_applied_as_a_jump[20 seeds]",
        "test_temporary_disturbance_is_reported[20 seeds-True-only turned]",
    ],
    "the calibration learns errors that the sensor does not have": [
        f"{_HOUR}[20 seeds-1-general-True]",
        "test_handheld_motion_calibrates_every_imu_error_to_within_its_sigma[20 seeds]",
        "test_gravity_is_removed_from_the_calibrated_acceleration[20 seeds]",
        f"{_HOUR}[20 seeds-1-general-False]",
    ],
    "runs that all start in the same orbit add the same error to the stored calibration": [
        f"{_ORBITS}[('circle', 10, False)]",
        f"{_ORBITS}[('circle', 5, True)]",
        f"{_ORBITS}[('circle', 20, True)]",
        f"{_ORBITS}[('eight', 5, False)]",
        f"{_ORBITS}[('eight', 10, False)]",
        f"{_ORBITS}[('eight', 20, False)]",
    ],
    "a stored calibration helps too little, and one from another IMU is corrected too slowly": [
        "test_a_second_run_of_a_low_cost_part_comes_near_a_calibrated_one",
        "test_tilt_recovers_within_a_minute_from_another_imus_calibration[{seeds}]",
        f"{_SCENARIO}[{{seeds}}-another sensor's calibration]",
    ],
}


def mark_expected_failures(items):
    """Mark each collected test that is listed above as a strict xfail."""
    reasons = {
        name.format(seeds=seeds): reason
        for reason, names in EXPECTED_FAILURES.items()
        for name in names
        for seeds in ("one seed", "20 seeds")
    }
    for item in items:
        if reason := reasons.get(item.name):
            item.add_marker(pytest.mark.xfail(reason=reason, strict=True, raises=AssertionError))
