"""The constants of odometry and GNSS. `python -m bench.fit --write` rewrites the values.

The symbols are those of docs/estimator.md.
"""

from typing import NamedTuple

from attitude_node.estimation.base.fitted.table import constant


# fmt: off
class AidedConstants(NamedTuple):
    """The aided model's constants, in addition to its column in `tilt.py`, in the same format."""

    turn_noise: float = constant(0.0013, "k_t", "sqrt(s)",
        "A measured velocity corrects the attitude sooner after a turn.")
    accel_noise_share: float = constant(0.044, "k_n", "sqrt(s)",
        "A velocity error is blamed less on the tilt while the body accelerates.")
    vibration_noise: float = constant(0.003, "k_o", "sqrt(s)",
        "The same while it vibrates.")
    vertical_noise_ratio: float = constant(7.0, "k_r", "1",
        "A vertical velocity error is blamed less on the accelerometer.")
    climb_noise: float = constant(5.8, "r_z", "m sqrt(s)/s",
        "An unmeasured vertical velocity may stray further from zero.")
    skid_noise: float = constant(0.088, "k_k", "m sqrt(s)",
        "Wheels may slip more in a turn.")
    least_radius: float = constant(2.0, "r_c", "m",
        "A wider turn says nothing of the gyro's bias.")
    skew_walk: float = constant(0.00066, "n_s", "rad/sqrt(s)",
        "The odometry's axes may move faster, as with a change of load.")
    scale_walk: float = constant(0.00038, "n_k", "1/sqrt(s)",
        "Its scale may move faster, as on a new surface.")
    north_sigmas: float = constant(2.5, "k_N", "1",
        "North needs a larger acceleration, relative to the gravity that a tilt error leaks.")
    most_slip: float = constant(0.03, "k_S", "rad",
        "A body may slip more and still count as on wheels, if nothing else says that it is.")
    start_inflation: float = constant(6.0, "k_i", "1",
        "The unaided estimate that this model starts from is trusted less.")
    odds: float = constant(6.7, "o_a", "1",
        "It leads more clearly while it is as certain of the tilt as the others.")
    certainty_gain: float = constant(0.9, "c_p", "1",
        "Being more certain than they are counts more.")
    idle_cost: float = constant(0.18, "c_i", "1/s",
        "It loses weight sooner without a measurement.")
    fault_cost: float = constant(0.7, "c_f", "1",
        "It loses more weight for each fault of its input.")
    cost_tau: float = constant(0.45, "t_c", "s",
        "Its weight changes more slowly.")


class VelocityConstants(NamedTuple):
    """The constants of a measured velocity. Where there are two values: odometry, then GNSS."""

    least_error: float = constant((0.015, 0.034), "r_0", "m/s",
        "A quiet input is trusted less.")
    speed_error: float = constant((0.01, 0.0025), "r_1", "1",
        "It is trusted less at speed.")
    accel_error: float = constant((0.041, 0.18), "r_2", "s",
        "It is trusted less while the body accelerates.")
    turn_error: float = constant((0.086, 0.16), "r_3", "m",
        "It is trusted less while the body turns.")
    correlation_time: float = constant((0.58, 0.28), "t_e", "s",
        "A high rate of readings gains less.")
    patience: float = constant((0.5, 1.0), "t_p", "s",
        "Readings are skipped for longer before the velocity is reset to them.")
    hold_off: float = constant((2.0, 1.0), "t_o", "s",
        "After each fault, the input has to pass the gate for longer before it is used.")
    fault_decay: float = constant((16.0, 10.0), "t_f", "s",
        "A fault is remembered longer.")
    tilt_at_reset: float = constant((0.0035, 0.01), "p_r", "rad",
        "A fault is blamed more on the tilt.")
    moving_odds: float = constant((0.3, 0.05), "z_m", "1",
        "A straight cruise, which shows the gyro's bias as well, is more often taken for rest.")
# fmt: on
