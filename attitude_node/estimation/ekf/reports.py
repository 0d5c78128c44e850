"""The innovations of a filter's last update, by measurement, for the diagnostics."""

from attitude_node.estimation.ekf.kalman import Kalman

# The values of `Kalman.sources`. MOTION is a motion model's constraint. A source of north uses
# NORTH_READINGS plus its own index.
UNREPORTED, MOTION, GRAVITY_UPDATE, ZERO_RATE, VELOCITY_ODOM, VELOCITY_GNSS, NORTH_READINGS = range(
    7
)


def largest_innovation(kalman: Kalman, source: int) -> tuple[float, float]:
    """Return the innovation and its variance S for the worst row of `source`, or zeros if none.

    The worst row is the one with the largest normalised innovation squared (NIS).
    """
    found = [
        (float(kalman.innovation[0, row]), float(kalman.R[row] + kalman.H[row] @ kalman.HP[row]))
        for row in range(kalman.rows)
        if kalman.sources[row] == source
    ]
    return max(found, key=lambda pair: pair[0] ** 2 / pair[1], default=(0.0, 0.0))
