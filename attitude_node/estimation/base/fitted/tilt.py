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
    measured_noise_gain: float = constant(0.4, "k_s", "1",
        "More of the change between gyro samples counts as noise: gravity is trusted sooner.")
    accel_noise: float = constant(0.0053, "n_a", "m/s/sqrt(s)",
        "A velocity that the model forbids is blamed less on the tilt.")
    bias_walk_share: float = constant(0.0018, "k_b", "1/sqrt(s)",
        "A gyro with a large bias is expected to drift more.")
    bias_by_vibration: float = constant(0.017, "k_w", "1/s",
        "Vibration is expected to shift the gyro's bias more.")
    gravity_by_vibration: float = constant(47.0, "k_g", "m/s",
        "Gravity counts for less under vibration.")

    # Process noise that opens the covariance when a model's estimate looks wrong.
    tilt_by_disagreement: float = constant(0.84, "k_d", "1/rad/sqrt(s)",
        "A model whose tilt is far from the blend recovers sooner.")
    bias_by_disagreement: float = constant(0.0068, "k_e", "1/sqrt(s)",
        "The same for its gyro bias.")
    bias_by_innovation: float = constant(0.063, "k_0", "1/sqrt(s)",
        "At rest, a bias that was learned wrongly is dropped sooner, with less effect on the tilt.")
    bias_by_accel: float = constant((0.00024, None, None, None, None), "k_h", "rad s^2.5/m^2",
        "A lasting acceleration is sooner taken for a bias that has moved.")

    # Process noise that defines a model.
    fault_noise_gain: float = constant((None, None, None, 1.9, None), "k_f", "1",
        "As measured_noise_gain, in addition to it.")
    fault_by_accel: float = constant((None, None, None, 0.013, None), "k_m", "rad s^3.5/m^2",
        "Any acceleration is sooner taken for a turn that the gyro missed.")
    bias_walk: float = constant((None, 0.00073, None, None, 2.3e-05), "n_b", "rad/s/sqrt(s)",
        "A bias that moves under way is followed sooner.")
    body_velocity_walk: float = constant((0.088, 0.061, None, 0.067, None), "k_u", "1/sqrt(s)",
        "The velocity along the body's own axes may change faster.")

    # The second-order terms. Each is how long a product of two errors keeps its sign.
    false_turn_tau: float = constant(0.43, "t_1", "s",
        "A turn that may be gyro bias does less to tell the tilt from the accelerometer's bias.")
    speed_bias_tau: float = constant((None, None, 0.26, None, None), "t_2", "s",
        "A vehicle with an unknown gyro bias grows sure of its speed more slowly.")
    speed_skew_tau: float = constant((None, None, 0.0017, None, None), "t_3", "s",
        "The same with an unknown skew.")
    centripetal_tau: float = constant((None, None, 3.6, None, None), "t_4", "s",
        "Gravity counts for less in a turn, while the speed is unknown.")

    # The noise of the pseudo-measurements.
    velocity_noise: float = constant((6.2e-05, 0.13, 0.0021, 1.5e-05, 0.03), "r_v", "m sqrt(s)/s",
        "The velocity constraint is weaker.")
    velocity_noise_share: float = constant((0.7, None, 0.55, 0.82, 1.7), "k_v", "sqrt(s)",
        "It is weaker while the body has lately broken it.")
    velocity_by_accel: float = constant((0.15, 0.29, None, 0.9, None), "k_q", "s^1.5",
        "It is weaker while the body accelerates.")
    vertical_ratio: float = constant((1.0, 1.0, 8.0, 0.18, 2.1), "k_z", "1",
        "Its vertical row is weaker.")
    vertical_share: float = constant(0.25, "k_l", "1",
        "A vertical velocity counts more as breaking it.")
    position_noise: float = constant((0.094, 0.98, None, 0.0011, None), "r_x", "m sqrt(s)",
        "A body that stood still may set off more freely.")
    position_noise_share: float = constant((1.1, 0.048, None, 1.2, None), "k_x", "sqrt(s)",
        "The position counts for less while it has lately been large.")
    present_share: float = constant(0.54, "k_p", "1",
        "The present velocity and position count more in those noises, beside the recent ones.")
    accel_noise_share: float = constant((1.2, 3.7, 2.1, 0.65, 8.0), "k_a", "sqrt(s)",
        "A horizontal acceleration is less often taken for tilt.")
    slope_noise: float = constant((None, None, 0.13, None, None), "r_s", "rad sqrt(s)",
        "A long hill is believed longer, and so is a wrong pitch on a straight road.")
    straight_noise: float = constant((None, None, 0.0096, None, 0.03), "r_w", "rad/sqrt(s)",
        "A slow, steady turn of a vehicle is later taken for gyro bias.")
    straight_noise_share: float = constant((None, None, 1.7, None, 10.0), "k_c", "sqrt(s)",
        "The same for a faster turn.")
    rest_scatter_gain: float = constant(0.97, "k_y", "1",
        "A rest that sways or shakes counts for less.")

    # The time constants of the running statistics.
    residual_tau: float = constant((1.9, 110.0, 3.9, 57.0, 5.0), "t_r", "s",
        "A broken velocity constraint is remembered longer.")
    accel_tau: float = constant(0.2, "t_a", "s",
        "The gravity update stays weak longer after an acceleration.")
    horizontal_tau: float = constant((31.0, 1.6, 6700.0, 0.02, 40.0), "t_h", "s",
        "A horizontal acceleration has to last longer to count as lasting.")
    vertical_tau: float = constant(16.0, "t_z", "s",
        "The same for a vertical one.")

    # The values at the start. All but the last are sigmas.
    first_velocity: float = constant((0.0019, 61.0, 74.0, 0.0014, 20.0), "p_v", "m/s",
        "The body may be moving faster as the filter starts.")
    first_body_velocity: float = constant((0.00073, 45.0, None, 0.00011, None), "p_u", "m/s",
        "More of that velocity may be fixed in the body.")
    first_position: float = constant(11.0, "p_x", "m",
        "The start may be further from the middle of the motion.")
    first_bias: float = constant((0.043, 0.047, 0.0092, 0.1, 0.052), "p_b", "rad/s",
        "A large bias is learned sooner, and a long bend may pass for one.")
    first_residual: float = constant((0.12, 2.1, 4.7e-05, 3.1e-07, 0.003), "r_i", "m^2/s^2",
        "The velocity constraint is weaker at first.")

    # The hypothesis that the sensor is already calibrated.
    calibrated_odds: float = constant(60.0, "o_c", "1",
        "A calibrated sensor is expected more often.")
    calibrated_share: float = constant(0.075, "s_c", "1",
        "A calibration is expected to leave more of a low-cost part's errors.")

    # The weights. Each cost lowers a model's weight; each scale is where that sets in.
    odds_against: float = constant((1.4, 11.0, 3.2, 48.0, None), "o", "1",
        "The model needs more evidence to lead.")
    variance_cost: float = constant(1.1, "c_v", "1",
        "A model that is less certain of the tilt loses more.")
    residual_cost: float = constant((0.37, 1.8, 1.3, 1.6, None), "c_r", "1",
        "A broken velocity constraint costs more.")
    residual_scale: float = constant((0.029, 6.5, 0.035, 0.26, None), "s_r", "m/s",
        "That cost sets in at a larger value.")
    accel_cost: float = constant((0.71, 2.2, 1.3, 1.0, None), "c_a", "1",
        "The present acceleration costs more.")
    horizontal_cost: float = constant((0.59, 0.26, 4.9, 0.038, None), "c_h", "1",
        "A lasting horizontal acceleration costs more.")
    horizontal_scale: float = constant(0.011, "s_h", "m/s^2",
        "That cost sets in at a larger value.")
    vertical_cost: float = constant((1.4, 0.54, 0.33, 0.23, None), "c_z", "1",
        "A lasting vertical acceleration costs more.")
    vertical_scale: float = constant(0.01, "s_z", "m/s^2",
        "That cost sets in at a larger value.")
    drop_cost: float = constant(4.3, "c_d", "s^4/m^2",
        "A lasting fall, which is what a far-off tilt implies, costs more.")
    bias_cost: float = constant(2.3, "c_b", "1",
        "A model that needs a larger gyro bias than the others loses more.")
    bias_scale: float = constant(0.0082, "s_b", "rad/s",
        "That cost sets in at a larger bias.")
    calibration_cost: float = constant((0.19, 0.69, 0.11, 0.25, None), "c_c", "1",
        "The same for the sensor's other errors.")
    gain_cost: float = constant((None, None, None, 0.093, None), "c_g", "1",
        "A gain beyond the data sheet's tolerance costs more.")
    slope_cost: float = constant((None, None, 0.21, None, None), "c_s", "1",
        "A body whose x axis is not level is less often taken for a vehicle.")
    slope_scale: float = constant((None, None, 0.0094, None, None), "s_s", "rad",
        "That cost sets in at a steeper slope.")
# fmt: on
