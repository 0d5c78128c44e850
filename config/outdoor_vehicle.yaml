# For a car, boat, drone or field robot with a GNSS receiver on gnss/vel or gnss/fix, or on the
# launch file's gnss_vel_topic and gnss_fix_topic. Yaw is referenced to true north once the vehicle
# has accelerated or turned. attitude.yaml lists the other parameters.
/**:
  ros__parameters:
    use_gnss: true

    # Wheel odometry covers GNSS outages such as tunnels, and helps a slow robot find north sooner.
    # use_odom: true

    # A magnetometer provides a heading before the vehicle has moved.
    # use_mag: true
    # declination_deg: 0.0

    # If the IMU's x axis does not point forward, set its mounting orientation, or set base_frame
    # to look that up on /tf_static.
    # mount_rpy_deg: [0.0, 0.0, 90.0]
    # base_frame: base_link
