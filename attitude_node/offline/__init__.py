"""Replay of recordings without ROS: bags and CSV in; CSV, bags and a report out.

`replaying` takes batches from `reading` through the estimator to `writing`. Those two do not know
each other, and rest on the file formats in `bags`. `calibrating` is a replay whose result is
the calibration.
"""
