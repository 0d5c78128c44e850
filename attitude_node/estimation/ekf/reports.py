"""How a measurement fared in a filter's last update, for the diagnostics."""

from attitude_node.estimation.ekf.kalman import Kalman

# The measurements that have a report. The last is followed by one for each further source of north.
UNREPORTED, MOTION, LEVEL, ZERO_RATE, VELOCITY_ODOM, VELOCITY_GNSS, NORTH_READINGS = range(7)


def largest_innovation(kalman: Kalman, source: int) -> tuple[float, float]:
    """Return the innovation and its variance S for the row with the largest NIS, or else zeros."""
    found = [
        (float(kalman.innovation[0, row]), float(kalman.R[row] + kalman.H[row] @ kalman.HP[row]))
        for row in range(kalman.rows)
        if kalman.sources[row] == source
    ]
    return max(found, key=lambda pair: pair[0] ** 2 / pair[1], default=(0.0, 0.0))
