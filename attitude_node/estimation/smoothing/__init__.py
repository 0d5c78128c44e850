"""The smoother's backward pass. An "epoch" is the smoothed estimate at the end of an interval."""
