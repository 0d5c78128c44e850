"""The heading filter, which estimates yaw. docs/estimator.md has the equations.

Start with `states.py` and `step.py`. These terms recur in the folder:

    nominal world   the frame of the strapdown attitude: z is up, and its heading is arbitrary
    interval        the time between two corrections, about a third of a second
    rate, force     angular velocity and specific force
    source          a heading reference: the external heading, GNSS or the compass
    given           configured by the user or loaded from a stored calibration
    iron            the magnetometer's hard and soft iron errors
    bearing         the direction of a vector's horizontal part
"""
