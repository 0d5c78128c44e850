# Equation 4.6 alone: gravity sets the first tilt and nothing is corrected after it, so all three
# angles drift with the gyro's bias. attitude.yaml lists the other parameters.
/**:
  ros__parameters:
    mode: gyro

    # A bias measured at rest is taken off in this mode too.
    # gyro_bias_deg_s: [0.0, 0.0, 0.0]
