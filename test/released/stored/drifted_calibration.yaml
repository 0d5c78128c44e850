# An IMU's calibration, by attitude_node: true = matrix (reading - bias), matrices row by row.
# A node that has this as its calibration_file rewrites it. Keep other settings elsewhere.
/**:
  ros__parameters:
    calibration_format: 1
    gyro_bias_deg_s: [0.7908291, 0.3087342, 1.799944]
    gyro_bias_sigma_deg_s: 1.0
    accel_bias_m_s2: [0.009697331, 0.01279336, -0.417602]
    accel_bias_sigma_m_s2: [0.03366468, 0.03400843, 0.01545116]
    accel_matrix: [1.029263, -0.009782844, -0.001741191, -0.009992181, 1.040238, -0.0004249272, -0.001828118, -0.0004709578, 1.014572]
    accel_matrix_sigma: [0.01694198, 0.006300727, 0.002353517, 0.006300727, 0.01535997, 0.002307855, 0.002353517, 0.002307855, 0.001531187]
    gyro_matrix: [0.7191589, 0.006604093, -0.002325159, -0.01407177, 0.69686, 0.004044349, -0.01387916, -0.0127136, 1.033602]
    gyro_matrix_sigma: [0.01276966, 0.006962021, 0.002645559, 0.009261744, 0.01348804, 0.002869246, 0.01419503, 0.01411609, 0.009931601]
    calibration_frame_id: "imu_link"
