"""The heading filter's prediction step: state propagation, F and Q."""

import math

from attitude_node.estimation.base.fitted.heading import HeadingConstants
from attitude_node.estimation.base.matrix import floats, put
from attitude_node.estimation.ekf.kalman import predict
from attitude_node.estimation.ekf.states import GYRO_MATRIX, GYRO_SCALES, SENSOR, TILT
from attitude_node.estimation.heading.context import Context
from attitude_node.estimation.heading.states import (
    BIAS,
    INITIAL_BIAS,
    REST_TURN,
    SCALE,
    VIBRATION_BIAS,
    YAW,
    HeadingFilter,
    filter_bias,
)
from attitude_node.estimation.models.table import NOISY_GYRO_MODEL
from attitude_node.estimation.strapdown.interval import rate_square, vertical_turn
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import ZERO, Vector, dot, norm, scale, square, subtract


@kernel
def bias_noise(f: HeadingFilter, uncalibrated: float, dt: float) -> float:
    """Return the process noise Q of each axis of the gyro bias, over `dt`.

    A gyro that has a large bias or seems uncalibrated is assumed to drift faster. The random walk
    stops once the vertical bias is as uncertain as it was at the start.
    """
    c = f.constants
    walk = (
        c.bias_walk**2
        + c.bias_walk_factor**2 * square(f.bias)
        + c.uncalibrated_walk**2 * uncalibrated
    )
    return walk * dt if f.bias_variance < f.bias_sigma**2 else 0.0


@kernel
def vibration_sigma(f: HeadingFilter) -> float:
    """Return the sigma of the bias that acts only in motion, which no rest can measure."""
    return f.constants.vibration_fraction * min(norm(f.bias), f.bias_sigma)


@kernel
def estimate_gyro_quality(context: Context, c: HeadingConstants, up: Vector) -> None:
    """Set `context.uncalibrated` and `context.scale_sigma` from the tilt filters' estimates.

    The noisy_gyro model's scale factors are applied in proportion to its weight, so their sigma is
    scaled by that weight too. The scale errors learned on all three axes also widen the sigma,
    since a gyro that is off on one axis is likely to be off about the vertical.
    """
    bank, noisy = context.bank, context.bank.models[NOISY_GYRO_MODEL]
    variances, errors = floats(bank.error_variances[GYRO_MATRIX:]), floats(bank.errors)
    healthy_variance = faulty_variance = learned_square = calibrated = 0.0
    for i in range(3):
        state = SENSOR + GYRO_SCALES[i]
        faulty_variance += up[i] ** 4 * float(noisy.ekf.kalman.P[state, state])
        learned_square += errors[GYRO_SCALES[i]] ** 2
        for j in range(3):
            healthy_variance += (up[i] * up[j]) ** 2 * variances[3 * i + j]
    for model in bank.models:
        calibrated += model.weight * model.calibrated.probability
    context.uncalibrated = 1.0 - calibrated
    healthy_variance *= context.uncalibrated + c.calibrated_scale**2 * calibrated
    variance = (
        healthy_variance + noisy.weight**2 * faulty_variance + c.scale_ratio**2 * learned_square
    )
    variance += bank.prior.other_imu_probability * float(
        bank.prior.other_imu_variances[GYRO_MATRIX]
    )
    context.scale_sigma = math.sqrt(c.min_scale_sigma**2 + max(variance, 0.0))


@kernel
def predict_moving(f: HeadingFilter, context: Context, up: Vector) -> None:
    """Propagate YAW in motion, and write its row of F and its Q.

    YAW changes so as to cancel the drift that the gyro's bias and scale errors cause in the nominal
    yaw.
    """
    c, interval, F, dt = f.constants, context.interval, f.kalman.F, context.interval.duration_s
    by_vibration = -vibration_sigma(f) * dt
    by_scale = context.scale_sigma * vertical_turn(interval, f.bias)
    f.x[YAW] += dot(interval.rotation_integral_z, subtract(interval.nominal_bias, filter_bias(f)))
    f.x[YAW] += by_vibration * f.x[VIBRATION_BIAS] + by_scale * f.x[SCALE]
    put(F, YAW, BIAS, scale(interval.rotation_integral_z, -1.0))
    F[YAW, VIBRATION_BIAS], F[YAW, SCALE], F[YAW, REST_TURN] = by_vibration, by_scale, 0.0

    noisy = context.bank.models[NOISY_GYRO_MODEL]
    noise = noisy.gyro_noise**2 + c.measured_noise_gain**2 * interval.gyro_noise_square
    noise += c.turn_noise**2 * rate_square(interval, f.bias)
    fault = c.fault_fraction * noisy.weight * float(noisy.ekf.kalman.Q[TILT])
    missed = interval.missed_turn_rad**2 + interval.clipped_turn[2] ** 2
    f.kalman.Q[YAW] = noise * dt + fault + missed


@kernel
def predict_resting(f: HeadingFilter, nominal_turn_rad: float, dt: float) -> None:
    """Propagate YAW at rest, and write its row of F and its Q.

    The body is assumed to turn only at the rate REST_TURN, so YAW cancels `nominal_turn_rad`, the
    rotation that the nominal attitude has integrated.
    """
    F = f.kalman.F
    f.x[YAW] += f.x[REST_TURN] * dt - nominal_turn_rad
    put(F, YAW, BIAS, ZERO)
    F[YAW, VIBRATION_BIAS], F[YAW, SCALE], F[YAW, REST_TURN] = 0.0, 0.0, dt
    f.kalman.Q[YAW] = 0.0


@kernel
def predict_heading_covariance(
    f: HeadingFilter, up: Vector, bias_variance: float, rest_began: bool
) -> None:
    """Set P to `F P F' + Q`. On the first step, F copies the vertical bias's error to INITIAL_BIAS.

    Each rest has its own REST_TURN. When a rest begins, F zeroes the previous value, so that the
    smoother treats the two as independent.
    """
    f.kalman.F[REST_TURN, REST_TURN] = 0.0 if rest_began else 1.0
    f.x[REST_TURN] *= f.kalman.F[REST_TURN, REST_TURN]
    is_first = f.initial_up == ZERO
    put(f.kalman.F, INITIAL_BIAS, BIAS, up if is_first else ZERO)
    if is_first:
        f.initial_up = up
    f.kalman.Q[BIAS:INITIAL_BIAS].fill(bias_variance)
    predict(f.kalman)
