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
    "scatter_share": Constant(0.3, "k_s", "1",
        "More of the change between gyro samples counts as noise: gravity is trusted sooner."),
    "accel_noise": Constant(0.014, "n_a", "m/s/sqrt(s)",
        "A velocity that the model forbids is blamed less on the tilt."),
    "bias_walk_share": Constant(0.0023, "k_b", "1/sqrt(s)",
        "A gyro with a large bias is expected to drift more."),
    "bias_walk_at_rest": Constant(0.0009, "n_r", "rad/s/sqrt(s)",
        "At rest, where the bias is measured, it follows a change of temperature sooner."),

    # Process noise that opens the covariance when a model's estimate looks wrong.
    "tilt_by_disagreement": Constant(0.9, "k_d", "1/rad/sqrt(s)",
        "A model whose tilt is far from the blend recovers sooner."),
    "bias_by_disagreement": Constant(0.02, "k_e", "1/sqrt(s)",
        "The same for its gyro bias."),
    "tilt_by_sag": Constant((0.4, None, 0.25, None), "k_g", "rad s^3.5/m^2",
        "A lasting acceleration that also lowers the vertical force is sooner taken for tilt."),
    "bias_by_accel": Constant((0.007, None, None, None), "k_h", "rad s^2.5/m^2",
        "A lasting acceleration is sooner taken for a bias that has moved."),

    # Process noise that defines a model.
    "fault_by_scatter": Constant((None, None, None, 0.7), "k_f", "1",
        "As scatter_share, in addition to it."),
    "fault_by_accel": Constant((None, None, None, 0.013), "k_m", "rad s^3.5/m^2",
        "Any acceleration is sooner taken for a turn that the gyro missed."),
    "bias_walk": Constant((None, 0.00025, None, 0.0002), "n_b", "rad/s/sqrt(s)",
        "A bias that moves under way is followed sooner."),
    "body_velocity_walk": Constant((0.19, 0.037, None, 0.13), "k_u", "1/sqrt(s)",
        "The velocity along the body's own axes may change faster."),

    # The noise of the motion constraints.
    "velocity_noise": Constant((0.001, 0.25, 0.006, 0.013), "r_v", "m sqrt(s)/s",
        "The velocity constraint is weaker."),
    "velocity_noise_share": Constant((0.75, None, 0.43, 0.35), "k_v", "sqrt(s)",
        "It is weaker while the body has lately broken it."),
    "present_share": Constant(0.3, "k_p", "1",
        "The present interval counts more in that, beside the recent ones."),
    "vertical_ratio": Constant((0.85, 2.6, 4.0, 0.67), "k_z", "1",
        "Its vertical row is weaker."),
    "accel_noise_share": Constant((1.2, 3.3, 2.2, 0.45), "k_a", "sqrt(s)",
        "A horizontal acceleration is less often taken for tilt."),
    "slope_noise": Constant((None, None, 0.12, None), "r_s", "rad sqrt(s)",
        "A long hill is believed longer, and so is a wrong pitch on a straight road."),

    # The zero-rate update.
    "rest_noise": Constant(0.0001, "r_w", "rad/sqrt(s)",
        "At rest the bias is averaged over a longer time."),
    "rest_rate": Constant(0.001, "s_w", "rad/s",
        "A rate that varies more still counts as rest."),
    "rest_force": Constant(0.004, "s_f", "m/s^2",
        "A force that varies more still counts as rest."),
    "rest_innovation": Constant(0.18, "k_w", "sqrt(s)",
        "A steady rate that is far from the bias is more surely taken for a turn."),
    "rest_vertical_ratio": Constant(2.7, "k_y", "1",
        "The rate about the vertical is less often taken for bias."),

    # The time constants of the running statistics.
    "rest_tau": Constant(0.5, "t_w", "s",
        "Rest is found later after a motion."),
    "residual_tau": Constant((3.4, 100.0, 5.8, 8.4), "t_r", "s",
        "A broken velocity constraint is remembered longer."),
    "accel_tau": Constant(0.15, "t_a", "s",
        "The gravity update stays weak longer after an acceleration."),
    "horizontal_tau": Constant((70.0, 1.7, 200.0, 0.05), "t_h", "s",
        "A horizontal acceleration has to last longer to count as lasting."),
    "vertical_tau": Constant(14.0, "t_z", "s",
        "The same for a vertical one."),

    # The sigmas at the start.
    "first_velocity": Constant((0.01, 20.0, 20.0, 0.016), "p_v", "m/s",
        "The body may be moving faster as the filter starts."),
    "first_body_velocity": Constant((0.02, 20.0, None, 0.002), "p_u", "m/s",
        "More of that velocity may be fixed in the body."),
    "first_bias": Constant((0.03, 0.1, 0.009, 0.25), "p_b", "rad/s",
        "A large bias is learned sooner, and a long bend may pass for one."),

    # The hypothesis that the accelerometer is already calibrated.
    "calibrated_odds": Constant(15.0, "o_c", "1",
        "A calibrated accelerometer is expected more often."),
    "calibrated_share": Constant(0.055, "s_c", "1",
        "A calibration is expected to leave more of a low-cost part's errors."),

    # The weights. Each cost lowers a model's weight; each scale is where that sets in.
    "odds_against": Constant((1.0, 160.0, 5.9, 12.0), "o", "1",
        "The model needs more evidence to lead."),
    "residual_cost": Constant((0.57, 0.45, 1.2, 3.2), "c_r", "1",
        "A broken velocity constraint costs more."),
    "residual_scale": Constant((0.067, 11.0, 0.045, 0.52), "s_r", "m/s",
        "That cost sets in at a larger value."),
    "accel_cost": Constant((1.2, 0.84, 0.37, 0.36), "c_a", "1",
        "The present acceleration costs more."),
    "horizontal_cost": Constant((2.0, 0.18, 1.1, 0.44), "c_h", "1",
        "A lasting horizontal acceleration costs more."),
    "horizontal_scale": Constant(0.032, "s_h", "m/s^2",
        "That cost sets in at a larger value."),
    "vertical_cost": Constant((0.44, 0.44, 0.31, 0.29), "c_z", "1",
        "A lasting vertical acceleration costs more."),
    "vertical_scale": Constant(0.009, "s_z", "m/s^2",
        "That cost sets in at a larger value."),
    "bias_cost": Constant(1.0, "c_b", "1",
        "A model that needs a larger gyro bias than the others loses more."),
    "calibration_cost": Constant((0.25, 0.45, 0.089, 0.073), "c_c", "1",
        "The same for the sensor's other errors."),
    "slope_cost": Constant((None, None, 0.66, None), "c_s", "1",
        "A body whose x axis is not level is less often taken for a vehicle."),
    "slope_scale": Constant((None, None, 0.05, None), "s_s", "rad",
        "That cost sets in at a steeper slope."),
}
# fmt: on

VALUES = {name: constant.value for name, constant in TABLE.items()}
