"""Units and physical constants. Everything inside the estimator is in SI units and radians."""

import math

DEGREE = math.pi / 180.0  # rad
GRAVITY = 9.80665  # m/s^2, the standard value
UNKNOWN_ANGLE_VARIANCE = math.pi**2 / 3.0  # rad^2, of a uniformly distributed angle
