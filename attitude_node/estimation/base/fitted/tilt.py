"""The constants of the tilt filters. `python -m bench.reference_fit --write` rewrites the values.

Five values are those of the models confined, travelling, wheeled, noisy_gyro and aided. The symbols
are those of docs/estimator.md. A noise is a density: its square times dt is the variance that a
state gains, and its square over dt is the variance of a measurement.
"""

from typing import NamedTuple

from attitude_node.estimation.base.fitted.table import constant


# fmt: off
class TiltConstants(NamedTuple):
    """Each with its symbol, its unit, and the effect of a larger value."""

    # The IMU's noise, which is the same in every model.
    measured_noise_gain: float = constant(0.21, "k_s", "1",
        "More of the change between gyro samples counts as noise: gravity is trusted sooner.")
    accel_noise: float = constant(0.022, "n_a", "m/s/sqrt(s)",
        "A velocity that the model forbids is blamed less on the tilt.")
    bias_walk_share: float = constant(0.0023, "k_b", "1/sqrt(s)",
        "A gyro with a large bias is expected to drift more.")

    # Process noise that opens the covariance when a model's estimate looks wrong.
    tilt_by_disagreement: float = constant(0.83, "k_d", "1/rad/sqrt(s)",
        "A model whose tilt is far from the blend recovers sooner.")
    bias_by_disagreement: float = constant(0.017, "k_e", "1/sqrt(s)",
        "The same for its gyro bias.")
    tilt_by_vertical_drop: float = constant((0.077, None, 0.7, None, None), "k_g", "rad s^3.5/m^2",
        "A lasting acceleration that also lowers the vertical force is sooner taken for tilt.")
    bias_by_accel: float = constant((0.0059, None, None, None, None), "k_h", "rad s^2.5/m^2",
        "A lasting acceleration is sooner taken for a bias that has moved.")

    # Process noise that defines a model.
    fault_noise_gain: float = constant((None, None, None, 0.63, None), "k_f", "1",
        "As measured_noise_gain, in addition to it.")
    fault_by_accel: float = constant((None, None, None, 0.013, None), "k_m", "rad s^3.5/m^2",
        "Any acceleration is sooner taken for a turn that the gyro missed.")
    bias_walk: float = constant((None, 0.00085, None, 0.00016, 2.3e-05), "n_b", "rad/s/sqrt(s)",
        "A bias that moves under way is followed sooner.")
    body_velocity_walk: float = constant((0.098, 0.073, None, 0.11, None), "k_u", "1/sqrt(s)",
        "The velocity along the body's own axes may change faster.")

    # The noise of the motion constraints.
    velocity_noise: float = constant((9.9e-06, 0.49, 0.012, 0.00028, 0.03), "r_v", "m sqrt(s)/s",
        "The velocity constraint is weaker.")
    velocity_noise_share: float = constant((0.98, None, 0.6, 0.8, 1.7), "k_v", "sqrt(s)",
        "It is weaker while the body has lately broken it.")
    position_noise: float = constant((0.26, 3.1, None, 0.038, None), "r_x", "m sqrt(s)",
        "A body that stood still may set off more freely.")
    position_noise_share: float = constant((0.77, 0.86, None, 0.53, None), "k_x", "sqrt(s)",
        "The position counts for less, as for the velocity.")
    position_walk: float = constant((0.44, 0.042, None, 0.0061, None), "k_q", "1/sqrt(s)",
        "The place that the body keeps to may move faster.")
    first_position: float = constant((2.6, 21.0, None, 1.4, None), "p_x", "m",
        "The start may be further from the middle of the motion.")
    present_share: float = constant(0.52, "k_p", "1",
        "The present interval counts more in that, beside the recent ones.")
    vertical_ratio: float = constant((0.59, 6.5, 3.1, 0.3, 2.1), "k_z", "1",
        "Its vertical row is weaker.")
    accel_noise_share: float = constant((0.92, 1.7, 2.6, 0.32, 8.0), "k_a", "sqrt(s)",
        "A horizontal acceleration is less often taken for tilt.")
    centripetal_gain: float = constant((None, 0.1, 1.1, None, None), "k_c", "sqrt(s)",
        "Gravity counts for less in a turn, while the speed is unknown.")
    slope_noise: float = constant((None, None, 0.16, None, None), "r_s", "rad sqrt(s)",
        "A long hill is believed longer, and so is a wrong pitch on a straight road.")

    # The zero-rate update.
    rest_noise: float = constant(3.4e-05, "r_w", "rad/sqrt(s)",
        "A rest leaves the bias less certain.")
    rest_scatter_gain: float = constant(1.7, "k_y", "1",
        "A rest that sways or shakes counts for less.")
    bias_by_innovation: float = constant(0.8, "k_w", "1/sqrt(s)",
        "At rest, a bias that was learned wrongly is dropped sooner, with less effect on the tilt.")

    # The time constants of the running statistics.
    residual_tau: float = constant((1.4, 220.0, 8.6, 28.0, 5.0), "t_r", "s",
        "A broken velocity constraint is remembered longer.")
    accel_tau: float = constant(0.21, "t_a", "s",
        "The gravity update stays weak longer after an acceleration.")
    horizontal_tau: float = constant((57.0, 0.28, 900.0, 0.029, 40.0), "t_h", "s",
        "A horizontal acceleration has to last longer to count as lasting.")
    vertical_tau: float = constant(8.1, "t_z", "s",
        "The same for a vertical one.")

    # The sigmas at the start.
    first_velocity: float = constant((0.23, 38.0, 210.0, 0.0025, 20.0), "p_v", "m/s",
        "The body may be moving faster as the filter starts.")
    first_body_velocity: float = constant((0.17, 30.0, None, 0.0017, None), "p_u", "m/s",
        "More of that velocity may be fixed in the body.")
    first_bias: float = constant((0.044, 0.04, 0.0085, 0.062, 0.052), "p_b", "rad/s",
        "A large bias is learned sooner, and a long bend may pass for one.")

    # The hypothesis that the accelerometer is already calibrated.
    calibrated_odds: float = constant(9.5, "o_c", "1",
        "A calibrated accelerometer is expected more often.")
    calibrated_share: float = constant(0.052, "s_c", "1",
        "A calibration is expected to leave more of a low-cost part's errors.")

    # The weights. Each cost lowers a model's weight; each scale is where that sets in.
    odds_against: float = constant((1.4, 110.0, 2.9, 26.0, None), "o", "1",
        "The model needs more evidence to lead.")
    residual_cost: float = constant((0.67, 1.6, 1.5, 4.2, None), "c_r", "1",
        "A broken velocity constraint costs more.")
    residual_scale: float = constant((0.058, 6.3, 0.034, 0.41, None), "s_r", "m/s",
        "That cost sets in at a larger value.")
    accel_cost: float = constant((0.91, 0.58, 0.4, 1.0, None), "c_a", "1",
        "The present acceleration costs more.")
    horizontal_cost: float = constant((1.6, 0.51, 1.9, 0.2, None), "c_h", "1",
        "A lasting horizontal acceleration costs more.")
    horizontal_scale: float = constant(0.039, "s_h", "m/s^2",
        "That cost sets in at a larger value.")
    vertical_cost: float = constant((0.52, 0.38, 0.17, 0.27, None), "c_z", "1",
        "A lasting vertical acceleration costs more.")
    vertical_scale: float = constant(0.01, "s_z", "m/s^2",
        "That cost sets in at a larger value.")
    drop_cost: float = constant(14.0, "c_d", "s^4/m^2",
        "A lasting fall, which is what a far-off tilt implies, costs more.")
    bias_scale: float = constant(0.0046, "s_b", "rad/s",
        "The next cost sets in at a larger bias.")
    bias_cost: float = constant(1.7, "c_b", "1",
        "A model that needs a larger gyro bias than the others loses more.")
    calibration_cost: float = constant((0.18, 0.49, 0.057, 0.049, None), "c_c", "1",
        "The same for the sensor's other errors.")
    slope_cost: float = constant((None, None, 0.32, None, None), "c_s", "1",
        "A body whose x axis is not level is less often taken for a vehicle.")
    slope_scale: float = constant((None, None, 0.029, None, None), "s_s", "rad",
        "That cost sets in at a steeper slope.")
# fmt: on
