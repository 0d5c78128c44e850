"""The fitted constants. `python -m bench.reference_fit --write` rewrites their values.

A single value holds for all motion models. Four values are those of confined, travelling, wheeled
and noisy_gyro, and None means that the term is absent from that model. The symbols are those of
docs/reference_filter.md. A noise is a density: its square times dt is the variance that a state
gains, and its square over dt is the variance of a measurement.
"""

from typing import Any, NamedTuple


class Constant(NamedTuple):
    """One row of the table."""

    value: Any
    symbol: str
    unit: str
    effect: str  # of a larger value


# fmt: off
TABLE = {
    # The IMU's noise, which is the same in every model.
    "measured_noise_gain": Constant(0.36, "k_s", "1",
        "More of the change between gyro samples counts as noise: gravity is trusted sooner."),
    "accel_noise": Constant(0.023, "n_a", "m/s/sqrt(s)",
        "A velocity that the model forbids is blamed less on the tilt."),
    "bias_walk_share": Constant(0.0032, "k_b", "1/sqrt(s)",
        "A gyro with a large bias is expected to drift more."),
    "bias_walk_at_rest": Constant(0.00072, "n_r", "rad/s/sqrt(s)",
        "At rest, where the bias is measured, it follows a change of temperature sooner."),

    # Process noise that opens the covariance when a model's estimate looks wrong.
    "tilt_by_disagreement": Constant(1.1, "k_d", "1/rad/sqrt(s)",
        "A model whose tilt is far from the blend recovers sooner."),
    "bias_by_disagreement": Constant(0.017, "k_e", "1/sqrt(s)",
        "The same for its gyro bias."),
    "tilt_by_vertical_drop": Constant((0.64, None, 0.31, None), "k_g", "rad s^3.5/m^2",
        "A lasting acceleration that also lowers the vertical force is sooner taken for tilt."),
    "bias_by_accel": Constant((0.013, None, None, None), "k_h", "rad s^2.5/m^2",
        "A lasting acceleration is sooner taken for a bias that has moved."),

    # Process noise that defines a model.
    "fault_noise_gain": Constant((None, None, None, 0.61), "k_f", "1",
        "As measured_noise_gain, in addition to it."),
    "fault_by_accel": Constant((None, None, None, 0.013), "k_m", "rad s^3.5/m^2",
        "Any acceleration is sooner taken for a turn that the gyro missed."),
    "bias_walk": Constant((None, 0.00023, None, 0.0002), "n_b", "rad/s/sqrt(s)",
        "A bias that moves under way is followed sooner."),
    "body_velocity_walk": Constant((0.19, 0.038, None, 0.24), "k_u", "1/sqrt(s)",
        "The velocity along the body's own axes may change faster."),

    # The noise of the motion constraints.
    "velocity_noise": Constant((0.00029, 0.24, 0.0049, 0.0019), "r_v", "m sqrt(s)/s",
        "The velocity constraint is weaker."),
    "velocity_noise_share": Constant((0.74, None, 0.52, 0.27), "k_v", "sqrt(s)",
        "It is weaker while the body has lately broken it."),
    "present_share": Constant(0.32, "k_p", "1",
        "The present interval counts more in that, beside the recent ones."),
    "vertical_ratio": Constant((0.96, 3.9, 4.0, 0.54), "k_z", "1",
        "Its vertical row is weaker."),
    "accel_noise_share": Constant((0.99, 3.5, 2.2, 0.41), "k_a", "sqrt(s)",
        "A horizontal acceleration is less often taken for tilt."),
    "slope_noise": Constant((None, None, 0.19, None), "r_s", "rad sqrt(s)",
        "A long hill is believed longer, and so is a wrong pitch on a straight road."),

    # The zero-rate update.
    "rest_noise": Constant(5.8e-05, "r_w", "rad/sqrt(s)",
        "At rest the bias is averaged over a longer time."),
    "rest_rate": Constant(0.00091, "s_w", "rad/s",
        "A rate that varies more still counts as rest."),
    "rest_force": Constant(0.0032, "s_f", "m/s^2",
        "A force that varies more still counts as rest."),
    "rest_innovation": Constant(0.22, "k_w", "sqrt(s)",
        "A steady rate that is far from the bias is more surely taken for a turn."),
    "rest_vertical_ratio": Constant(3.7, "k_y", "1",
        "The rate about the vertical is less often taken for bias."),

    # The time constants of the running statistics.
    "rest_tau": Constant(0.54, "t_w", "s",
        "Rest is found later after a motion."),
    "residual_tau": Constant((4.6, 130.0, 9.3, 12.0), "t_r", "s",
        "A broken velocity constraint is remembered longer."),
    "accel_tau": Constant(0.19, "t_a", "s",
        "The gravity update stays weak longer after an acceleration."),
    "horizontal_tau": Constant((110.0, 0.37, 420.0, 0.022), "t_h", "s",
        "A horizontal acceleration has to last longer to count as lasting."),
    "vertical_tau": Constant(8.7, "t_z", "s",
        "The same for a vertical one."),

    # The sigmas at the start.
    "first_velocity": Constant((0.008, 30.0, 22.0, 0.0046), "p_v", "m/s",
        "The body may be moving faster as the filter starts."),
    "first_body_velocity": Constant((0.052, 23.0, None, 0.0022), "p_u", "m/s",
        "More of that velocity may be fixed in the body."),
    "first_bias": Constant((0.028, 0.19, 0.0078, 0.13), "p_b", "rad/s",
        "A large bias is learned sooner, and a long bend may pass for one."),

    # The hypothesis that the accelerometer is already calibrated.
    "calibrated_odds": Constant(85.0, "o_c", "1",
        "A calibrated accelerometer is expected more often."),
    "calibrated_share": Constant(0.066, "s_c", "1",
        "A calibration is expected to leave more of a low-cost part's errors."),

    # The weights. Each cost lowers a model's weight; each scale is where that sets in.
    "odds_against": Constant((0.7, 33.0, 6.5, 56.0), "o", "1",
        "The model needs more evidence to lead."),
    "residual_cost": Constant((0.63, 0.75, 1.5, 2.7), "c_r", "1",
        "A broken velocity constraint costs more."),
    "residual_scale": Constant((0.04, 8.4, 0.035, 0.46), "s_r", "m/s",
        "That cost sets in at a larger value."),
    "accel_cost": Constant((1.3, 0.77, 0.43, 0.27), "c_a", "1",
        "The present acceleration costs more."),
    "horizontal_cost": Constant((2.8, 0.31, 1.5, 0.39), "c_h", "1",
        "A lasting horizontal acceleration costs more."),
    "horizontal_scale": Constant(0.026, "s_h", "m/s^2",
        "That cost sets in at a larger value."),
    "vertical_cost": Constant((0.4, 0.61, 0.2, 0.38), "c_z", "1",
        "A lasting vertical acceleration costs more."),
    "vertical_scale": Constant(0.0021, "s_z", "m/s^2",
        "That cost sets in at a larger value."),
    "bias_cost": Constant(1.1, "c_b", "1",
        "A model that needs a larger gyro bias than the others loses more."),
    "calibration_cost": Constant((0.25, 0.48, 0.091, 0.052), "c_c", "1",
        "The same for the sensor's other errors."),
    "slope_cost": Constant((None, None, 0.75, None), "c_s", "1",
        "A body whose x axis is not level is less often taken for a vehicle."),
    "slope_scale": Constant((None, None, 0.047, None), "s_s", "rad",
        "That cost sets in at a steeper slope."),
}
# fmt: on

VALUES = {name: constant.value for name, constant in TABLE.items()}
