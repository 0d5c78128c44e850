"""The constants of odometry and GNSS. `python -m bench.fit --write` rewrites the values.

The symbols are those of docs/estimator.md.
"""

from typing import NamedTuple

from attitude_node.estimation.base.fitted.table import constant


# fmt: off
class AidedConstants(NamedTuple):
    """The aided model's constants, in addition to its column in `tilt.py`, in the same format."""

    turn_noise: float = constant(0.0013, "k_t", "sqrt(s)",
        "Process noise of the tilt and of north, relative to the angular rate. "
        "Larger: a measured velocity corrects the attitude faster after a rotation.")
    accel_noise_factor: float = constant(0.044, "k_n", "sqrt(s)",
        "Process noise of the velocity, relative to the acceleration. "
        "Larger: a velocity error corrects the tilt less while the body accelerates.")
    vibration_noise: float = constant(0.003, "k_o", "sqrt(s)",
        "Process noise of the velocity, relative to the RMS vibration. "
        "Larger: a velocity error corrects the tilt less under vibration.")
    vertical_noise_ratio: float = constant(7.0, "k_r", "1",
        "Factor on k_n and k_o along the vertical. "
        "Larger: a vertical velocity error corrects the accelerometer less.")
    climb_noise: float = constant(5.8, "r_z", "m sqrt(s)/s",
        "Noise of the pseudo-measurement that the vertical velocity is zero. "
        "Larger: an unmeasured vertical velocity may drift further.")
    skid_noise: float = constant(0.088, "k_k", "m sqrt(s)",
        "Noise of the non-holonomic constraint, relative to the angular rate. "
        "Larger: the wheels may slip more in a turn.")
    half_weight_radius: float = constant(2.0, "r_c", "m",
        "Turn radius at which the straight-driving constraint has half its weight. "
        "Larger: the constraint fades out in wider turns.")
    skew_walk: float = constant(0.00066, "n_s", "rad/sqrt(s)",
        "Random walk of the odometry's misalignment. "
        "Larger: it may change faster, as with a new load.")
    scale_walk: float = constant(0.00038, "n_k", "1/sqrt(s)",
        "Random walk of the odometry's scale factor. "
        "Larger: it may change faster, as on a new surface.")
    north_sigmas: float = constant(2.5, "k_N", "1",
        "Acceleration needed to observe north from GNSS, in sigmas of the gravity that a tilt "
        "error leaks. "
        "Larger: north is learned only from stronger accelerations.")
    max_slip_angle: float = constant(0.03, "k_S", "rad",
        "Largest slip angle that counts as on wheels, unless odometry or `motion` says so. "
        "Larger: the non-holonomic constraint is applied to a body that slips more.")
    start_inflation: float = constant(6.0, "k_i", "1",
        "Multiple of the tilt and bias variances that is added when this filter copies an unaided "
        "one. "
        "Larger: the copied estimate is trusted less.")
    odds: float = constant(6.7, "o_a", "1",
        "Odds of this model against the leading unaided one, at equal tilt variance. "
        "Larger: this model gets more weight.")
    certainty_gain: float = constant(0.9, "c_p", "1",
        "Weight of the log ratio of the unaided tilt variance to this model's. "
        "Larger: the more certain side gets more weight.")
    outage_cost: float = constant(0.18, "c_i", "1/s",
        "Cost per second since the last measurement. "
        "Larger: this model loses weight sooner in an outage.")
    fault_cost: float = constant(0.7, "c_f", "1",
        "Cost per squared number of input faults. "
        "Larger: this model loses more weight after a fault.")
    cost_tau: float = constant(0.45, "t_c", "s",
        "Time constant of this model's cost. Larger: its weight changes more slowly.")


class VelocityConstants(NamedTuple):
    """The constants of a measured velocity. Where there are two values: odometry, then GNSS."""

    min_error: float = constant((0.015, 0.034), "r_0", "m/s",
        "Error floor of a reading. Larger: even a noise-free input is trusted less.")
    speed_error: float = constant((0.01, 0.0025), "r_1", "1",
        "Error of a reading, relative to the speed. Larger: the input is trusted less at speed.")
    accel_error: float = constant((0.041, 0.18), "r_2", "s",
        "Error of a reading, relative to the RMS acceleration. "
        "Larger: the input is trusted less while the body accelerates.")
    turn_error: float = constant((0.086, 0.16), "r_3", "m",
        "Error of a reading, relative to the angular rate. "
        "Larger: the input is trusted less while the body rotates.")
    correlation_time: float = constant((0.58, 0.28), "t_e", "s",
        "Correlation time of the readings' errors. "
        "Larger: a high message rate adds less information.")
    gate_timeout: float = constant((0.5, 1.0), "t_p", "s",
        "How long readings must fail the gate to count as a fault. "
        "Larger: they are skipped for longer before the velocity is reset to them.")
    hold_off: float = constant((2.0, 1.0), "t_o", "s",
        "How long readings must pass the gate before they are used again, per fault. "
        "Larger: the input stays unused for longer.")
    fault_decay: float = constant((16.0, 10.0), "t_f", "s",
        "Time under acceleration in which one fault is forgotten. "
        "Larger: faults are remembered for longer.")
    tilt_at_reset: float = constant((0.0035, 0.01), "p_r", "rad",
        "Sigma that a fault adds to the tilt. "
        "Larger: more of a fault is attributed to a tilt error.")
    moving_odds: float = constant((0.3, 0.05), "z_m", "1",
        "Factor on the odds of rest while the input reports motion. "
        "Larger: straight, steady travel is more often treated as rest, which also measures the "
        "gyro bias.")
# fmt: on
