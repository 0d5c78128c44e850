"""The reference tilt filter, in plain matrix notation. docs/estimator.md has its equations.

One error-state Kalman filter is run once for each motion model, and the results are blended. Start
at `filter.step`, which names the other files in the order in which they act.
"""
