# Every parameter of attitude_node, at its default. Copy this file and keep what you change.
# "/**" makes it apply under any node name and namespace.
/**:
  ros__parameters:
    # fused: 4.6 with corrections. gyro: 4.6 alone, nothing corrected. One of fused, gyro.
    mode: fused

    # Whether the body rolls along its x axis: where the data shows it, never, or as expected. One
    # of auto, general, wheeled.
    motion: auto

    # The body's attitude at the start. Unset: tilt from gravity, yaw 0. 3 numbers from -360 to 360
    # (deg).
    # initial_rpy_deg: [0.0, 0.0, 0.0]

    # Whether a gyro sample is the mean rate since the last one, or a point value. One of average,
    # instant.
    gyro_sampling: average

    # The unit of the incoming angular velocity. One of rad/s, deg/s.
    gyro_unit: rad/s

    # The unit of the incoming acceleration. auto tells by its size. One of auto, m/s^2, g.
    accel_unit: auto

    # Take the acceleration from Imu messages of its own, on imu/accel_raw. True or false.
    separate_accel: false

    # The gyro's full scale. Set it so that clipping is noticed. A number from 1 to 50000 (deg/s).
    # gyro_range_deg_s: 2000.0

    # The accelerometer's full scale. Set it so that clipping is noticed. A number from 1 to 1000
    # (g).
    # accel_range_g: 16.0

    # A known gyro bias in sensor axes, taken off in any mode. 3 numbers from -100 to 100 (deg/s).
    gyro_bias_deg_s: [0.0, 0.0, 0.0]

    # How far the true bias may be from gyro_bias_deg_s. 0: never learn. A number from 0 to 20
    # (deg/s).
    gyro_bias_sigma_deg_s: 3.0

    # The gyro's noise density. More trusts gravity sooner. A number from 0.0001 to 10
    # (deg/sqrt(s)).
    gyro_noise_deg_sqrt_s: 0.01

    # Learn the errors of the sensors while running. false: the gyro's bias alone. True or false.
    self_calibration: true

    # A file from which the calibration starts, and which the node keeps current. The name of a
    # file.
    # calibration_file: ~/.ros/imu_calibration.yaml

    # A known offset, taken off every acceleration. 3 numbers from -1000 to 1000 (m/s^2).
    accel_bias_m_s2: [0.0, 0.0, 0.0]

    # A row-major matrix applied to the acceleration after the offset. 9 numbers from -1000 to 1000.
    accel_matrix: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]

    # A row-major matrix applied to the angular velocity after the bias. 9 numbers from -1000 to
    # 1000.
    gyro_matrix: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]

    # One sigma of each number of accel_bias_m_s2, as a calibration gives it. 3 numbers from 0 to
    # 1000 (m/s^2).
    # accel_bias_sigma_m_s2: [0.02, 0.02, 0.02]

    # One sigma of each number of accel_matrix, as a calibration gives it. 9 numbers from 0 to 1000.
    # accel_matrix_sigma: [0.002, 0.002, 0.002, 0.002, 0.002, 0.002, 0.002, 0.002, 0.002]

    # One sigma of each number of gyro_matrix, as a calibration gives it. 9 numbers from 0 to 1000.
    # gyro_matrix_sigma: [0.002, 0.002, 0.002, 0.002, 0.002, 0.002, 0.002, 0.002, 0.002]

    # A fixed step between samples, used in place of the stamps. 0: use stamps. A number from 0 to 1
    # (s).
    constant_dt: 0.0

    # Stamps that go back further, and stay, begin a new run. 0: one second. A number from 0 to 3600
    # (s).
    time_jump_threshold: 0.0

    # How long the input may be silent before that is reported. A number from 0.05 to 3600 (s);
    # live.
    input_timeout_s: 1.0

    # Take heading from the magnetometer on imu/mag. True or false.
    use_mag: false

    # The angle from true north to magnetic north, east positive. A number from -180 to 180 (deg).
    declination_deg: 0.0

    # An offset taken off every field reading. 3 numbers from -1e+09 to 1e+09 (the field's own
    # unit).
    mag_hard_iron: [0.0, 0.0, 0.0]

    # A row-major matrix applied to the field after the offset. 9 numbers from -1e+09 to 1e+09.
    mag_soft_iron: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]

    # One sigma of each number of mag_hard_iron, as a calibration gives it. 3 numbers from 0 to
    # 1e+09 (the field's own unit).
    # mag_hard_iron_sigma: [0.0001, 0.0001, 0.0001]

    # One sigma of each number of mag_soft_iron, as a calibration gives it. 9 numbers from 0 to
    # 1e+09.
    # mag_soft_iron_sigma: [0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01]

    # Take the body's velocity from odometry on odom. True or false.
    use_odom: false

    # Take velocity and true heading from gnss/vel, or else gnss/fix. True or false.
    use_gnss: false

    # Take the body's yaw from the orientation on heading. True or false.
    use_heading: false

    # The axes of the world. One of enu, ned, nwu.
    world_frame: enu

    # Added to the published yaw. A number from -360 to 360 (deg).
    yaw_offset_deg: 0.0

    # The sensor's orientation in the body, as in a URDF joint. 3 numbers from -360 to 360 (deg).
    mount_rpy_deg: [0.0, 0.0, 0.0]

    # The body's frame: the mount is then taken from /tf_static. A frame name.
    # base_frame: base_link

    # Send the attitude on /tf. True or false; live.
    publish_tf: false

    # The world's frame, on /tf and for rviz. A frame name.
    fixed_frame: odom

    # Make fixed_frame the child on /tf, not the parent. True or false.
    reverse_tf: false

    # The body pitch at which the lock status is WARN. A number from 5 to 90 (deg); live.
    gimbal_warn_deg: 80.0

    # The body pitch at which the lock status is ERROR. A number from 5 to 90 (deg); live.
    gimbal_error_deg: 88.0

    # Put the calibrated acceleration, less gravity, in imu/data. True or false; live.
    remove_gravity_vector: false

    # Put the calibrated angular velocity and acceleration in imu/data. True or false; live.
    publish_corrected: false

    # Take the bias out of the angular velocity in imu/data. True or false; live.
    remove_gyro_bias: false

    # Extra uncertainty added to each axis of the covariance. A number from 0 to 10 (rad); live.
    orientation_stddev: 0.0

    # Also send the Euler angles on imu/rpy/filtered, as imu_tools does. True or false.
    publish_debug_topics: false

    # The highest rate of imu/pose and imu/markers. A number from 0.1 to 200 (Hz); live.
    display_rate_hz: 20.0

    # auto: the fast input loop where the distro allows. stock: rclpy's own. One of auto, stock.
    executor: auto
