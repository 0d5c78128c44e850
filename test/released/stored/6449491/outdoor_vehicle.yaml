# A car, a boat, a drone or a field robot with a GNSS receiver on gnss/vel or gnss/fix, or on the
# launch file's gnss_vel_topic and gnss_fix_topic. Yaw is true heading once the body has sped up or
# turned. attitude.yaml lists the other parameters.
/**:
  ros__parameters:
    use_gnss: true

    # Wheel odometry bridges tunnels, and finds north sooner on a slow robot.
    # use_odom: true

    # A magnetometer gives north before the body has moved.
    # use_mag: true
    # declination_deg: 0.0

    # If the IMU's x axis does not point forward, give its orientation in the body, or the frame to
    # look it up from.
    # mount_rpy_deg: [0.0, 0.0, 90.0]
    # base_frame: base_link
