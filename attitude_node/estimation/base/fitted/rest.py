"""The constants that the heading filter uses to detect rest, in the format of `heading.py`.

A window is a series of intervals with steady readings. Its "stillness" is the odds that the body is
not moving, ignoring the size of the mean rate. "Sway" is variation between intervals, and
"vibration" is variation within one. docs/estimator.md gives an overview under "Rest"; the formulas
are in `heading/stillness.py`, `heading/rest_window.py` and `heading/rest.py`.
"""

from typing import NamedTuple

from attitude_node.estimation.base.fitted.table import constant


# fmt: off
class StillnessConstants(NamedTuple):
    """The constants of a window's stillness. Each cost is subtracted from its logarithm."""

    # Which intervals belong to the window, and their weights.
    gate: float = constant(5.0, "w_z", "1",
        "Distance from the window's mean, in sigmas, at which an interval ends the window. "
        "Larger: larger outliers are tolerated.")
    rate_tolerance: float = constant(0.0004, "w_r", "rad/s",
        "Allowance for the rate in w_z's test, on top of its noise. "
        "Larger: a larger change of rate is tolerated.")
    force_tolerance: float = constant(0.03, "w_f", "m/s^2",
        "Allowance for the force in w_z's test, on top of its noise. "
        "Larger: a larger change of force is tolerated.")
    min_rate_noise: float = constant(0.00052, "w_q", "rad/s",
        "Floor of the rate's noise in an interval's inverse-variance weight. "
        "Larger: quiet and noisy intervals are weighted more equally.")
    min_force_noise: float = constant(0.015, "w_g", "m/s^2",
        "Floor of the force's noise in an interval's inverse-variance weight. "
        "Larger: quiet and noisy intervals are weighted more equally.")
    min_weight: float = constant(0.3, "w_m", "1",
        "Least weight of a new interval, as a fraction of an equal share. "
        "Larger: the means respond sooner when motion begins.")
    sway_inflation: float = constant(0.54, "w_n", "1",
        "Inflation of the mean rate's variance for correlation between intervals. "
        "Larger: a slow sway makes the mean less certain.")

    # The window's length.
    odds: float = constant(71.0, "w_o", "1",
        "Stillness of a very long window with no trend, sway or vibration. "
        "Larger: any window is more likely to be rest.")
    usual_s: float = constant(9.1, "w_u", "s",
        "Window length at which stillness reaches half of w_o. Larger: rest is detected later.")
    pause_s: float = constant(1.2, "w_p", "s",
        "Typical length of a pause within a motion. "
        "Larger: a window must be longer to count as rest.")
    initial_pause_s: float = constant(0.6, "w_1", "s",
        "Replaces w_p for the first window of a run. Larger: rest is detected later at the start.")
    pause_by_vibration: float = constant(4.2, "w_2", "1",
        "Growth of the squared pause length with vibration. "
        "Larger: rest is detected later under vibration.")

    # Trends.
    trend_cost: float = constant(0.44, "w_t", "1",
        "Cost of a trend in the rate or the force. Larger: a trend is stronger evidence of motion.")
    rate_drift: float = constant(0.00025, "w_b", "rad/s",
        "Trend in the rate that thermal drift can explain. Larger: a larger trend is tolerated.")
    force_drift: float = constant(0.004, "w_c", "m/s^2",
        "Trend in the force that thermal drift can explain. Larger: a larger trend is tolerated.")

    # Sway and vibration.
    rate_sway_cost: float = constant(2.0, "w_3", "1",
        "Cost of sway in the rate. Larger: such sway is stronger evidence of motion.")
    rate_sway: float = constant(0.018, "w_4", "rad/s",
        "Scale of the sway in w_3's term. Larger: more sway is tolerated.")
    force_sway_cost: float = constant(3.0, "w_5", "1",
        "Cost of sway in the force. Larger: such sway is stronger evidence of motion.")
    force_sway: float = constant(0.015, "w_6", "m/s^2",
        "Scale of the sway in w_5's term. Larger: more sway is tolerated.")
    sway_s: float = constant(0.7, "w_s", "s",
        "Tilt angle per unit of angular rate in a sway. "
        "Larger: sway in the rate explains more of the sway in the force.")
    leak: float = constant(0.005, "w_l", "1",
        "Fraction of the vibration's variance that appears as sway. "
        "Larger: more sway is tolerated under vibration.")
    vibration_cost: float = constant(0.5, "w_v", "1",
        "Cost of vibration. Larger: vibration is stronger evidence of motion.")
    rate_vibration: float = constant(0.035, "w_7", "rad/s",
        "Scale of the rate's vibration in w_v's term. Larger: more vibration is tolerated.")
    force_vibration: float = constant(0.3, "w_8", "m/s^2",
        "Scale of the force's vibration in w_v's term. Larger: more vibration is tolerated.")


class RestConstants(NamedTuple):
    """The constants that distinguish rest from a steady turn."""

    odds: float = constant(18.0, "z_o", "1",
        "Odds of rest against a steady turn, for perfectly steady readings. "
        "Larger: steady readings are taken for rest more often.")
    enough_stillness: float = constant(3.0, "z_e", "1",
        "Stillness at which the odds reach half of z_o. Larger: the readings must be steadier.")
    start_odds: float = constant(90.0, "z_s", "1",
        "Factor on the odds for a vibration-free window at the start of a run. "
        "Larger: the body is assumed to start at rest more readily.")
    stop_odds: float = constant(0.55, "z_q", "1",
        "Gain of the odds with the drop in vibration or acceleration as the window began. "
        "Larger: such a drop is stronger evidence of a stop.")
    small_accel: float = constant(0.3, "z_a", "m/s^2",
        "Scale of the horizontal acceleration in z_q's term. "
        "Larger: the body must brake harder for it to count.")
    horizontal_ratio: float = constant(0.72, "z_r", "1",
        "Sigma of an unmeasured vertical bias, relative to the horizontal rates. "
        "Larger: a larger vertical rate is taken for bias.")
    resume_tau: float = constant(4.0, "z_w", "s",
        "Time constant with which an ended rest's turn variance is forgotten. "
        "Larger: a rest that resumes later may still be the same turn.")
    previous_turn_weight: float = constant(2.0, "z_b", "1",
        "Weight of the hypothesis that the previous rest was a turn. "
        "Larger: the next rest corrects such a mistake more readily.")
    degrees_of_freedom: float = constant(3.9, "z_n", "1",
        "Degrees of freedom of the Student's t distribution of the bias error. "
        "Larger: a rate that is many sigmas from the bias is taken for rest less often.")
    unknown_bias: float = constant(0.05, "z_u", "1",
        "Weight of the hypothesis that the bias is still unmeasured, without vibration. "
        "Larger: any steady rate is taken for bias more often.")
    bias_step: float = constant(0.016, "z_j", "1",
        "Weight of the hypothesis that the bias has stepped. "
        "Larger: a step in the rate is taken for bias more often.")
    precision: float = constant(0.0016, "z_p", "rad/s",
        "Sigma of the mean rate beyond which the odds of rest fall. "
        "Larger: a noisier mean may still be rest.")
    tilting: float = constant(1.6, "z_t", "1",
        "Weight of the hypothesis that the body tilts slowly. "
        "Larger: an unexplained horizontal rate prevents rest more often.")
    turn_odds_inflation: float = constant(14.0, "z_c", "1",
        "Factor on the odds of a turn in the published yaw variance. "
        "Larger: yaw's sigma grows faster at rest.")
    zero_rate_stillness: float = constant(0.4, "z_k", "1",
        "Threshold of stillness, times the aiding inputs' factor, for the tilt filters' zero-rate "
        "update. "
        "Larger: the readings must be steadier.")
    tilt_bias_inflation: float = constant(8.0, "z_d", "1",
        "Factor on the turn rate's sigma that is added to the tilt filters' bias after a rest. "
        "Larger: they unlearn the bias from a doubtful rest sooner.")
# fmt: on
