# An IMU's calibration, by attitude_node: true = matrix (reading - bias), matrices row by row.
# A node that has this as its calibration_file rewrites it. Keep other settings elsewhere.
/**:
  ros__parameters:
    calibration_format: 2
    calibration_written: "2027-01-02T07:28:32Z"
    calibration_runs: 1
    sensor_id: "A1234"
    gyro_bias_deg_s: [-0.6097718, -1.359023, 1.509011]
    gyro_bias_sigma_deg_s: 1.0
    accel_bias_m_s2: [-0.2203308, -0.01488095, 0.7690064]
    accel_bias_sigma_m_s2: [0.001986701, 0.002276311, 0.00287223]
    accel_matrix: [0.9993813, -0.009134098, 0.007048201, -0.009134098, 1.011538, 0.00151068, 0.007048201, 0.00151068, 0.9972364]
    accel_matrix_sigma: [0.0002627095, 0.0002249799, 0.0002588288, 0.0002249799, 0.0004580901, 0.0003157373, 0.0002588288, 0.0003157373, 0.0005074109]
    gyro_matrix: [1.029254, -0.004944473, -0.0007079474, 0.003168138, 0.9830238, 0.003893385, 0.0009817068, 0.007164647, 1.005922]
    gyro_matrix_sigma: [0.0003468749, 0.0004167202, 0.0005552283, 0.0003957976, 0.000453638, 0.0005833894, 0.0003722503, 0.0004562836, 0.0004562532]
    mag_hard_iron: [-6.762137e-10, -5.40437e-09, 1.744115e-08]
    mag_hard_iron_sigma: [2.789413e-07, 2.732117e-07, 2.797524e-07]
    mag_soft_iron: [1.000423, -4.129899e-05, 0.0007432055, -4.129899e-05, 0.999621, -0.0003736857, 0.0007432055, -0.0003736857, 0.9999556]
    mag_soft_iron_sigma: [0.003493959, 0.003023234, 0.003154846, 0.003023234, 0.003711761, 0.003292783, 0.003154846, 0.003292783, 0.003711761]
    calibration_frame_id: "imu_link"
