"""The magnetometer as a source of north."""

import math
from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.low_pass import low_pass
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.base.vertical import wrap
from attitude_node.estimation.ekf.kalman import drop_rows, inflate, reset_states, variance_of_states
from attitude_node.estimation.heading.context import Context
from attitude_node.estimation.heading.iron import Iron, begin_with, is_misleading, north_variance
from attitude_node.estimation.heading.iron_hold import IronHold, hold_offset, shows_iron
from attitude_node.estimation.heading.iron_update import IronUpdate, update_iron
from attitude_node.estimation.heading.kept_iron import iron_sigmas
from attitude_node.estimation.heading.leader import source_variance
from attitude_node.estimation.heading.local_field import LocalField, judge_field
from attitude_node.estimation.heading.north import (
    COMPASS,
    Source,
    adopt_north,
    fade_error,
    innovation_of,
    measure_north,
)
from attitude_node.estimation.heading.states import OFFSET, SOURCE_ERROR, YAW, HeadingFilter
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
_LEAST_VARIANCE = (1.5 * DEGREE) ** 2  # rad^2: calibration and anomalies do not average out
_DISTURBED_SHARE = 0.25  # a disturbed field has to disagree four times as long to be adopted
_FIRST_SIGMA_RAD = 15.0 * DEGREE  # of one reading, under a tilt that is still unsure
_LEAST_LEVEL_SHARE = 0.03  # a steeper field has no direction to speak of
_CHANGE_TAU_S = 3.0  # longer than walking past a piece of iron takes
_NEW_IRON = 0.05  # of the field: a calibration that moves it further changes its strength and dip


@kernel_state
class Compass:
    """The iron, the local field, and how the readings have fitted."""

    in_use: bool
    learning: bool
    north_rad: float  # magnetic north, counter-clockwise from the world's x axis
    iron: Iron
    fit: fitted.CompassFit = field(default_factory=lambda: fitted.COMPASS)
    local: LocalField = field(default_factory=LocalField)
    update: IronUpdate = field(default_factory=IronUpdate)
    hold: IronHold = field(default_factory=IronHold)
    change_rad: float = 0.0  # the bearing's recent mean departure from the gyro's yaw
    has_arrived: bool = False
    silent_s: float = 0.0
    rejected_s: float = 0.0
    rejections: int = 0

    @classmethod
    def of(cls, p: Parameters) -> "Compass":
        """Return one that has had no readings."""
        true_north_deg = 90.0 if p.world_frame == "enu" else 0.0
        north_rad = (true_north_deg - p.declination_deg) * DEGREE
        in_use = p.use_mag and p.mode == "fused"
        return cls(in_use, p.self_calibration, north_rad, Iron(iron_sigmas(p)))


@kernel
def start_compass(compass: Compass, source: Source, f: HeadingFilter, context: Context) -> float:
    """Set the offset from a reading that has just come. Return the turn to north, or else NaN."""
    attitude, mean = field_means(context.interval)
    if compass.learning:  # restart, since the attitude may have been far off
        begin_with(compass.iron, attitude, mean)
        compass.update.variance = north_variance(compass.iron, attitude, mean)
    if _level_share(mean) <= _LEAST_LEVEL_SHARE:
        return math.nan
    angle_rad = wrap(_angle_to_north(compass, mean))
    f.x[_OFFSET], f.x[_ANOMALY] = angle_rad - f.x[YAW], 0.0
    variance = _FIRST_SIGMA_RAD**2 + 100.0 * variance_of_states(f.kalman, YAW, 1)
    reset_states(f.kalman, _OFFSET, 1, variance)
    reset_states(f.kalman, _ANOMALY, 1, compass.fit.anomaly_sigma**2)
    source.known, source.confirmed_s, source.calibrated = True, 0.0, not compass.learning
    finish_compass(compass, source, f, context)
    return angle_rad


@kernel
def predict_anomaly(compass: Compass, source: Source, f: HeadingFilter, context: Context) -> None:
    """A compass error lasts longest while the body is stationary."""
    local, fit = compass.local, compass.fit
    tau_s = fit.resting_anomaly_s if context.resting else source.constants.error_tau
    kept = math.exp(-context.interval.duration_s / tau_s)
    disturbance = local.deviation / max(math.cos(local.dip_rad) ** 2, 0.01)
    variance = fit.anomaly_sigma**2 + fit.deviation_share * disturbance
    fade_error(source, f, kept, (1.0 - kept * kept) * variance)


@kernel
def measure_compass(compass: Compass, source: Source, f: HeadingFilter, context: Context) -> None:
    """Add the interval's field."""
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
    explained = compass.iron.misfit.active or compass.update.uncalibrated
    untried = is_misleading(compass.iron) and local.deviation < local.fit.disturbed**2
    if compass.rejected_s > SILENCE_S and not (explained or untried):
        note(context.events, MAG_DISTURBED, compass.rejected_s)


@kernel
def finish_compass(compass: Compass, source: Source, f: HeadingFilter, context: Context) -> None:
    """After the update: set what is published of the offset, and the variance that this leaves."""
    hold_offset(compass.hold, compass.iron, compass.update, source, float(f.x[_OFFSET]), context)
    source.own_variance = _LEAST_VARIANCE + compass.update.variance + wrap(source.held_rad) ** 2


def compass_values(compass: Compass, source: Source) -> dict[str, str]:
    """Return what its status shows."""
    local = compass.local
    return {
        "heading_found": str(source.known).lower(),
        "proven": str(compass.iron.verified and source.calibrated).lower(),
        "age_s": f"{compass.silent_s:.1f}",
        "strength": f"{math.exp(local.log_strength) if local.believed_s else 0.0:.4g}",
        "dip_deg": f"{math.degrees(local.dip_rad):.1f}",
        "innovation_deg": f"{math.degrees(source.innovation_rad):.1f}",
        "rejected_for_s": f"{compass.rejected_s:.1f}",
        "new_field_steady_for_s": f"{local.candidate_s:.1f}",
    }


@kernel
def _allow_for_iron(compass: Compass, source: Source, f: HeadingFilter, earth: Vector) -> None:
    """A new estimate of the iron moves the offset."""
    update, local = compass.update, compass.local
    if update.moved > _NEW_IRON:
        local.believed_s = local.deviation = local.unrest = 0.0
    # Rotation that a better estimate of the iron explains no longer counts as uncertainty.
    explained_rad = abs(update.turned_rad)
    source.replaced_variance = max(math.sqrt(source.replaced_variance) - explained_rad, 0.0) ** 2
    compass.change_rad -= min(max(compass.change_rad, -explained_rad), explained_rad)
    innovation = innovation_of(source, f, _angle_to_north(compass, earth))
    if update.overturned:  # what the new iron's own variance does not explain, the old one caused
        inflate(f.kalman, _OFFSET, 1, max(innovation**2 - 9.0 * update.variance, 0.0))
    variance = update.turned_rad**2
    if update.moved > _NEW_IRON and not source.calibrated and shows_iron(compass.iron, update):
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
    """Add the field's bearing if it is good enough. Return whether it was clean and agreed."""
    local, fit, (xx, _, yy) = compass.local, compass.fit, context.bank.tilt_covariance
    speed, share = norm(subtract(context.interval.rate, f.bias)), _level_share(earth)
    clean, is_new = judge_field(local, context.events, earth, span_s, speed * span_s, xx + yy)
    if not source.known or share <= _LEAST_LEVEL_SHARE or is_misleading(compass.iron):
        return False
    angle_rad = _angle_to_north(compass, earth) - float(f.x[_ANOMALY])
    innovation = source.innovations[0, 0] = innovation_of(source, f, angle_rad)
    inflate(f.kalman, _ANOMALY, 1, fit.jump_share * local.jump / (share * share))
    if is_new:
        adopt_north(source, f, innovation + float(f.x[_ANOMALY]), 1.0 - is_new)
    noise = fit.field_noise + fit.deviation_noise * local.deviation + fit.turning_noise * speed**2
    variances = (fit.unrest_gate * local.unrest, noise / (share * share * span_s))
    row, counted_s = f.kalman.rows, span_s if clean else _DISTURBED_SHARE * span_s
    usable = local.deviation < fit.usable**2 + fit.need * source_variance(f, COMPASS)
    decision = measure_north(source, f, 1, 1.0, variances, counted_s, context.resting)
    if decision == USE and not usable:
        drop_rows(f.kalman, row)
    if decision == USE:
        _doubt_lasting_change(compass, source, f, innovation + float(f.x[_ANOMALY]), span_s)
    if not clean:  # the reference field may be the disturbed one, as after a start on steel
        chance = local.candidate_s / (local.candidate_s + local.believed_s + 1e-9)
        source.skipped_variance = chance * (innovation + float(f.x[_ANOMALY])) ** 2
    return clean and source.gate.failed_s == 0.0


@kernel
def _doubt_lasting_change(
    compass: Compass, source: Source, f: HeadingFilter, change_rad: float, span_s: float
) -> None:
    """A field that has turned too little for the gate is followed, but may be the wrong one."""
    compass.change_rad = low_pass(compass.change_rad, change_rad, span_s, _CHANGE_TAU_S)
    unexplained = compass.change_rad**2 - 4.0 * source_variance(f, COMPASS)
    if source.calibrated:
        doubt = compass.fit.change_share * unexplained
        source.replaced_variance = max(source.replaced_variance, doubt)
    else:
        compass.change_rad = 0.0


@kernel
def _level_share(field_world: Vector) -> float:
    return math.hypot(field_world[0], field_world[1]) / max(norm(field_world), 1e-300)


@kernel
def _angle_to_north(compass: Compass, field_world: Vector) -> float:
    """Return the turn from the nominal world to the published one."""
    return compass.north_rad - math.atan2(field_world[1], field_world[0])
