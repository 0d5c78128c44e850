"""`attitude calibrate`: estimate the sensor calibration in one pass over a recording."""
