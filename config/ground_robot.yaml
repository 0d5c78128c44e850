# For a ground robot with wheel odometry on the odom topic, or on the launch file's odom_topic.
# Odometry keeps the acceleration of starts, stops and turns from being mistaken for tilt.
# attitude.yaml lists the other parameters.
/**:
  ros__parameters:
    motion: wheeled
    use_odom: true

    # The estimator must know which way is forward. If the IMU's x axis points elsewhere, set its
    # mounting orientation, or set base_frame to look that up on /tf_static.
    # mount_rpy_deg: [0.0, 0.0, 90.0]
    # base_frame: base_link

    # To stop yaw drift with localization in a map, pass its pose topic as heading_topic:=. The yaw
    # of that pose must not be computed from imu/data, or the node would confirm its own errors.
    # use_heading: true
