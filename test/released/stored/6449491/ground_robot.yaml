# A ground robot with wheel odometry on odom, or on the launch file's odom_topic. The odometry keeps
# pushes and bends out of the tilt. attitude.yaml lists the other parameters.
/**:
  ros__parameters:
    motion: wheeled
    use_odom: true

    # The estimator must know which way is forward. If the IMU's x axis points elsewhere, give its
    # orientation in the body, or the frame to look it up from.
    # mount_rpy_deg: [0.0, 0.0, 90.0]
    # base_frame: base_link

    # To hold yaw by a map, give its pose as heading_topic. It must not be computed from imu/data.
    # use_heading: true
