"""GNSS as a heading reference, from the direction of its velocity.

There are three stages. `run_alignment` feeds the GNSS velocity to the coarse alignment of
`alignment.py`. `initialise_north` gives that angle to the aided tilt filter, which refines it.
`measure_gnss_north` then uses that filter's angle as a measurement for the heading filter.
"""

import math
from dataclasses import field

from attitude_node.estimation.base.matrix import floats
from attitude_node.estimation.base.units import DEGREE, GRAVITY, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.base.vertical import heading_of, wrap
from attitude_node.estimation.ekf.kalman import UNMEASURED, reset_states, variance_of_states
from attitude_node.estimation.ekf.states import GNSS_DELAY, NORTH, VELOCITY, Ekf
from attitude_node.estimation.heading.alignment import (
    Alignment,
    aligned_north,
    disagreement_variance,
    has_wrong_scale,
    predict_alignment,
    update_alignment,
)
from attitude_node.estimation.heading.context import Context
from attitude_node.estimation.heading.north import (
    GNSS,
    Source,
    innovation_of,
    measure_north,
    propagate_source_error,
)
from attitude_node.estimation.heading.states import SOURCE_ERROR, HeadingFilter
from attitude_node.estimation.health.events import note
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.estimation.health.signs import has_wrong_sign
from attitude_node.estimation.intake.buffer import FRESH_S, SPREAD, TIME, VALUES, VARIANCES
from attitude_node.estimation.measurements.gate import REPORTED_FAULTS
from attitude_node.estimation.measurements.gnss import Gnss, is_from_fixes
from attitude_node.estimation.measurements.velocity_input import VelocityInput, delay_of, has_agreed
from attitude_node.estimation.measurements.velocity_sensor import delta_v_since
from attitude_node.estimation.models.bank import bias_variance
from attitude_node.estimation.models.table import AIDED_MODEL
from attitude_node.estimation.strapdown.history import rewind_to, state_at_age
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import conjugate, rotate, rotation_rows
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, square, subtract

MIRRORED = declare(
    "gnss_axes",
    "gnss",
    WARN,
    "the GNSS velocity turns the opposite way to the gyro, so it is ignored",
    "if its axes are north, east, down, set gnss_velocity_frame: ned; otherwise set it to enu",
)

# Relative error of the odometry's velocity, before its scale and skew have been estimated.
_ODOMETRY_ERROR = 0.15

_LOST_VARIANCE = (35.0 * DEGREE) ** 2  # rad^2: above this, linearising about north is not valid

# The aided filter's north has diverged if it differs from the alignment's by more than this plus
# the alignment's sigma.
_DIVERGED_RAD = 30.0 * DEGREE

_FAULT_SIGMA = 4.0 * DEGREE  # while GNSS is faulty, the least added heading sigma per fault
_MIN_VARIANCE = (0.3 * DEGREE) ** 2  # rad^2: the misalignment of a sensor's axes

# rad^2: R is small, because SOURCE_ERROR models nearly all of the error in the aided filter's
# north.
_READING_VARIANCE = (0.1 * DEGREE) ** 2

# How long the velocity's scale must be wrong to count as a fault. An initial tilt error can make it
# look wrong for a shorter time.
_WRONG_SCALE_S = 10.0


@kernel_state
class NorthSearch:
    """The coarse alignment, its inputs, and how well GNSS has agreed with the IMU."""

    east_rad: float  # the direction of east, counter-clockwise from the world's x axis
    alignment: Alignment = field(default_factory=Alignment.first)
    # Accumulated since the alignment's last readings: the time, the IMU's change of velocity, and
    # the squared acceleration that tilt corrections have added in the nominal world.
    since_s: float = 0.0
    delta_v: Vector = ZERO
    corrected: float = 0.0
    measured: Vector = ZERO  # the mean horizontal velocity of those readings
    variance: float = 0.0  # the variance of that mean, per axis
    fresh: bool = False  # those readings are from this interval
    wrong_scale_s: float = 0.0  # how long `has_wrong_scale` has been true with north unknown
    travelled_m: float = 0.0  # distance travelled while GNSS readings were arriving
    faulty_s: float = 0.0  # how long GNSS has counted as faulty
    error_variance: float = 0.0  # the aided filter's variance of north, as of the last prediction


@kernel
def has_north(ekf: Ekf) -> bool:
    """Return whether the aided filter knows north well enough to linearise about it."""
    return variance_of_states(ekf.kalman, NORTH, 1) < _LOST_VARIANCE


@kernel
def run_alignment(
    search: NorthSearch,
    velocity: VelocityInput,
    source: Source,
    context: Context,
    odometry_agrees: bool,
) -> None:
    """Update the alignment, and warn if the GNSS velocity is mirrored or has a wrong scale.

    If `odometry_agrees`, the aided filter knows the velocity from the odometry, and the alignment
    uses that too.
    """
    ekf, buffer, dt = (
        context.bank.models[AIDED_MODEL].ekf,
        velocity.buffer,
        context.interval.duration_s,
    )
    x, y, _ = context.bank.up
    search.corrected += GRAVITY**2 * (x * x + y * y)
    search.since_s, search.fresh = search.since_s + dt, False
    if context.bank.increments.has_force:
        search.delta_v = add(search.delta_v, context.bank.increments.force_world, dt)
        _take_readings(search, velocity, context, odometry_agrees)
    wrong_scale = has_wrong_scale(search.alignment) and not (source.known and has_north(ekf))
    search.wrong_scale_s = search.wrong_scale_s + dt if wrong_scale else 0.0
    if buffer.silent_s < FRESH_S and not has_wrong_sign(context.events):
        search.travelled_m += dt * min(norm(buffer.last), norm(ekf.velocity))
        if search.alignment.mirrored:
            note(context.events, MIRRORED, 0.0)
        elif search.wrong_scale_s > _WRONG_SCALE_S:
            note(context.events, buffer.findings.disagrees, 0.0)


@kernel
def _take_readings(
    search: NorthSearch, velocity: VelocityInput, context: Context, odometry_agrees: bool
) -> None:
    """Predict the alignment to the mean time of the interval's GNSS readings, and update it."""
    bank, history, buffer = context.bank, context.history, velocity.buffer
    ekf, count = bank.models[AIDED_MODEL].ekf, buffer.due_count
    measured, age_s, spread_s, stated_variance = (
        ZERO,
        context.events.now_s + delay_of(velocity, ekf),
        0.0,
        0.0,
    )
    for k in range(count):
        row = floats(buffer.due[k])
        measured = add(measured, (row[VALUES], row[VALUES + 1], 0.0), 1.0 / count)
        age_s, stated_variance = age_s - row[TIME] / count, stated_variance + row[VARIANCES] / count
        spread_s = max(spread_s, row[SPREAD])
    if not (count and rewind_to(history, age_s + spread_s)):
        return
    noise = max(velocity.noise[0], velocity.noise[1], stated_variance)
    search.measured, search.fresh = measured, True
    search.variance = noise / count + velocity.constants.min_error**2

    # The IMU's change of velocity after that time belongs to the next prediction.
    dv_after = ZERO
    for at_s in (age_s - spread_s, age_s + spread_s):
        dv_after = add(
            dv_after, delta_v_since(history, ekf, state_at_age(history, at_s)[1], at_s), 0.5
        )
    up = rotation_rows(context.interval.q_end)[2]
    residual_bias = dot(up, subtract(bank.bias, context.interval.nominal_bias))
    drift = bias_variance(bank, up) + residual_bias * residual_bias
    step_s, delta_v = search.since_s - age_s, subtract(search.delta_v, dv_after)
    predict_alignment(search.alignment, delta_v, step_s, search.corrected, drift)
    search.since_s, search.delta_v, search.corrected = age_s, dv_after, 0.0
    x, y, _ = ekf.acceleration
    variance = search.variance + variance_of_states(ekf.kalman, GNSS_DELAY, 1) * (x * x + y * y)
    nominal = subtract(rotate(conjugate(ekf.q_correction), ekf.velocity), dv_after)
    nominal_variance = (
        variance + _ODOMETRY_ERROR**2 * square(measured) if odometry_agrees else UNMEASURED
    )
    update_alignment(search.alignment, measured, variance, nominal, nominal_variance)


@kernel
def initialise_north(
    search: NorthSearch, velocity: VelocityInput, ekf: Ekf, odometry_agrees: bool
) -> None:
    """Set the aided filter's north from the alignment, if it is unknown or has diverged.

    If the GNSS axes are mirrored, that filter's north is marked as unknown instead.
    """
    angle_rad, sigma_rad = aligned_north(search.alignment)
    angle_rad -= heading_of(ekf.q_correction)
    diverged = abs(wrap(angle_rad - ekf.x[NORTH])) > _DIVERGED_RAD + sigma_rad
    wanted = (diverged and velocity.gate.held_off_s > 0.0) or not has_north(ekf)
    if search.alignment.mirrored:
        reset_states(ekf.kalman, NORTH, 1, UNKNOWN_ANGLE_VARIANCE)
    elif wanted and velocity.buffer.due_count and sigma_rad < math.inf:
        ekf.x[NORTH] = angle_rad
        ekf.resets += 1
        reset_states(ekf.kalman, NORTH, 1, sigma_rad**2)
        if not odometry_agrees:
            reset_states(ekf.kalman, VELOCITY, 3, ekf.prior[VELOCITY])


@kernel
def predict_north_error(
    search: NorthSearch, source: Source, f: HeadingFilter, context: Context
) -> None:
    """Propagate the state that models the error of the aided filter's north.

    That error persists until the aided filter gets new information. A Kalman update that multiplies
    the variance by some factor also multiplies the previous error by it, so this state decays by
    the same factor.
    """
    kalman = context.bank.models[AIDED_MODEL].ekf.kalman
    variance, before = max(variance_of_states(kalman, NORTH, 1), 1e-12), search.error_variance
    decay = math.exp(-context.interval.duration_s / source.constants.error_tau)
    decay *= variance / max(before, variance)
    propagate_source_error(source, f, decay, variance - decay * decay * before)
    search.error_variance = variance


@kernel
def measure_gnss_north(
    search: NorthSearch, gnss: Gnss, source: Source, f: HeadingFilter, context: Context
) -> None:
    """Add the aided filter's north as a measurement, while GNSS agrees with that filter.

    The source's offset is dropped once GNSS has been faulty for longer than it had agreed. No north
    is adopted while the velocity changes by much more or less than the IMU measures, as happens if
    it is given in the body's axes.
    """
    ekf, faults = context.bank.models[AIDED_MODEL].ekf, gnss.velocity.gate.faults
    angle_rad = float(ekf.x[NORTH]) + heading_of(ekf.q_correction)
    faulty = faults > REPORTED_FAULTS or search.wrong_scale_s > _WRONG_SCALE_S
    search.faulty_s = faulty * (search.faulty_s + context.interval.duration_s)
    source.known &= not search.alignment.mirrored and search.faulty_s <= source.confirmed_s
    if faulty:
        source.unmodelled_variance = max(source.unmodelled_variance, (_FAULT_SIGMA * faults) ** 2)
    if faulty or not (has_north(ekf) and has_agreed(gnss.velocity, context.events)):
        return
    measured_rad = angle_rad + search.east_rad - float(f.x[SOURCE_ERROR + GNSS])
    source.innovations[0, 0] = innovation_of(source, f, measured_rad)
    variances, dt = (search.error_variance, _READING_VARIANCE), context.interval.duration_s
    measure_north(source, f, 1, 1.0, variances, dt, context.resting)
    source.unmodelled_variance = _MIN_VARIANCE + disagreement_variance(search.alignment, angle_rad)
    # Position errors are correlated over time, so only the distance travelled reduces the heading
    # error that they cause.
    if is_from_fixes(gnss, context.events):
        path_variance = 2.0 * gnss.fixes.variance
        source.unmodelled_variance += path_variance / (search.travelled_m**2 + path_variance + 1e-9)
