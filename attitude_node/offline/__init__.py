"""Replay of recordings without ROS: bags and CSV in; CSV, bags and a report out.

`replaying` passes batches of samples from `reading` through the estimator to `writing`. `reading`
and `writing` do not import each other; both use the file formats in `bags`. `calibrating` replays
a recording to estimate the sensor calibration.
"""
