"""The constants that the heading filter uses to detect rest, in the format of `heading.py`."""

from typing import NamedTuple

from attitude_node.estimation.base.fitted.table import constant


# fmt: off
class StillnessConstants(NamedTuple):
    """What a window of readings looks like at rest. A cost is taken off the log of the odds."""

    # Which intervals belong to the window, and their weights.
    gate: float = constant(5.0, "w_z", "1",
        "An interval may be more sigmas from the mean before it ends the window.")
    rate_wander: float = constant(0.0004, "w_r", "rad/s",
        "An interval's rate may be further from the mean, beyond its noise.")
    force_wander: float = constant(0.03, "w_f", "m/s^2",
        "The same for its force.")
    quiet_rate: float = constant(0.00052, "w_q", "rad/s",
        "An interval whose rate is rough counts for more, beside a quiet one.")
    quiet_force: float = constant(0.015, "w_g", "m/s^2",
        "The same for its force.")
    least_share: float = constant(0.3, "w_m", "1",
        "A rough interval counts for more, after quiet ones.")
    sway_repeats: float = constant(0.54, "w_n", "1",
        "A slow sway makes the mean rate less certain.")

    # The window's length.
    odds: float = constant(71.0, "w_o", "1",
        "A long window that costs nothing is more often still.")
    usual_s: float = constant(9.1, "w_u", "s",
        "The odds take longer to reach that value.")
    pause_s: float = constant(1.2, "w_p", "s",
        "A moving body pauses for longer.")
    first_pause_s: float = constant(0.6, "w_1", "s",
        "The same for a window that begins with the run.")
    pause_by_vibration: float = constant(4.2, "w_2", "1",
        "It pauses for longer still under vibration.")

    # Trends.
    trend_cost: float = constant(0.44, "w_t", "1",
        "A trend in either sensor is stronger evidence of motion.")
    rate_drift: float = constant(0.00025, "w_b", "rad/s",
        "Warming may make a larger trend in the rate.")
    force_drift: float = constant(0.004, "w_c", "m/s^2",
        "The same for the force.")

    # Sway and vibration.
    rate_sway_cost: float = constant(2.0, "w_3", "1",
        "A rate that varies between intervals is stronger evidence of motion.")
    rate_sway: float = constant(0.018, "w_4", "rad/s",
        "It has to vary more for that.")
    force_sway_cost: float = constant(3.0, "w_5", "1",
        "A force that varies between intervals is stronger evidence of motion.")
    force_sway: float = constant(0.015, "w_6", "m/s^2",
        "It has to vary more for that.")
    sway_s: float = constant(0.7, "w_s", "s",
        "A sway is slower, so it turns gravity further for its rate.")
    leak: float = constant(0.005, "w_l", "1",
        "Vibration explains more of the variation between intervals.")
    vibration_cost: float = constant(0.5, "w_v", "1",
        "Vibration is stronger evidence of motion.")
    rate_vibration: float = constant(0.035, "w_7", "rad/s",
        "The rate has to vibrate more for that.")
    force_vibration: float = constant(0.3, "w_8", "m/s^2",
        "The same for the force.")


class RestConstants(NamedTuple):
    """The constants that distinguish rest from a steady turn."""

    odds: float = constant(18.0, "z_o", "1",
        "Readings that are perfectly steady are more often rest.")
    enough_stillness: float = constant(3.0, "z_e", "1",
        "They have to be steadier to count as perfectly steady.")
    start_odds: float = constant(90.0, "z_s", "1",
        "A quiet body is more often at rest as it is switched on.")
    stop_odds: float = constant(0.55, "z_q", "1",
        "The end of vibration is stronger evidence of a stop.")
    faint_accel: float = constant(0.3, "z_a", "m/s^2",
        "A body has to brake harder for that to count.")
    level_ratio: float = constant(0.72, "z_r", "1",
        "A larger vertical rate, compared with the level ones, is taken for bias.")
    resume_tau: float = constant(4.0, "z_w", "s",
        "A rest that is interrupted for longer may still be the same turn when it resumes.")
    returning: float = constant(2.0, "z_b", "1",
        "A rest that was a turn is more readily corrected by the next.")
    tails: float = constant(3.9, "z_n", "1",
        "A rate that is many sigmas from the bias is less often rest.")
    unknown_bias: float = constant(0.05, "z_u", "1",
        "Without vibration, any rate is more often taken for a bias that is not yet measured.")
    bias_step: float = constant(0.016, "z_j", "1",
        "A measured bias is more often thought to have stepped.")
    precision: float = constant(0.0016, "z_p", "rad/s",
        "A noisier mean rate may still be rest.")
    tilting: float = constant(1.6, "z_t", "1",
        "A level rate beyond the bias is more often a slow tilt.")
    caution: float = constant(14.0, "z_c", "1",
        "During a rest, yaw's sigma allows more for a turn.")
    clear_stillness: float = constant(0.4, "z_k", "1",
        "The readings have to be steadier before the tilt filters take a rest.")
    tilt_doubt: float = constant(8.0, "z_d", "1",
        "The tilt filters drop the bias of a doubtful rest sooner.")
# fmt: on
