# Gyro integration only. The accelerometer sets the initial tilt and nothing is corrected after
# that, so all three angles drift with the gyro bias. attitude.yaml lists the other parameters.
/**:
  ros__parameters:
    mode: gyro

    # To reduce the drift, measure the gyro bias at rest and enter it here.
    # gyro_bias_deg_s: [0.0, 0.0, 0.0]
