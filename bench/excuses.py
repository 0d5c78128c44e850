"""Which warnings tell the user that the tilt, or the yaw, may be wrong.

An error does not count as silent while a warning that is relevant to its axis is active. Other
warnings do not count: "a sample was skipped" does not tell anyone that yaw is 40 deg off.
"""

# A fault in the gyro, the timestamps or the calibration affects both tilt and yaw.
_BOTH = {
    *("gyro_missing", "gyro_clipped", "gyro_unit", "gyro_sign", "gyro_scale", "gyro_offset"),
    *("stamps_frozen", "gap", "clock_step", "new_run", "sensor_stuck", "gyro_stuck"),
    "calibration_stale",
}
# Gravity cannot be measured, or disagrees with the estimate.
_TILT = {
    *("accel_missing", "accel_clipped", "accel_too_large", "accel_not_gravity", "no_gravity"),
    *("accel_sign", "relevelled", "tilt_contradicted"),
}
# A heading reference is lost, or disagrees with the gyro or with another reference.
_YAW = {
    *("mag_missing", "mag_disturbed", "mag_uncalibrated", "mag_axes", "mag_interference"),
    *("gnss_missing", "gnss_no_fix", "gnss_frozen", "gnss_disagrees", "gnss_axes"),
    *("heading_missing", "heading_frozen", "heading_disagrees", "heading_axes"),
    *("north_disagrees", "gnss_north_disagrees"),
}

RELEVANT_WARNINGS = {"tilt": _BOTH | _TILT, "yaw": _BOTH | _YAW}
