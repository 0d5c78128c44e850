"""The smoother's backward pass. A "knot" is the smoothed estimate at the end of an interval."""
