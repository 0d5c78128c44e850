# The parameters of every node in localization.launch.xml. docs/deployment.md explains the choices.
#
# The rows of each *_config are: x, y, z; roll, pitch, yaw; linear velocity; angular velocity;
# linear acceleration.

/**/attitude_node:
  ros__parameters:
    motion: wheeled
    base_frame: base_link
    world_frame: enu         # the only convention that robot_localization accepts
    publish_tf: false        # ekf_odom publishes odom -> base_link
    publish_corrected: true  # the EKF does not estimate the gyro's bias or scale
    fill_covariances: true   # the EKF takes a variance of zero for near-total trust

# Wheels and IMU. Publishes odom -> base_link, which must not jump. So it fuses the yaw rate and
# not yaw, which jumps when north is found or attitude_node restarts.
/**/ekf_odom:
  ros__parameters:
    frequency: 30.0
    odom_frame: odom
    base_link_frame: base_link
    world_frame: odom

    odom0: wheel/odometry
    odom0_config: [false, false, false,
                   false, false, false,
                   true,  true,  true,
                   false, false, false,
                   false, false, false]

    imu0: imu/data
    imu0_config: [false, false, false,
                  true,  true,  false,
                  false, false, false,
                  true,  true,  true,
                  false, false, false]

# With gnss:=true. The same, plus true heading and the GNSS position. Publishes map -> odom.
/**/ekf_map:
  ros__parameters:
    frequency: 30.0
    map_frame: map
    odom_frame: odom
    base_link_frame: base_link
    world_frame: map

    odom0: wheel/odometry
    odom0_config: [false, false, false,
                   false, false, false,
                   true,  true,  true,
                   false, false, false,
                   false, false, false]

    odom1: odometry/gps
    odom1_config: [true,  true,  true,
                   false, false, false,
                   false, false, false,
                   false, false, false,
                   false, false, false]

    imu0: imu/data
    imu0_config: [false, false, false,
                  true,  true,  true,
                  false, false, false,
                  true,  true,  true,
                  false, false, false]

# With gnss:=true. Turns each fix into a position in the map frame, on odometry/gps.
/**/navsat_transform:
  ros__parameters:
    frequency: 30.0
    # Makes the map's x axis point east, even if north is not known yet.
    use_odometry_yaw: true
    # attitude_node's yaw is already 0 at true east. Any other value here would turn the map.
    magnetic_declination_radians: 0.0
    yaw_offset: 0.0
