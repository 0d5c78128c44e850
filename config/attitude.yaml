# Every parameter of attitude_node, with its default value. Copy this file, and keep only the
# parameters that you change. "/**" applies the file to any node name and namespace.
# Parameters marked "live" can be changed while the node runs. Those commented out are unset.
/**:
  ros__parameters:
    # fused: integrate the gyro and correct its drift with the other sensors. gyro: integrate the
    # gyro only, so all three angles drift. Use gyro to evaluate the gyro by itself. One of fused,
    # gyro.
    mode: fused

    # Whether to assume that the body drives on wheels along its x axis (a non-holonomic
    # constraint), which improves tilt in turns and while braking. auto: detect it from the data.
    # general: never assume it. wheeled: expect it from the start, and warn if the body slides. One
    # of auto, general, wheeled.
    motion: auto

    # Roll, pitch and yaw of the body at the start. Set it if you know the starting attitude. If
    # unset, roll and pitch come from the accelerometer and yaw starts at 0. 3 numbers from -360 to
    # 360 (deg).
    # initial_rpy_deg: [0.0, 0.0, 0.0]

    # What a gyro sample represents. average: the mean rate since the previous sample, as from a
    # filtered MEMS gyro. instant: the rate at the timestamp, as from a simulator. One of average,
    # instant.
    gyro_sampling: average

    # Unit of the incoming angular velocity. ROS specifies rad/s. Set deg/s if your driver sends
    # that, because it is never converted automatically. One of rad/s, deg/s.
    gyro_unit: rad/s

    # Unit of the incoming acceleration. auto chooses between m/s^2 and g from the magnitude of the
    # readings. Set the unit to skip this detection. One of auto, m/s^2, g.
    accel_unit: auto

    # Read the acceleration from separate Imu messages on imu/accel_raw. Turn it on if the driver
    # publishes the gyro and the accelerometer on different topics, as RealSense does. True or
    # false.
    separate_accel: false

    # Full-scale range of the gyro, as configured in the driver. Set it so that the node can detect
    # and report saturation (clipping). A number from 1 to 50000 (deg/s).
    # gyro_range_deg_s: 2000.0

    # Full-scale range of the accelerometer, as configured in the driver. Set it so that the node
    # can detect and report saturation (clipping). A number from 1 to 1000 (g).
    # accel_range_g: 16.0

    # Known gyro bias in sensor axes, subtracted from every reading. Set it if you have measured the
    # bias and use mode: gyro, which does not estimate it. 3 numbers from -100 to 100 (deg/s).
    gyro_bias_deg_s: [0.0, 0.0, 0.0]

    # Standard deviation of the true gyro bias around gyro_bias_deg_s at the start. Lower it for a
    # good or calibrated gyro, so that a slow turn is not mistaken for bias. 0 turns bias estimation
    # off. A number from 0 to 20 (deg/s).
    gyro_bias_sigma_deg_s: 3.0

    # Noise density (angle random walk) of the gyro, the same number as a datasheet's
    # deg/s/sqrt(Hz). Raise it for a noisy gyro: the filter then trusts the gyro less, and corrects
    # tilt from the accelerometer faster. A number from 0.0001 to 10 (deg/sqrt(s)).
    gyro_noise_deg_sqrt_s: 0.01

    # Estimate the accelerometer bias, the scale-factor and cross-axis errors, and the
    # magnetometer's hard and soft iron while running. Set false to keep your own calibration fixed.
    # This does not affect the estimation of the gyro bias. True or false.
    self_calibration: true

    # File that stores the calibration between runs. The node loads it at startup, and creates or
    # updates it while running. Set it so that a run does not have to learn the sensor errors again.
    # The name of a file.
    # calibration_file: ~/.ros/imu_calibration.yaml

    # The IMU's serial number, or any other name for this unit. A calibration_file that was saved
    # with a different sensor_id is not used. Set it if the file could be copied to another robot,
    # or the IMU replaced. Text, in quotes if it could be a number.
    # sensor_id: A1234

    # Known accelerometer bias (offset) in sensor axes, subtracted from every reading. Set it if you
    # have a calibration from another tool. 3 numbers from -1000 to 1000 (m/s^2).
    accel_bias_m_s2: [0.0, 0.0, 0.0]

    # Known scale-factor and cross-axis correction of the accelerometer, as a row-major 3 x 3
    # matrix: corrected = matrix (reading - bias). Set it if you have a calibration from another
    # tool. 9 numbers from -1000 to 1000.
    accel_matrix: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]

    # Known scale-factor and cross-axis correction of the gyro, as a row-major 3 x 3 matrix:
    # corrected = matrix (reading - bias). Set it if you have a calibration from another tool. 9
    # numbers from -1000 to 1000.
    gyro_matrix: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]

    # Standard deviation of each element of accel_bias_m_s2. Set it if your calibration reports one,
    # so that the filter knows how far to trust the values. 3 numbers from 0 to 1000 (m/s^2).
    # accel_bias_sigma_m_s2: [0.02, 0.02, 0.02]

    # Standard deviation of each element of accel_matrix. Set it if your calibration reports one, so
    # that the filter knows how far to trust the values. 9 numbers from 0 to 1000.
    # accel_matrix_sigma: [0.002, 0.002, 0.002, 0.002, 0.002, 0.002, 0.002, 0.002, 0.002]

    # Standard deviation of each element of gyro_matrix. Set it if your calibration reports one, so
    # that the filter knows how far to trust the values. 9 numbers from 0 to 1000.
    # gyro_matrix_sigma: [0.002, 0.002, 0.002, 0.002, 0.002, 0.002, 0.002, 0.002, 0.002]

    # Fixed sample period, used instead of the time between header stamps. Set it if the driver's
    # timestamps are missing or unreliable. 0 uses the timestamps. A number from 0 to 1 (s).
    constant_dt: 0.0

    # If the timestamps jump back by more than this and continue from there, as when a bag loops,
    # the estimator restarts. Raise it to keep the attitude across such a jump. 0 means one second.
    # A number from 0 to 3600 (s).
    time_jump_threshold: 0.0

    # Time without an IMU message after which the node reports no_input. Raise it if pauses in the
    # input are normal. A number from 0.05 to 3600 (s); live.
    input_timeout_s: 1.0

    # Correct yaw with the magnetometer on imu/mag, so that it is referenced to north and does not
    # drift. Leave it off if motors or steel disturb the field. True or false.
    use_mag: false

    # Magnetic declination at your location: the angle from true north to magnetic north, positive
    # to the east. Set it with use_mag to reference yaw to true north. A number from -180 to 180
    # (deg).
    declination_deg: 0.0

    # Known hard-iron offset, subtracted from every magnetometer reading. Set it if you have a
    # calibration from another tool. 3 numbers from -1e+09 to 1e+09 (same unit as imu/mag).
    mag_hard_iron: [0.0, 0.0, 0.0]

    # Known soft-iron correction, as a row-major 3 x 3 matrix: corrected = matrix (reading -
    # mag_hard_iron). Set it if you have a calibration from another tool. 9 numbers from -1e+09 to
    # 1e+09.
    mag_soft_iron: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]

    # Standard deviation of each element of mag_hard_iron. Set it if your calibration reports one,
    # so that the filter knows how far to trust the values. 3 numbers from 0 to 1e+09 (same unit as
    # imu/mag).
    # mag_hard_iron_sigma: [0.0001, 0.0001, 0.0001]

    # Standard deviation of each element of mag_soft_iron. Set it if your calibration reports one,
    # so that the filter knows how far to trust the values. 9 numbers from 0 to 1e+09.
    # mag_soft_iron_sigma: [0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01]

    # Use the velocity on the odom topic as an aiding input. Turn it on if you have wheel or visual
    # odometry: it keeps acceleration from being mistaken for tilt, and reduces yaw drift. True or
    # false.
    use_odom: false

    # Use the GNSS velocity on gnss/vel as an aiding input, or the positions on gnss/fix while no
    # velocity arrives. Turn it on outdoors: it improves tilt, and gives true heading once the body
    # accelerates or turns. True or false.
    use_gnss: false

    # Correct yaw with the orientation or pose on the heading topic. Turn it on if you have an
    # external heading, such as dual-antenna GNSS, motion capture or localization in a map. True or
    # false.
    use_heading: false

    # Convention of the external heading. yaw: a yaw angle in world_frame. bearing: an angle
    # clockwise from north, as nmea_navsat_driver sends it. One of yaw, bearing.
    heading_convention: yaw

    # Axes of the velocity on gnss/vel. enu: east, north, up, as most drivers send it. ned: north,
    # east, down. It is independent of world_frame. One of enu, ned.
    gnss_velocity_frame: enu

    # Do not publish imu/data until imu/heading_valid is first true, that is, until yaw is
    # referenced to north or to a map. Turn it on for a subscriber that keeps the first orientation
    # it receives, as navsat_transform_node can. It needs use_mag, use_gnss or use_heading. True or
    # false.
    wait_for_heading: false

    # Axes of the world frame that the orientation refers to. enu: east, north, up (the ROS
    # convention). ned: north, east, down. nwu: north, west, up. Change it if your other software
    # expects ned or nwu. It does not change the body frame, so with ned a level body whose z axis
    # points up has a roll of 180 deg. One of enu, ned, nwu.
    world_frame: enu

    # Constant angle added to the published yaw. Use it to align yaw 0 with your map or site. A
    # number from -360 to 360 (deg).
    yaw_offset_deg: 0.0

    # Roll, pitch and yaw of the IMU in the body frame (x forward, y left, z up), as in a URDF
    # joint. Set it if the IMU's axes are not the body's: [180.0, 0.0, 0.0] is upside down. 3
    # numbers from -360 to 360 (deg).
    mount_rpy_deg: [0.0, 0.0, 0.0]

    # TF frame of the body, such as base_link. Set it to look up the IMU's mounting orientation on
    # /tf_static. Once found, that overrides mount_rpy_deg. A frame name.
    # base_frame: base_link

    # Publish the attitude on /tf, as a transform from fixed_frame to the root of the IMU's static
    # TF tree, such as base_link. Leave it off if an EKF or odometry already publishes odom ->
    # base_link. True or false; live.
    publish_tf: false

    # Name of the world frame on /tf, imu/pose and imu/markers. Change it if your TF tree or rviz
    # uses another name. A frame name.
    fixed_frame: odom

    # With publish_tf, publish fixed_frame as a child of the IMU's frame. Turn it on if another node
    # already publishes the parent of the robot's frame. True or false.
    reverse_tf: false

    # Body pitch, up or down, at which the gimbal lock status becomes WARN and imu/gimbal_lock
    # becomes true. Lower it for an earlier warning. Gimbal lock affects only the Euler angles. A
    # number from 5 to 90 (deg); live.
    gimbal_warn_deg: 80.0

    # Body pitch, up or down, at which the gimbal lock status becomes ERROR. It must be at least
    # gimbal_warn_deg. A number from 5 to 90 (deg); live.
    gimbal_error_deg: 88.0

    # Publish the calibrated acceleration with gravity subtracted in imu/data, so that it is zero at
    # rest. Leave it off if a subscriber removes gravity itself. True or false; live.
    remove_gravity_vector: false

    # Publish the calibrated angular velocity and acceleration in imu/data instead of the raw
    # readings. Turn it on if a subscriber, such as an EKF, uses these fields. True or false; live.
    publish_corrected: false

    # Subtract the estimated gyro bias from the angular velocity in imu/data, without the rest of
    # the calibration. publish_corrected includes this. True or false; live.
    remove_gyro_bias: false

    # Fill in the angular velocity and acceleration variances that the driver leaves at zero with
    # the measured noise. Turn it on if imu/data feeds an EKF, such as robot_localization. True or
    # false; live.
    fill_covariances: false

    # Extra standard deviation for the published orientation. Its square is added to the variance of
    # each axis. Raise it to make a downstream filter trust the orientation less. A number from 0 to
    # 10 (rad); live.
    orientation_stddev: 0.0

    # Also publish the Euler angles on imu/rpy/filtered. Turn it on if you have subscribers to that
    # imu_tools topic. True or false.
    publish_debug_topics: false

    # Maximum publishing rate of imu/pose and imu/markers, the topics for rviz. Lower it to save
    # bandwidth. A number from 0.1 to 200 (Hz); live.
    display_rate_hz: 20.0

    # How the node waits for messages. auto: use its own input loop, which needs less CPU time, if
    # the ROS distribution supports it. stock: use rclpy's standard executor. Try stock if you
    # suspect a problem with that loop. One of auto, stock.
    executor: auto

    # Include the node's namespace in the name of each status on /diagnostics. Turn it on if you run
    # several instances, so that their statuses have different names. True or false.
    diagnostics_with_namespace: false
