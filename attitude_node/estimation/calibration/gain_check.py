"""The finding for a gyro whose gain is beyond any tolerance, as with a driver's wrong constant.

The noisy_gyro model allows for almost any gain, so it takes the lead with such a gyro.
`intake/gyro_checks.py` finds a wrong range, which is beyond a linear filter.
"""

import math

from attitude_node.estimation.ekf.kalman import variance_of_states
from attitude_node.estimation.ekf.states import GAINS, SENSOR, Ekf
from attitude_node.estimation.health.catalogue import GYRO_SCALE
from attitude_node.estimation.health.events import Events, note
from attitude_node.kernel import kernel, kernel_state

_TOLERANCE = 0.09  # a low-cost part has up to 0.03, and the swing of an arm can mimic twice that
_LEAST_WEIGHT = 0.9  # of that model, before its gain is believed


@kernel_state
class GainCheck:
    """The verdict."""

    confirmed: bool = False


@kernel
def report_gain(check: GainCheck, ekf: Ekf, weight: float, events: Events) -> None:
    """Keep `gyro_scale` active from when that filter leads with such a gain, until it drops it."""
    worst, excess = 0.0, -math.inf
    for i in GAINS:
        error = float(ekf.x[SENSOR + i])
        margin = math.sqrt(max(variance_of_states(ekf.kalman, SENSOR + i, 1), 0.0))
        if abs(error) - margin > excess:
            worst, excess = error, abs(error) - margin
    clear = weight > _LEAST_WEIGHT and excess > _TOLERANCE
    check.confirmed = clear or (check.confirmed and abs(worst) > _TOLERANCE)
    if check.confirmed:
        note(events, GYRO_SCALE, 1.0 / max(1.0 + worst, 0.1))
