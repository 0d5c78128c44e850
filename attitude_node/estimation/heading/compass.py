"""The magnetometer as a heading reference.

Each interval's mean field is corrected for hard and soft iron (`iron_update.py`), and compared with
the reference field (`local_field.py`). Its horizontal direction then measures the heading.
"""

import math
from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.low_pass import low_pass
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.base.vertical import wrap
from attitude_node.estimation.ekf.kalman import drop_rows, inflate, reset_states, variance_of_states
from attitude_node.estimation.heading.context import Context
from attitude_node.estimation.heading.iron import Iron, is_misleading, north_variance, restart_iron
from attitude_node.estimation.heading.iron_update import IronUpdate, update_iron
from attitude_node.estimation.heading.leader import source_variance
from attitude_node.estimation.heading.local_field import LocalField, check_field
from attitude_node.estimation.heading.north import (
    COMPASS,
    Source,
    allow_offset_change,
    innovation_of,
    measure_north,
    propagate_source_error,
)
from attitude_node.estimation.heading.offset_hold import OffsetHold, has_signs_of_iron, hold_offset
from attitude_node.estimation.heading.states import OFFSET, SOURCE_ERROR, YAW, HeadingFilter
from attitude_node.estimation.heading.stored_iron import iron_sigmas
from attitude_node.estimation.health.catalogue import MAG_BAD, NEVER_ARRIVED, NONE_USABLE, STOPPED
from attitude_node.estimation.health.events import is_active, note, note_cause
from attitude_node.estimation.health.findings import WARN, declare, declare_causes
from attitude_node.estimation.intake.magnetometer import SILENCE_S
from attitude_node.estimation.measurements.gate import USE
from attitude_node.estimation.strapdown.interval import field_means
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector, norm, subtract
from attitude_node.parameters import Parameters

MAG_MISSING = declare_causes(
    "mag_missing",
    "magnetometer",
    WARN,
    (
        "no magnetic field has been received in the first {0:.0f} s, so yaw drifts",
        "set its topic with mag_topic:=, or set use_mag: false",
    ),
    ("the magnetometer has stopped sending for {0:.0f} s, so yaw drifts", "check its driver"),
    ("no magnetic field reading has been usable for {0:.0f} s, so yaw drifts", ""),
)
MAG_DISTURBED = declare(
    "mag_disturbed",
    "magnetometer",
    WARN,
    "the magnetic field has been disturbed for {0:.0f} s, so yaw follows the gyro alone",
    "keep the sensor away from iron and power cables, and turn the body to calibrate it",
)

_OFFSET, _ANOMALY = OFFSET + COMPASS, SOURCE_ERROR + COMPASS
_MIN_VARIANCE = (1.5 * DEGREE) ** 2  # rad^2: calibration errors and anomalies do not average out

# The gate counts time at this rate while the field is disturbed, so such a field must disagree four
# times as long before the offset is reset to it.
_DISTURBED_TIME_FACTOR = 0.25

_INITIAL_SIGMA_RAD = 15.0 * DEGREE  # heading sigma of one reading, before the tilt has converged

# A field with a smaller horizontal fraction gives no usable heading.
_MIN_HORIZONTAL_FRACTION = 0.03

_CHANGE_TAU_S = 3.0  # time constant of `change_rad`, longer than it takes to walk past iron

# A new calibration that changes the field by more than this fraction also changes its strength and
# dip, so the reference field is learned again.
_NEW_IRON = 0.05


@kernel_state
class Compass:
    """The magnetometer's iron calibration, its reference field, and the status of its readings."""

    in_use: bool
    learning: bool  # the iron is estimated, since `self_calibration` is on
    north_rad: float  # magnetic north, counter-clockwise from the world's x axis
    iron: Iron
    constants: fitted.CompassTuning = field(default_factory=lambda: fitted.COMPASS)
    local: LocalField = field(default_factory=LocalField)
    update: IronUpdate = field(default_factory=IronUpdate)
    hold: OffsetHold = field(default_factory=OffsetHold)
    change_rad: float = 0.0  # compass heading minus the filter's heading, low-passed
    has_arrived: bool = False
    silent_s: float = 0.0  # time since the last usable reading
    rejected_s: float = 0.0  # how long the field has been disturbed or rejected
    rejections: int = 0

    @classmethod
    def of(cls, p: Parameters) -> "Compass":
        """Return the initial state for these parameters."""
        true_north_deg = 90.0 if p.world_frame == "enu" else 0.0
        north_rad = (true_north_deg - p.declination_deg) * DEGREE
        in_use = p.use_mag and p.mode == "fused"
        return cls(in_use, p.self_calibration, north_rad, Iron(iron_sigmas(p)))


@kernel
def start_compass(compass: Compass, source: Source, f: HeadingFilter, context: Context) -> float:
    """Initialise the compass's offset from a first reading.

    Return the angle from the nominal world to the published one, or NaN if the field is too close
    to vertical.
    """
    attitude, mean = field_means(context.interval)
    if compass.learning:  # restart the iron filter, since earlier attitudes may have been wrong
        restart_iron(compass.iron, attitude, mean)
        compass.update.variance = north_variance(compass.iron, attitude, mean)
    if _horizontal_fraction(mean) <= _MIN_HORIZONTAL_FRACTION:
        return math.nan
    angle_rad = wrap(_angle_to_north(compass, mean))
    f.x[_OFFSET], f.x[_ANOMALY] = angle_rad - f.x[YAW], 0.0
    variance = _INITIAL_SIGMA_RAD**2 + 100.0 * variance_of_states(f.kalman, YAW, 1)
    reset_states(f.kalman, _OFFSET, 1, variance)
    reset_states(f.kalman, _ANOMALY, 1, compass.constants.anomaly_sigma**2)
    source.known, source.confirmed_s, source.calibrated = True, 0.0, not compass.learning
    finish_compass(compass, source, f, context)
    return angle_rad


@kernel
def predict_anomaly(compass: Compass, source: Source, f: HeadingFilter, context: Context) -> None:
    """Propagate the anomaly state, the compass error from a local magnetic disturbance.

    An anomaly belongs to a place, so its correlation time is longer at rest. Its variance grows
    with the field's deviation from the reference field.
    """
    local, c = compass.local, compass.constants
    tau_s = c.resting_anomaly_tau_s if context.resting else source.constants.error_tau
    decay = math.exp(-context.interval.duration_s / tau_s)
    disturbance = local.deviation / max(math.cos(local.dip_rad) ** 2, 0.01)
    variance = c.anomaly_sigma**2 + c.deviation_gain * disturbance
    propagate_source_error(source, f, decay, (1.0 - decay * decay) * variance)


@kernel
def measure_compass(compass: Compass, source: Source, f: HeadingFilter, context: Context) -> None:
    """Update the iron, add the interval's field as a measurement, and raise the warnings."""
    interval, local = context.interval, compass.local
    compass.silent_s += interval.duration_s
    if interval.field_readings == 0:
        if compass.silent_s > SILENCE_S:
            cause = STOPPED if compass.has_arrived else NEVER_ARRIVED
            cause = NONE_USABLE if is_active(context.events, MAG_BAD) else cause
            note_cause(context.events, MAG_MISSING, cause, compass.silent_s)
        return
    compass.has_arrived = True
    span_s, compass.silent_s = min(compass.silent_s, 1.0), 0.0
    earth = field_means(interval)[1]
    if compass.iron.unit:
        earth = update_iron(compass.update, compass.iron, context, span_s)
        _allow_for_iron(compass, source, f, earth)
    if _use_field(compass, source, f, context, earth, span_s):
        compass.rejected_s = 0.0
        return
    compass.rejections += 1
    compass.rejected_s += span_s
    # Do not report a disturbance if another warning names the cause, or if the field is left out
    # only because its iron is not calibrated yet.
    explained = compass.iron.mismatch.active or compass.update.uncalibrated
    awaiting_calibration = (
        is_misleading(compass.iron) and local.deviation < local.constants.disturbed**2
    )
    if compass.rejected_s > SILENCE_S and not (explained or awaiting_calibration):
        note(context.events, MAG_DISTURBED, compass.rejected_s)


@kernel
def finish_compass(compass: Compass, source: Source, f: HeadingFilter, context: Context) -> None:
    """After the update, set how much of the offset is published, and the variance to add to it."""
    hold_offset(compass.hold, compass.iron, compass.update, source, float(f.x[_OFFSET]), context)
    source.unmodelled_variance = (
        _MIN_VARIANCE + compass.update.variance + wrap(source.held_rad) ** 2
    )


def compass_values(compass: Compass, source: Source) -> dict[str, str]:
    """Return the key-value pairs of the magnetometer's diagnostic status."""
    local = compass.local
    return {
        "heading_found": str(source.known).lower(),
        "proven": str(compass.iron.verified and source.calibrated).lower(),
        "age_s": f"{compass.silent_s:.1f}",
        "strength": f"{math.exp(local.log_strength) if local.matched_s else 0.0:.4g}",
        "dip_deg": f"{math.degrees(local.dip_rad):.1f}",
        "innovation_deg": f"{math.degrees(source.innovation_rad):.1f}",
        "rejected_for_s": f"{compass.rejected_s:.1f}",
        "new_field_steady_for_s": f"{local.candidate_s:.1f}",
    }


@kernel
def _allow_for_iron(compass: Compass, source: Source, f: HeadingFilter, earth: Vector) -> None:
    """Inflate the offset's variance when a new iron estimate changes the field's direction."""
    update, local = compass.update, compass.local
    if update.moved > _NEW_IRON:
        local.matched_s = local.deviation = local.mean_deviation = 0.0
    # Rotation that a better estimate of the iron explains no longer counts as uncertainty.
    explained_rad = abs(update.turned_rad)
    source.replaced_variance = max(math.sqrt(source.replaced_variance) - explained_rad, 0.0) ** 2
    compass.change_rad -= min(max(compass.change_rad, -explained_rad), explained_rad)
    innovation = innovation_of(source, f, _angle_to_north(compass, earth))
    # The part of the innovation beyond three sigma of the new calibration is an error in the
    # offset, which the old calibration caused.
    if update.replaced:
        inflate(f.kalman, _OFFSET, 1, max(innovation**2 - 9.0 * update.variance, 0.0))
    variance = update.turned_rad**2
    if (
        update.moved > _NEW_IRON
        and not source.calibrated
        and has_signs_of_iron(compass.iron, update)
    ):
        variance += innovation**2
    inflate(f.kalman, _OFFSET, 1, variance)


@kernel
def _use_field(
    compass: Compass,
    source: Source,
    f: HeadingFilter,
    context: Context,
    earth: Vector,
    span_s: float,
) -> bool:
    """Add the field's horizontal direction as a measurement, if it is reliable enough.

    The more uncertain the heading is, the larger the disturbance that is tolerated. Return whether
    the field was undisturbed and did not fail the gate.
    """
    local, c, (xx, _, yy) = compass.local, compass.constants, context.bank.tilt_covariance
    rate, fraction = norm(subtract(context.interval.rate, f.bias)), _horizontal_fraction(earth)
    clean, new_probability = check_field(
        local, context.events, earth, span_s, rate * span_s, xx + yy
    )
    if not source.known or fraction <= _MIN_HORIZONTAL_FRACTION or is_misleading(compass.iron):
        return False
    angle_rad = _angle_to_north(compass, earth) - float(f.x[_ANOMALY])
    innovation = source.innovations[0, 0] = innovation_of(source, f, angle_rad)
    inflate(f.kalman, _ANOMALY, 1, c.jump_fraction * local.jump / (fraction * fraction))
    if new_probability:
        allow_offset_change(source, f, innovation + float(f.x[_ANOMALY]), 1.0 - new_probability)
    noise = c.field_noise + c.deviation_noise * local.deviation + c.turning_noise * rate**2
    variances = (
        c.mean_deviation_gate * local.mean_deviation,
        noise / (fraction * fraction * span_s),
    )
    row, counted_s = f.kalman.rows, span_s if clean else _DISTURBED_TIME_FACTOR * span_s
    usable = local.deviation < c.usable**2 + c.usable_deviation_gain * source_variance(f, COMPASS)
    decision = measure_north(source, f, 1, 1.0, variances, counted_s, context.resting)
    if decision == USE and not usable:
        drop_rows(f.kalman, row)
    if decision == USE:
        _inflate_for_lasting_change(compass, source, f, innovation + float(f.x[_ANOMALY]), span_s)
    # The reference field may itself be the disturbed one, as after a start on a steel floor, so the
    # published variance has to cover this reading.
    if not clean:
        probability = local.candidate_s / (local.candidate_s + local.matched_s + 1e-9)
        source.skipped_variance = probability * (innovation + float(f.x[_ANOMALY])) ** 2
    return clean and source.gate.failed_s == 0.0


@kernel
def _inflate_for_lasting_change(
    compass: Compass, source: Source, f: HeadingFilter, change_rad: float, span_s: float
) -> None:
    """Widen the published variance if the field's direction has changed and stayed there.

    The filter follows a change that is small enough to pass the gate, but the previous direction
    may have been the right one.
    """
    compass.change_rad = low_pass(compass.change_rad, change_rad, span_s, _CHANGE_TAU_S)
    unexplained = compass.change_rad**2 - 4.0 * source_variance(f, COMPASS)
    if source.calibrated:
        variance = compass.constants.change_fraction * unexplained
        source.replaced_variance = max(source.replaced_variance, variance)
    else:
        compass.change_rad = 0.0


@kernel
def _horizontal_fraction(field_world: Vector) -> float:
    """Return the field's horizontal magnitude divided by its total magnitude."""
    return math.hypot(field_world[0], field_world[1]) / max(norm(field_world), 1e-300)


@kernel
def _angle_to_north(compass: Compass, field_world: Vector) -> float:
    """Return the angle from the nominal world to the published one that this field implies."""
    return compass.north_rad - math.atan2(field_world[1], field_world[0])
