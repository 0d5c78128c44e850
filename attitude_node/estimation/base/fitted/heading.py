"""The constants of the heading filter. `python -m bench.fit --write` rewrites the values.

The symbols are those of docs/estimator.md. A noise is a density, as in `tilt.py`.
"""

from typing import NamedTuple

from attitude_node.estimation.base.fitted.table import constant


# fmt: off
class HeadingConstants(NamedTuple):
    """Each row gives the value, its symbol, its unit, its meaning and the effect of raising it."""

    # The gyro's errors about the vertical.
    measured_noise_gain: float = constant(0.2, "h_s", "1",
        "Fraction of the gyro's sample-to-sample noise that enters yaw's Q. "
        "Larger: yaw's sigma grows faster under vibration.")
    turn_noise: float = constant(0.001, "h_t", "sqrt(s)",
        "Process noise of yaw, relative to the angular rate. "
        "Larger: yaw's sigma grows faster in any rotation.")
    fault_fraction: float = constant(0.5, "h_f", "1",
        "Fraction of the noisy_gyro model's weighted tilt Q that is added to yaw's. "
        "Larger: yaw's sigma grows faster while that model leads.")
    min_scale_sigma: float = constant(0.0017, "h_k", "1",
        "Floor of the scale error's sigma. "
        "Larger: yaw's sigma grows faster in a turn, for any gyro.")
    calibrated_scale: float = constant(0.36, "h_g", "1",
        "Factor on the tilt filters' sigma of the scale error, if the sensor seems calibrated. "
        "Larger: such a gyro is trusted less in a turn.")
    scale_ratio: float = constant(0.3, "h_a", "1",
        "Sigma of the scale error, relative to the scale errors learned on all axes. "
        "Larger: an error on one axis implies a larger one about the vertical.")
    bias_walk: float = constant((3e-05, 5e-05), "h_b", "rad/s/sqrt(s)",
        "Constant random walk of the bias, without and then with a heading reference. "
        "Larger: the bias may drift faster.")
    bias_walk_factor: float = constant(0.002, "h_w", "1/sqrt(s)",
        "Random walk of the bias, relative to its magnitude. "
        "Larger: a large bias may drift faster.")
    uncalibrated_walk: float = constant(9e-05, "h_u", "rad/s/sqrt(s)",
        "Further random walk of the bias, if the sensor seems uncalibrated. "
        "Larger: the bias of such a sensor may drift faster.")
    vibration_fraction: float = constant(0.005, "h_v", "1",
        "Sigma of the bias that acts only in motion, relative to the bias's magnitude. "
        "Larger: the bias in motion may differ more from the bias at rest.")

    # The bias that the tilt filters have found.
    straight_inflation: float = constant(3.0, "h_i", "1",
        "Inflation of the wheeled model's variance of the vertical bias. "
        "Larger: a bias inferred from straight driving is trusted less.")
    horizontal_drift_tau: float = constant(54.0, "h_l", "s",
        "Time in which the tilt filters are assumed to detect a drift of the horizontal bias. "
        "Larger: their estimate is trusted less.")

    # The prior of the bias about the vertical: a mixture of three Gaussians.
    min_bias_sigma: float = constant(0.00017, "h_0", "rad/s",
        "Floor of the narrowest Gaussian's sigma. "
        "Larger: the vertical bias may be larger when the horizontal ones are zero.")
    horizontal_ratio: float = constant(1.0, "h_1", "1",
        "Sigma of the narrowest Gaussian, relative to the RMS horizontal bias. "
        "Larger: a larger vertical bias is expected.")
    horizontal_variance_weight: float = constant(0.1, "h_4", "1",
        "Weight of the horizontal biases' variance in their mean square. "
        "Larger: the prior is wider until they have converged.")
    given_fraction: float = constant(0.4, "h_5", "1",
        "Fraction of a given bias that counts as horizontal bias in this prior. "
        "Larger: the given vertical bias is trusted less.")
    medium_odds: float = constant(0.1, "h_2", "1",
        "Odds of the second Gaussian, which is three times as wide. "
        "Larger: a moderately large vertical bias is accepted sooner.")
    wide_odds: float = constant(0.04, "h_3", "1",
        "Odds of the widest Gaussian, whose sigma is gyro_bias_sigma_deg_s. "
        "Larger: a vertical bias unrelated to the horizontal ones is accepted sooner.")
    uncalibrated_odds: float = constant(0.3, "h_6", "1",
        "Added to h_3 if the sensor seems uncalibrated. "
        "Larger: such a sensor's vertical bias is constrained less.")

    # The odometry's turn rate.
    skid_noise: float = constant(0.1, "h_r", "sqrt(s)",
        "Noise of the odometry's yaw rate from skidding, relative to the rate. "
        "Larger: the odometry is trusted less in a turn.")
    odometry_tau: float = constant(1.0, "h_e", "s",
        "Correlation time of the errors of the odometry's yaw rate. "
        "Larger: it corrects the bias more slowly.")
    curvature_sigma: float = constant(0.005, "h_c", "rad/m",
        "Initial sigma of the false turn per metre, as from unequal wheels. "
        "Larger: more of a yaw rate error is attributed to the wheels.")
    curvature_walk: float = constant(0.0001, "h_d", "rad/m/sqrt(m)",
        "Random walk of the false turn per metre. Larger: that error may change faster.")


class NorthConstants(NamedTuple):
    """The constants of a heading reference. The columns are external heading, GNSS, compass."""

    offset_walk: float = constant((0.001, 0.0002, 0.001), "m_w", "rad/sqrt(s)",
        "Random walk of the reference's offset. "
        "Larger: yaw follows the reference more closely, and the gyro less.")
    turn_walk: float = constant((0.004, 0.001, 0.005), "m_t", "sqrt(s)",
        "Random walk of the offset, relative to the angular rate. "
        "Larger: yaw follows the reference more closely while the body rotates.")
    error_tau: float = constant((0.5, 500.0, 0.27), "m_e", "s",
        "Correlation time of the reference's errors. Larger: they average out more slowly.")
    gate_timeout: float = constant((2.5, 2.0, 20.0), "m_p", "s",
        "Longest time for which readings that contradict the gyro are skipped in motion. "
        "Larger: yaw follows a jump of the reference later.")
    rest_gate_timeout: float = constant((15.0, 2.0, 20.0), "m_r", "s",
        "Longest time for which readings that contradict the gyro are skipped at rest. "
        "Larger: yaw follows a jump of the reference later.")
    reset_variance_tau: float = constant((3.0, 3.0, 200.0), "m_d", "s",
        "Time constant of the variance that a reset of the offset adds. "
        "Larger: yaw's sigma covers the previous heading for longer.")
# fmt: on
