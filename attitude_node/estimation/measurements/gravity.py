"""The gravity pseudo-measurement: acceleration averages to zero, so the mean force points up."""

from attitude_node.estimation.base.matrix import copy
from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.ekf.kalman import add_row, predicted_variance
from attitude_node.estimation.ekf.propagation import ACCELERATION
from attitude_node.estimation.ekf.reports import GRAVITY_UPDATE
from attitude_node.estimation.ekf.states import (
    ACCEL_DELAY,
    FREE,
    GYRO_BIAS,
    MODEL_STATES,
    TILT,
    VELOCITY,
)
from attitude_node.estimation.models.noise import gravity_noise
from attitude_node.estimation.models.table import Model
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel


@kernel
def measure_gravity(model: Model, interval: Interval, resting: bool) -> None:
    """Measure the horizontal acceleration as zero, and set `observable_tilt_variance`."""
    ekf, kalman, dt = model.ekf, model.ekf.kalman, interval.duration_s
    variance = gravity_noise(model, interval, resting) / dt
    first = add_row(kalman, GRAVITY_UPDATE, -ekf.acceleration[0], variance)
    add_row(kalman, GRAVITY_UPDATE, -ekf.acceleration[1], variance)
    H = kalman.H[first : first + 2]
    H[0, TILT + 1], H[1, TILT] = GRAVITY, -GRAVITY
    copy(H[:, GYRO_BIAS:MODEL_STATES], ekf.sensor_jacobian[ACCELERATION : ACCELERATION + 2])
    if ekf.kind == FREE:
        for i in range(2):
            H[i, ACCEL_DELAY] = kalman.F[VELOCITY + i, ACCEL_DELAY] / dt
    predicted = predicted_variance(kalman, first) + predicted_variance(kalman, first + 1)
    model.observable_tilt_variance = predicted / GRAVITY**2
