"""Uses the GNSS velocity before north is known, as a bound on the acceleration.

If the GNSS velocity hardly changes, the body is not accelerating, whatever its heading. This lets
the aided filter maintain its tilt until the heading becomes observable. It needs no motion model,
which could introduce a false bias.
"""

import math

from attitude_node.estimation.ekf.kalman import add_row, predicted_variance
from attitude_node.estimation.ekf.reports import VELOCITY_GNSS
from attitude_node.estimation.ekf.states import Ekf
from attitude_node.estimation.measurements.gate import NIS_LIMIT
from attitude_node.estimation.measurements.velocity_input import VelocityInput
from attitude_node.estimation.measurements.velocity_sensor import predict_reading, write_change_row
from attitude_node.estimation.models.aided import Aided
from attitude_node.estimation.strapdown.history import History, rewind_to
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import conjugate
from attitude_node.kinematics.vector import ZERO, Vector, square, subtract

_SPAN_S = 2.0  # the shortest time over which a change is taken; `History` covers twice this

# The factor from the squared measured change to R. It is above 1 because an acceleration lasts
# longer than one span, so successive errors are correlated.
_CHANGE_INFLATION = 4.5


@kernel_state
class VelocityChange:
    """The GNSS velocity from which the next change is measured, and its time."""

    earlier: Vector = ZERO
    earlier_s: float = -math.inf


@kernel
def measure_velocity_change(
    change: VelocityChange,
    velocity: VelocityInput,
    aided: Aided,
    ekf: Ekf,
    history: History,
    now_s: float,
    reading: Vector,
    age_s: float,
    variance: float,
) -> None:
    """Measure the filter's change of horizontal velocity as zero, at most once per `_SPAN_S`.

    R grows with the change that GNSS reports. `reading` is the latest GNSS velocity, `age_s` is its
    age, and `variance` is its noise on each axis.
    """
    kalman, older_s = ekf.kalman, now_s - change.earlier_s
    if older_s - age_s < _SPAN_S:
        return
    measured = subtract(reading, change.earlier)
    change.earlier, change.earlier_s = reading, now_s - age_s
    # A change of exactly zero may come from a frozen receiver.
    if measured == ZERO or not rewind_to(history, older_s):
        return
    newer = predict_reading(history, ekf, velocity.sensor, age_s)
    older = predict_reading(history, ekf, velocity.sensor, older_s)
    innovation = subtract(older.velocity, newer.velocity)
    variance = _CHANGE_INFLATION * square(measured) + 2.0 * variance
    variance += velocity.constants.accel_error**2 * aided.accel_square
    for i in range(2):
        row, along = (
            add_row(kalman, VELOCITY_GNSS, innovation[i], variance),
            (1.0 - i, 1.0 * i, 0.0),
        )
        write_change_row(ekf, row, along, age_s, older_s, conjugate(newer.q_world_sensor))
        S = variance + predicted_variance(kalman, row)
        # Inflate R as far as needed to keep the normalised innovation within the gate's limit.
        kalman.R[row] += max(innovation[i] ** 2 / NIS_LIMIT - S, 0.0)
    aided.begun, aided.idle_s = True, 0.0
