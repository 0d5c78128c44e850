# For cars and ground robots that drive along their x axis without sliding sideways. The default,
# motion: auto, detects this from the data. motion: wheeled relies on it sooner, and warns if the
# body slides. attitude.yaml lists the other parameters.
/**:
  ros__parameters:
    motion: wheeled

    # The estimator must know which way is forward, to within a few degrees. If the IMU's x axis
    # points elsewhere, set its mounting orientation, or set base_frame to look that up on
    # /tf_static.
    # mount_rpy_deg: [0.0, 0.0, 90.0]
    # base_frame: base_link
