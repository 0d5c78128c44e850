# Cars and ground robots that roll along their x axis. The default finds wheels by itself; this
# relies on them sooner, and warns if the body slides. attitude.yaml lists the other parameters.
/**:
  ros__parameters:
    motion: wheeled

    # The estimator must know which way is forward, to within a few degrees. If the IMU's x axis
    # points elsewhere, give its orientation in the body, or the frame to look it up from.
    # mount_rpy_deg: [0.0, 0.0, 90.0]
    # base_frame: base_link
