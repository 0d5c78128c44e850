"""The error states of tilt and heading, their Kalman arithmetic, and the bank of hypotheses."""
