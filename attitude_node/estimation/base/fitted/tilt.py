"""The constants of the tilt filters. `python -m bench.reference_fit --write` rewrites the values.

A tuple has one value per model: confined, travelling, wheeled, noisy_gyro and aided. None means
that the model lacks the term. The symbols are those of docs/estimator.md. A noise is a density: its
square times dt is the variance that a state gains, and its square over dt is the variance of a
measurement.
"""

from typing import NamedTuple

from attitude_node.estimation.base.fitted.table import constant


# fmt: off
class TiltConstants(NamedTuple):
    """Each row gives the value, its symbol, its unit, its meaning and the effect of raising it."""

    # The IMU's noise, which is the same in every model.
    measured_noise_gain: float = constant(0.34, "k_s", "1",
        "Fraction of the gyro's sample-to-sample noise that enters the tilt's Q. "
        "Larger: gravity corrects the tilt faster under vibration.")
    accel_noise: float = constant(0.008, "n_a", "m/s/sqrt(s)",
        "Process noise of the velocity. Larger: a velocity residual corrects the tilt less.")
    bias_walk_factor: float = constant(0.0012, "k_b", "1/sqrt(s)",
        "Random walk of the gyro bias, relative to its magnitude. "
        "Larger: a large bias may drift faster.")
    bias_by_vibration: float = constant(0.015, "k_w", "1/s",
        "Random walk of the gyro bias, relative to the gyro's sample-to-sample noise. "
        "Larger: vibration may shift the bias more.")
    gravity_by_vibration: float = constant(54.0, "k_g", "m/s",
        "Noise of the gravity update, relative to the gyro's sample-to-sample noise. "
        "Larger: the update is weaker under vibration.")

    # Process noise that inflates the covariance when a model's estimate looks wrong.
    tilt_by_disagreement: float = constant(0.58, "k_d", "1/rad/sqrt(s)",
        "Process noise of the tilt, per squared distance from the blended tilt. "
        "Larger: a diverged model recovers sooner.")
    bias_by_disagreement: float = constant(0.025, "k_e", "1/sqrt(s)",
        "Random walk of the gyro bias, relative to its distance from the blended bias. "
        "Larger: a diverged model recovers sooner.")
    bias_by_innovation: float = constant(0.3, "k_0", "1/sqrt(s)",
        "Random walk of the gyro bias at rest, relative to the unexplained zero-rate innovation. "
        "Larger: a wrong bias is corrected sooner, with less effect on the tilt.")
    accel_bias_by_climb: float = constant(0.038, "k_j", "1/sqrt(s)",
        "Random walk of the vertical accelerometer bias, relative to the low-passed vertical "
        "acceleration. "
        "Larger: that acceleration is attributed to bias sooner.")

    # Process noise that defines a model.
    fault_noise_gain: float = constant((None, None, None, 2.0, None), "k_f", "1",
        "A further fraction of the sample-to-sample noise, added to k_s in quadrature. "
        "Larger: the noisy_gyro model trusts the gyro less.")
    fault_by_accel: float = constant((None, None, None, 0.013, None), "k_m", "rad s^3.5/m^2",
        "Process noise of the tilt, per squared low-passed horizontal acceleration. "
        "Larger: acceleration is attributed sooner to rotation that the gyro missed.")
    bias_walk: float = constant((None, 0.001, None, None, 7e-05), "n_b", "rad/s/sqrt(s)",
        "Constant random walk of the gyro bias. "
        "Larger: a bias that changes in motion is tracked faster.")
    body_velocity_walk: float = constant((0.092, 0.058, None, 0.069, None), "k_u", "1/sqrt(s)",
        "Random walk of the body-fixed velocity, relative to the RMS velocity residual. "
        "Larger: that velocity may change faster.")

    # The second-order terms.
    speed_skew_tau: float = constant((None, None, 0.048, None, None), "t_1", "s",
        "Correlation time of the speed error times the skew error. "
        "Larger: the speed's variance shrinks more slowly while the skew is unknown.")
    centripetal_tau: float = constant((0.78, None, 2.2, 0.18, None), "t_2", "s",
        "Correlation time of the speed error times the yaw rate. "
        "Larger: the gravity update is weaker in a turn while the speed is unknown.")

    # The noise of the pseudo-measurements.
    velocity_noise: float = constant((None, 0.096, 0.0065, None, 0.03), "r_v", "m sqrt(s)/s",
        "Noise floor of the velocity constraint. Larger: the constraint is weaker.")
    velocity_noise_factor: float = constant((0.83, None, 0.74, 0.67, 0.85), "k_v", "sqrt(s)",
        "Noise of the velocity constraint, relative to its RMS residual. "
        "Larger: the constraint is weaker after it has been violated.")
    velocity_by_accel: float = constant((None, 0.3, None, 2.4, None), "k_q", "s^1.5",
        "Noise of the velocity constraint, relative to the RMS acceleration. "
        "Larger: the constraint is weaker while the body accelerates.")
    vertical_ratio: float = constant((0.94, 0.91, 4.4, 0.097, 2.1), "k_z", "1",
        "Ratio of the velocity constraint's vertical noise to its horizontal noise. "
        "Larger: the vertical row is weaker.")
    vertical_weight: float = constant(0.2, "k_l", "1",
        "Weight of the vertical component in the squared velocity residual. "
        "Larger: vertical motion counts more as a violation of the constraint.")
    position_noise: float = constant((0.18, 0.96, None, None, None), "r_x", "m sqrt(s)",
        "Noise floor of the position constraint. "
        "Larger: a stationary body may start moving more freely.")
    position_noise_factor: float = constant((1.1, None, None, 1.3, None), "k_x", "sqrt(s)",
        "Noise of the position constraint, relative to the RMS position. "
        "Larger: the constraint is weaker after a large displacement.")
    current_weight: float = constant(0.26, "k_p", "1",
        "Weight of the current squared residual and position in the constraints' noises, added to "
        "their low-passed values. "
        "Larger: the noises rise faster as motion begins.")
    accel_noise_factor: float = constant((0.67, 4.3, 2.8, 0.69, 8.0), "k_a", "sqrt(s)",
        "Noise of the gravity update, relative to the RMS acceleration. "
        "Larger: horizontal acceleration is mistaken for tilt less often.")
    slope_noise: float = constant((None, None, 0.15, None, None), "r_s", "rad sqrt(s)",
        "Noise of the level-road constraint. "
        "Larger: a long hill is tolerated for longer, and so is a pitch error on a straight road.")
    straight_noise: float = constant((None, None, 0.01, None, 0.025), "r_w", "rad/sqrt(s)",
        "Noise floor of the straight-driving constraint. "
        "Larger: a slow, steady turn takes longer to be mistaken for gyro bias.")
    straight_noise_factor: float = constant((None, None, 1.6, None, 1.5), "k_c", "sqrt(s)",
        "Noise of the straight-driving constraint, relative to the yaw rate. "
        "Larger: a fast turn affects the bias less.")
    rest_accel_factor: float = constant(0.2, "k_h", "1",
        "Factor on k_a at rest. "
        "Larger: an off-vertical force corrects the tilt more slowly at rest.")
    rest_noise_factor: float = constant(1.1, "k_y", "1",
        "Factor on the mean rate's sigma in the zero-rate update. "
        "Larger: the update is weaker under sway or vibration.")

    # The time constants of the running statistics.
    residual_tau: float = constant((3.2, 74.0, 2.7, 71.0, 5.0), "t_r", "s",
        "Time constant of the squared velocity residual and position. "
        "Larger: a violated constraint stays weak for longer.")
    accel_tau: float = constant(0.18, "t_a", "s",
        "Time constant of the squared acceleration. "
        "Larger: the gravity update stays weak for longer after an acceleration.")
    horizontal_tau: float = constant((35.0, 3.0, 1100.0, 0.016, 40.0), "t_h", "s",
        "Time constant of the horizontal acceleration. "
        "Larger: an acceleration must last longer to affect the cost and Q.")
    vertical_tau: float = constant(21.0, "t_z", "s",
        "Time constant of the vertical acceleration. "
        "Larger: an acceleration must last longer to affect the cost and Q.")

    # The values at the start. All but the last are sigmas.
    initial_velocity: float = constant((0.01, 66.0, 81.0, 0.01, 20.0), "p_v", "m/s",
        "Initial sigma of the velocity. Larger: the body may be moving faster at the start.")
    initial_body_velocity: float = constant((0.01, 44.0, None, 0.01, None), "p_u", "m/s",
        "Initial sigma of the body-fixed velocity. "
        "Larger: more of the initial velocity may rotate with the body.")
    initial_position: float = constant(22.0, "p_x", "m",
        "Initial sigma of the position. "
        "Larger: the start may be further from the centre of the motion.")
    initial_bias: float = constant((0.048, 0.044, 0.0087, 0.11, 0.052), "p_b", "rad/s",
        "Initial sigma of the gyro bias. "
        "Larger: a large bias is learned sooner, but a long bend is more easily mistaken for "
        "bias.")
    initial_residual: float = constant((0.21, None, None, None, 0.003), "r_i", "m^2/s^2",
        "Initial mean square of the velocity residual. "
        "Larger: the velocity constraint is weaker at first.")

    # The hypothesis that the sensor is already calibrated.
    calibrated_odds: float = constant(60.0, "o_c", "1",
        "Prior odds that the sensor is already calibrated. "
        "Larger: the output assumes so more readily.")
    calibrated_fraction: float = constant(0.073, "s_c", "1",
        "Errors of a calibrated sensor, as a fraction of the datasheet tolerances. "
        "Larger: a less accurate sensor still counts as calibrated.")

    # The weights. A model's weight is proportional to exp(-cost).
    odds_against: float = constant((1.5, 8.8, 4.6, 55.0, None), "o", "1",
        "Prior odds against the model. Larger: the model needs more evidence to lead.")
    variance_cost: float = constant(1.2, "c_v", "1",
        "Cost of the tilt's variance. Larger: an uncertain model gets less weight.")
    residual_cost: float = constant((0.42, 2.1, 1.0, 1.7, None), "c_r", "1",
        "Cost of the velocity residual. "
        "Larger: a model whose constraint is violated gets less weight.")
    residual_scale: float = constant((0.021, 10.0, 0.03, 0.2, None), "s_r", "m/s",
        "Scale of the residual in c_r's term. Larger: a larger residual is tolerated.")
    accel_cost: float = constant((1.5, 3.8, 2.0, 1.5, None), "c_a", "1",
        "Cost of the RMS acceleration. "
        "Larger: the model gets less weight while the body accelerates.")
    horizontal_cost: float = constant((0.86, 0.68, 2.7, None, None), "c_h", "1",
        "Cost of the low-passed horizontal acceleration. "
        "Larger: a model that implies a sustained one gets less weight.")
    horizontal_scale: float = constant(0.014, "s_h", "m/s^2",
        "Scale of the acceleration in c_h's term. Larger: more acceleration is tolerated.")
    vertical_cost: float = constant((2.0, 0.78, 1.1, 1.0, None), "c_z", "1",
        "Cost of the low-passed vertical acceleration. "
        "Larger: a model that implies a sustained one gets less weight.")
    vertical_scale: float = constant(0.014, "s_z", "m/s^2",
        "Scale of the acceleration in c_z's term. Larger: more acceleration is tolerated.")
    downward_cost: float = constant(15.0, "c_d", "s^4/m^2",
        "Cost of a sustained downward acceleration, which a large tilt error implies. "
        "Larger: a model with such an error gets less weight.")
    bias_cost: float = constant(2.6, "c_b", "1",
        "Cost of the gyro bias. Larger: a model that needs a large bias gets less weight.")
    bias_scale: float = constant(0.012, "s_b", "rad/s",
        "Scale of the bias in c_b's term. Larger: a larger bias is tolerated.")
    calibration_cost: float = constant((0.22, 0.55, None, 0.37, None), "c_c", "1",
        "Cost of the other sensor errors. "
        "Larger: a model that needs large errors gets less weight.")
    slope_cost: float = constant((None, None, 0.26, None, None), "c_s", "1",
        "Cost of pitch in the wheeled model. "
        "Larger: a pitched body is taken for a vehicle less often.")
    slope_scale: float = constant((None, None, 0.0091, None, None), "s_s", "rad",
        "Scale of the pitch in c_s's term. Larger: a steeper slope is tolerated.")
# fmt: on
