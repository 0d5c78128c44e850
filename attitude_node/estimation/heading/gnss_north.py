"""North from GNSS: the initialiser's readings, the aided filter's first north, and the source."""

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
    fade_error,
    innovation_of,
    measure_north,
)
from attitude_node.estimation.heading.states import SOURCE_ERROR, HeadingFilter
from attitude_node.estimation.health.events import note
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.estimation.health.signs import has_wrong_sign
from attitude_node.estimation.intake.inbox import FRESH_S, SPREAD, TIME, VALUES, VARIANCES
from attitude_node.estimation.measurements.gate import REPORTED_FAULTS
from attitude_node.estimation.measurements.gnss import Gnss, is_from_fixes
from attitude_node.estimation.measurements.velocity_input import VelocityInput, delay_of, has_agreed
from attitude_node.estimation.measurements.velocity_sensor import delta_v_since
from attitude_node.estimation.models.bank import bias_variance
from attitude_node.estimation.models.table import AIDED_MODEL
from attitude_node.estimation.strapdown.history import reaches, recall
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

_COURSE_SHARE = 0.15  # of the speed: how far odometry's unlearned scale and skew put it off
_LOST_VARIANCE = (35.0 * DEGREE) ** 2  # rad^2: further off, north is not linear
_DIVERGED_RAD = 30.0 * DEGREE  # how far north may be from the alignment's, beyond that one's sigma
_FAULT_SIGMA = 4.0 * DEGREE  # added to north's sigma for each reported fault
_LEAST_VARIANCE = (0.3 * DEGREE) ** 2  # rad^2: the misalignment of a sensor's axes
_READING_VARIANCE = (0.1 * DEGREE) ** 2  # rad^2: nearly all of that north's error is a state
_MISFIT_S = 10.0  # longer than a wrong tilt at the start makes a velocity seem too large or small


@kernel_state
class NorthSearch:
    """The alignment, and the readings that it was last given."""

    east_rad: float  # counter-clockwise from the world's x axis
    alignment: Alignment = field(default_factory=Alignment.first)
    # Since those readings: the time, the IMU's change of velocity, and the square of the false
    # acceleration that corrections of the tilt have caused.
    since_s: float = 0.0
    delta_v: Vector = ZERO
    corrected: float = 0.0
    measured: Vector = ZERO  # their mean, its variance, and whether they are this interval's
    variance: float = 0.0
    fresh: bool = False
    misfit_s: float = 0.0  # for how long north has been unknown, and no rotation has fitted
    travelled_m: float = 0.0  # while GNSS has been read
    faulty_s: float = 0.0  # for how long GNSS has been reported to disagree
    error_variance: float = 0.0  # of the aided filter's north, as the heading filter has it


@kernel
def has_north(ekf: Ekf) -> bool:
    """Return whether the aided filter knows north well enough to linearise about it."""
    return variance_of_states(ekf.kalman, NORTH, 1) < _LOST_VARIANCE


@kernel
def seek_north(
    search: NorthSearch,
    velocity: VelocityInput,
    source: Source,
    context: Context,
    odometry_agrees: bool,
) -> None:
    """Update the alignment. If `odometry_agrees`, the aided filter's velocity is used too."""
    ekf, inbox, dt = (
        context.bank.models[AIDED_MODEL].ekf,
        velocity.inbox,
        context.interval.duration_s,
    )
    x, y, _ = context.bank.up
    search.corrected += GRAVITY**2 * (x * x + y * y)
    search.since_s, search.fresh = search.since_s + dt, False
    if context.bank.increments.has_force:
        search.delta_v = add(search.delta_v, context.bank.increments.force_world, dt)
        _take_readings(search, velocity, context, odometry_agrees)
    misfits = has_wrong_scale(search.alignment) and not (source.known and has_north(ekf))
    search.misfit_s = search.misfit_s + dt if misfits else 0.0
    if inbox.silent_s < FRESH_S and not has_wrong_sign(context.events):
        search.travelled_m += dt * min(norm(inbox.last), norm(ekf.velocity))
        if search.alignment.mirrored:
            note(context.events, MIRRORED, 0.0)
        elif search.misfit_s > _MISFIT_S:
            note(context.events, inbox.findings.disagrees, 0.0)


@kernel
def _take_readings(
    search: NorthSearch, velocity: VelocityInput, context: Context, odometry_agrees: bool
) -> None:
    bank, history, inbox = context.bank, context.history, velocity.inbox
    ekf, count = bank.models[AIDED_MODEL].ekf, inbox.due_count
    measured, age_s, spread_s, given = (
        ZERO,
        context.events.now_s + delay_of(velocity, ekf),
        0.0,
        0.0,
    )
    for k in range(count):
        row = floats(inbox.due[k])
        measured = add(measured, (row[VALUES], row[VALUES + 1], 0.0), 1.0 / count)
        age_s, given = age_s - row[TIME] / count, given + row[VARIANCES] / count
        spread_s = max(spread_s, row[SPREAD])
    if not (count and reaches(history, age_s + spread_s)):
        return
    noise = max(velocity.noise[0], velocity.noise[1], given)
    search.measured, search.fresh = measured, True
    search.variance = noise / count + velocity.constants.least_error**2

    since = ZERO
    for at_s in (age_s - spread_s, age_s + spread_s):
        since = add(since, delta_v_since(history, ekf, recall(history, at_s)[1], at_s), 0.5)
    up = rotation_rows(context.interval.q_end)[2]
    unused = dot(up, subtract(bank.bias, context.interval.nominal_bias))
    drift = bias_variance(bank, up) + unused * unused
    step_s, delta_v = search.since_s - age_s, subtract(search.delta_v, since)
    predict_alignment(search.alignment, delta_v, step_s, search.corrected, drift)
    search.since_s, search.delta_v, search.corrected = age_s, since, 0.0
    x, y, _ = ekf.acceleration
    variance = search.variance + variance_of_states(ekf.kalman, GNSS_DELAY, 1) * (x * x + y * y)
    nominal = subtract(rotate(conjugate(ekf.q_correction), ekf.velocity), since)
    nominal_variance = (
        variance + _COURSE_SHARE**2 * square(measured) if odometry_agrees else UNMEASURED
    )
    update_alignment(search.alignment, measured, variance, nominal, nominal_variance)


@kernel
def initialise_north(
    search: NorthSearch, velocity: VelocityInput, ekf: Ekf, odometry_agrees: bool
) -> None:
    """Give the aided filter the alignment's north, if it has none or its own has diverged."""
    angle_rad, sigma_rad = aligned_north(search.alignment)
    angle_rad -= heading_of(ekf.q_correction)
    diverged = abs(wrap(angle_rad - ekf.x[NORTH])) > _DIVERGED_RAD + sigma_rad
    wanted = (diverged and velocity.gate.held_off_s > 0.0) or not has_north(ekf)
    if search.alignment.mirrored:
        reset_states(ekf.kalman, NORTH, 1, UNKNOWN_ANGLE_VARIANCE)
    elif wanted and velocity.inbox.due_count and sigma_rad < math.inf:
        ekf.x[NORTH] = angle_rad
        ekf.resets += 1
        reset_states(ekf.kalman, NORTH, 1, sigma_rad**2)
        if not odometry_agrees:
            reset_states(ekf.kalman, VELOCITY, 3, ekf.prior[VELOCITY])


@kernel
def predict_north_error(
    search: NorthSearch, source: Source, f: HeadingFilter, context: Context
) -> None:
    """Model the error of the aided filter's north, which lasts until that filter learns more.

    An update that shrinks a Kalman filter's variance by some factor keeps that share of its error.
    """
    kalman = context.bank.models[AIDED_MODEL].ekf.kalman
    variance, before = max(variance_of_states(kalman, NORTH, 1), 1e-12), search.error_variance
    kept = math.exp(-context.interval.duration_s / source.constants.error_tau)
    kept *= variance / max(before, variance)
    fade_error(source, f, kept, variance - kept * kept * before)
    search.error_variance = variance


@kernel
def measure_gnss_north(
    search: NorthSearch, gnss: Gnss, source: Source, f: HeadingFilter, context: Context
) -> None:
    """Add the aided filter's north, while GNSS agrees with that filter.

    A north is given up once GNSS has disagreed for longer than it had agreed. None is taken while
    the velocity changes by much more or less than the IMU says, as one in the body's axes does.
    """
    ekf, faults = context.bank.models[AIDED_MODEL].ekf, gnss.velocity.gate.faults
    angle_rad = float(ekf.x[NORTH]) + heading_of(ekf.q_correction)
    faulty = faults > REPORTED_FAULTS or search.misfit_s > _MISFIT_S
    search.faulty_s = faulty * (search.faulty_s + context.interval.duration_s)
    source.known &= not search.alignment.mirrored and search.faulty_s <= source.confirmed_s
    if faulty:
        source.own_variance = max(source.own_variance, (_FAULT_SIGMA * faults) ** 2)
    if faulty or not (has_north(ekf) and has_agreed(gnss.velocity, context.events)):
        return
    measured_rad = angle_rad + search.east_rad - float(f.x[SOURCE_ERROR + GNSS])
    source.innovations[0, 0] = innovation_of(source, f, measured_rad)
    variances, dt = (search.error_variance, _READING_VARIANCE), context.interval.duration_s
    measure_north(source, f, 1, 1.0, variances, dt, context.resting)
    source.own_variance = _LEAST_VARIANCE + disagreement_variance(search.alignment, angle_rad)
    if is_from_fixes(gnss, context.events):  # their error lasts, so only distance averages it out
        way_variance = 2.0 * gnss.fixes.variance
        source.own_variance += way_variance / (search.travelled_m**2 + way_variance + 1e-9)
