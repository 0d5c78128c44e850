"""The constants of the heading filter. `python -m bench.fit --write` rewrites the values.

The symbols are those of docs/estimator.md. A noise is a density, as in `tilt.py`.
"""

from typing import NamedTuple

from attitude_node.estimation.base.fitted.table import constant


# fmt: off
class HeadingConstants(NamedTuple):
    """Each row gives the value, its symbol, its unit, and the effect of a larger value."""

    # The gyro's errors about the vertical.
    measured_noise_gain: float = constant(0.2, "h_s", "1",
        "More of the change between gyro samples counts as noise of yaw.")
    turn_noise: float = constant(0.001, "h_t", "sqrt(s)",
        "Yaw's sigma grows faster in any rotation.")
    fault_share: float = constant(0.5, "h_f", "1",
        "It grows faster while the noisy_gyro model leads.")
    least_scale: float = constant(0.0017, "h_k", "1",
        "Any gyro may have a larger scale error.")
    calibrated_scale: float = constant(0.36, "h_g", "1",
        "A gyro whose accelerometer seems calibrated may have more of a low-cost part's.")
    scale_ratio: float = constant(0.3, "h_a", "1",
        "A gain error that was learned on one axis suggests a larger one about the vertical.")
    bias_walk: float = constant((3e-05, 5e-05), "h_b", "rad/s/sqrt(s)",
        "Any gyro's bias may drift faster. The second value is for the filter with north.")
    bias_walk_share: float = constant(0.002, "h_w", "1/sqrt(s)",
        "A gyro with a large bias may drift faster still.")
    raw_walk: float = constant(9e-05, "h_u", "rad/s/sqrt(s)",
        "So may that of a sensor which seems uncalibrated.")
    vibration_share: float = constant(0.005, "h_v", "1",
        "Its bias in motion may differ more from that at rest.")

    # The bias that the tilt filters have found.
    straight_inflation: float = constant(3.0, "h_i", "1",
        "The wheeled model's is trusted less about the vertical.")
    level_tau: float = constant(54.0, "h_l", "s",
        "They take longer to notice a drift of its level part.")

    # The prior of the bias about the vertical: a mixture of three Gaussians.
    least_bias: float = constant(0.00017, "h_0", "rad/s",
        "A gyro whose level axes have no bias may have more on the third.")
    level_ratio: float = constant(1.0, "h_1", "1",
        "That bias is expected to be larger, compared with the level ones.")
    level_doubt: float = constant(0.1, "h_4", "1",
        "Level biases that are not yet known well count as larger.")
    given_share: float = constant(0.4, "h_5", "1",
        "More of a given bias may be wrong about the vertical.")
    unlike_odds: float = constant(0.1, "h_2", "1",
        "It is more often three times larger still.")
    any_odds: float = constant(0.04, "h_3", "1",
        "It is more often of any size that gyro_bias_sigma_deg_s allows.")
    raw_odds: float = constant(0.3, "h_6", "1",
        "The same, in addition, if the sensor seems uncalibrated.")

    # The odometry's turn rate.
    skid_noise: float = constant(0.1, "h_r", "sqrt(s)",
        "It is trusted less in a turn.")
    odometry_tau: float = constant(1.0, "h_e", "s",
        "Its errors last longer, so it corrects the bias more slowly.")
    curvature_sigma: float = constant(0.005, "h_c", "rad/m",
        "Unequal wheels may make up more of a turn.")
    curvature_walk: float = constant(0.0001, "h_d", "rad/m/sqrt(m)",
        "That error may change faster.")


class NorthConstants(NamedTuple):
    """The constants of a heading reference. The columns are external heading, GNSS, compass."""

    offset_walk: float = constant((0.001, 0.0002, 0.001), "m_w", "rad/sqrt(s)",
        "Yaw follows the source more closely, and the gyro less.")
    turn_walk: float = constant((0.004, 0.001, 0.005), "m_t", "sqrt(s)",
        "The same while the body rotates.")
    error_tau: float = constant((0.5, 500.0, 0.27), "m_e", "s",
        "The source's errors last longer, so they average out more slowly.")
    patience: float = constant((2.5, 2.0, 20.0), "m_p", "s",
        "Readings that the gyro contradicts are skipped for longer before they are adopted.")
    rest_patience: float = constant((15.0, 2.0, 20.0), "m_r", "s",
        "The same at rest.")
    doubt_tau: float = constant((3.0, 3.0, 200.0), "m_d", "s",
        "The sigma covers the north that was given up for longer.")
# fmt: on
