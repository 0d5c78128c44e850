"""The constants of the tilt filters. `python -m bench.reference_fit --write` rewrites the values.

Five values are those of the models confined, travelling, wheeled, noisy_gyro and aided. The symbols
are those of docs/estimator.md. A noise is a density: its square times dt is the variance that a
state gains, and its square over dt is the variance of a measurement.
"""

from typing import NamedTuple

from attitude_node.estimation.base.fitted.table import constant


# fmt: off
class TiltConstants(NamedTuple):
    """Each row gives the value, its symbol, its unit, and the effect of a larger value."""

    # The IMU's noise, which is the same in every model.
    measured_noise_gain: float = constant(0.34, "k_s", "1",
        "More of the change between gyro samples counts as noise: gravity is trusted sooner.")
    accel_noise: float = constant(0.008, "n_a", "m/s/sqrt(s)",
        "A velocity that the model forbids is blamed less on the tilt.")
    bias_walk_share: float = constant(0.0012, "k_b", "1/sqrt(s)",
        "A gyro with a large bias is expected to drift more.")
    bias_by_vibration: float = constant(0.015, "k_w", "1/s",
        "Vibration is expected to shift the gyro's bias more.")
    gravity_by_vibration: float = constant(54.0, "k_g", "m/s",
        "Gravity counts for less under vibration.")

    # Process noise that opens the covariance when a model's estimate looks wrong.
    tilt_by_disagreement: float = constant(0.58, "k_d", "1/rad/sqrt(s)",
        "A model whose tilt is far from the blend recovers sooner.")
    bias_by_disagreement: float = constant(0.025, "k_e", "1/sqrt(s)",
        "The same for its gyro bias.")
    bias_by_innovation: float = constant(0.3, "k_0", "1/sqrt(s)",
        "At rest, a bias that was learned wrongly is dropped sooner, with less effect on the tilt.")
    accel_bias_by_climb: float = constant(0.038, "k_j", "1/sqrt(s)",
        "A lasting vertical acceleration is sooner taken for an accelerometer bias that has moved.")

    # Process noise that defines a model.
    fault_noise_gain: float = constant((None, None, None, 2.0, None), "k_f", "1",
        "As measured_noise_gain, in addition to it.")
    fault_by_accel: float = constant((None, None, None, 0.013, None), "k_m", "rad s^3.5/m^2",
        "Any acceleration is sooner taken for a turn that the gyro missed.")
    bias_walk: float = constant((None, 0.001, None, None, 7e-05), "n_b", "rad/s/sqrt(s)",
        "A bias that moves in motion is followed sooner.")
    body_velocity_walk: float = constant((0.092, 0.058, None, 0.069, None), "k_u", "1/sqrt(s)",
        "The velocity along the body's own axes may change faster.")

    # The second-order terms. Each is how long a product of two errors keeps its sign.
    speed_skew_tau: float = constant((None, None, 0.048, None, None), "t_1", "s",
        "A vehicle with an unknown skew grows sure of its speed more slowly.")
    centripetal_tau: float = constant((0.78, None, 2.2, 0.18, None), "t_2", "s",
        "Gravity counts for less in a turn, while the speed is unknown.")

    # The noise of the pseudo-measurements.
    velocity_noise: float = constant((None, 0.096, 0.0065, None, 0.03), "r_v", "m sqrt(s)/s",
        "The velocity constraint is weaker.")
    velocity_noise_share: float = constant((0.83, None, 0.74, 0.67, 0.85), "k_v", "sqrt(s)",
        "It is weaker while the body has recently broken it.")
    velocity_by_accel: float = constant((None, 0.3, None, 2.4, None), "k_q", "s^1.5",
        "It is weaker while the body accelerates.")
    vertical_ratio: float = constant((0.94, 0.91, 4.4, 0.097, 2.1), "k_z", "1",
        "Its vertical row is weaker.")
    vertical_share: float = constant(0.2, "k_l", "1",
        "A vertical velocity counts more as breaking it.")
    position_noise: float = constant((0.18, 0.96, None, None, None), "r_x", "m sqrt(s)",
        "A stationary body may start moving more freely.")
    position_noise_share: float = constant((1.1, None, None, 1.3, None), "k_x", "sqrt(s)",
        "The position counts for less while it has recently been large.")
    present_share: float = constant(0.26, "k_p", "1",
        "The present velocity and position count more in those noises, beside the recent ones.")
    accel_noise_share: float = constant((0.67, 4.3, 2.8, 0.69, 8.0), "k_a", "sqrt(s)",
        "A horizontal acceleration is less often taken for tilt.")
    slope_noise: float = constant((None, None, 0.15, None, None), "r_s", "rad sqrt(s)",
        "A long hill is accepted for longer, and so is a wrong pitch on a straight road.")
    straight_noise: float = constant((None, None, 0.01, None, 0.025), "r_w", "rad/sqrt(s)",
        "A slow, steady turn of a vehicle is later taken for gyro bias.")
    straight_noise_share: float = constant((None, None, 1.6, None, 1.5), "k_c", "sqrt(s)",
        "The same for a faster turn.")
    rest_accel_share: float = constant(0.2, "k_h", "1",
        "At rest, a force that drifts off the vertical pulls the tilt less.")
    rest_scatter_gain: float = constant(1.1, "k_y", "1",
        "A rest that sways or shakes counts for less.")

    # The time constants of the running statistics.
    residual_tau: float = constant((3.2, 74.0, 2.7, 71.0, 5.0), "t_r", "s",
        "A broken velocity constraint is remembered longer.")
    accel_tau: float = constant(0.18, "t_a", "s",
        "The gravity update stays weak longer after an acceleration.")
    horizontal_tau: float = constant((35.0, 3.0, 1100.0, 0.016, 40.0), "t_h", "s",
        "A horizontal acceleration has to last longer to count as lasting.")
    vertical_tau: float = constant(21.0, "t_z", "s",
        "The same for a vertical one.")

    # The values at the start. All but the last are sigmas.
    first_velocity: float = constant((0.01, 66.0, 81.0, 0.01, 20.0), "p_v", "m/s",
        "The body may be moving faster as the filter starts.")
    first_body_velocity: float = constant((0.01, 44.0, None, 0.01, None), "p_u", "m/s",
        "More of that velocity may be fixed in the body.")
    first_position: float = constant(22.0, "p_x", "m",
        "The start may be further from the middle of the motion.")
    first_bias: float = constant((0.048, 0.044, 0.0087, 0.11, 0.052), "p_b", "rad/s",
        "A large bias is learned sooner, and a long bend may pass for one.")
    first_residual: float = constant((0.21, None, None, None, 0.003), "r_i", "m^2/s^2",
        "The velocity constraint is weaker at first.")

    # The hypothesis that the sensor is already calibrated.
    calibrated_odds: float = constant(60.0, "o_c", "1",
        "A calibrated sensor is expected more often.")
    calibrated_share: float = constant(0.073, "s_c", "1",
        "A calibration is expected to leave more of a low-cost part's errors.")

    # The weights. Each cost lowers a model's weight; each scale is where that sets in.
    odds_against: float = constant((1.5, 8.8, 4.6, 55.0, None), "o", "1",
        "The model needs more evidence to lead.")
    variance_cost: float = constant(1.2, "c_v", "1",
        "A model that is less certain of the tilt loses more.")
    residual_cost: float = constant((0.42, 2.1, 1.0, 1.7, None), "c_r", "1",
        "A broken velocity constraint costs more.")
    residual_scale: float = constant((0.021, 10.0, 0.03, 0.2, None), "s_r", "m/s",
        "That cost sets in at a larger value.")
    accel_cost: float = constant((1.5, 3.8, 2.0, 1.5, None), "c_a", "1",
        "The present acceleration costs more.")
    horizontal_cost: float = constant((0.86, 0.68, 2.7, None, None), "c_h", "1",
        "A lasting horizontal acceleration costs more.")
    horizontal_scale: float = constant(0.014, "s_h", "m/s^2",
        "That cost sets in at a larger value.")
    vertical_cost: float = constant((2.0, 0.78, 1.1, 1.0, None), "c_z", "1",
        "A lasting vertical acceleration costs more.")
    vertical_scale: float = constant(0.014, "s_z", "m/s^2",
        "That cost sets in at a larger value.")
    drop_cost: float = constant(15.0, "c_d", "s^4/m^2",
        "A lasting fall, which is what a far-off tilt implies, costs more.")
    bias_cost: float = constant(2.6, "c_b", "1",
        "A model that needs a larger gyro bias than the others loses more.")
    bias_scale: float = constant(0.012, "s_b", "rad/s",
        "That cost sets in at a larger bias.")
    calibration_cost: float = constant((0.22, 0.55, None, 0.37, None), "c_c", "1",
        "A model that needs larger errors of the sensor than the others loses more.")
    slope_cost: float = constant((None, None, 0.26, None, None), "c_s", "1",
        "A body whose x axis is not level is less often taken for a vehicle.")
    slope_scale: float = constant((None, None, 0.0091, None, None), "s_s", "rad",
        "That cost sets in at a steeper slope.")
# fmt: on
