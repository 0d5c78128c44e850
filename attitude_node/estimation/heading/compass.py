"""Heading from the magnetic field, unless the gyro is plainly the better guide."""

import math
from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.base.vertical import wrap
from attitude_node.estimation.ekf.kalman import add_row
from attitude_node.estimation.ekf.reports import YAW
from attitude_node.estimation.heading.filter import (
    ANGLE,
    BIAS,
    OWN,
    Heading,
    align,
    fade_anomaly,
)
from attitude_node.estimation.heading.heading_hold import (
    MATERIAL,
    HeadingHold,
    hold_or_release,
    learn_from_interval,
    report_field,
)
from attitude_node.estimation.heading.iron import (
    Iron,
    begin_with,
    is_misleading,
    north_variance,
)
from attitude_node.estimation.heading.kept_iron import iron_sigmas
from attitude_node.estimation.heading.local_field import LocalField, judge_field
from attitude_node.estimation.heading.scene import Scene
from attitude_node.estimation.health.catalogue import MAG_BAD
from attitude_node.estimation.health.events import note
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.estimation.strapdown.interval import field_means
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector, norm, subtract
from attitude_node.parameters import Parameters

MAG_MISSING = declare(
    "mag_missing",
    "magnetometer",
    WARN,
    "there has been no magnetic field for {0:.0f} s, so yaw drifts",
    "check the imu/mag topic, or set use_mag: false",
)
MAG_DISTURBED = declare(
    "mag_disturbed",
    "magnetometer",
    WARN,
    "the magnetic field has been disturbed for {0:.0f} s, so the gyro holds the heading",
    "keep iron and currents away, and turn the body so that its own iron is learned",
)

_ALWAYS_AGREES_RAD = 8.0 * DEGREE  # an ordinary room bends the field this far
_LOST_S = 20.0  # if a clean field disagrees for longer, the heading is what is wrong
_DISTURBED_SAY = 0.25  # a disturbed field has to disagree four times as long
_SILENCE_S = 2.0  # twice the period of the slowest magnetometers
_FIRST_SIGMA_RAD = 15.0 * DEGREE  # of one reading, under a tilt that is still unsure
_LEAST_LEVEL_SHARE = 0.03  # a steeper field has no direction to speak of
_LOST_BY_BIAS = 0.3  # the share of a lost heading that a wrong bias may have made
_SCATTER_GROWTH = 4.0  # a single innovation counts up to twice the recent size


@kernel_state
class Compass:
    """Observes the field's bearing. It rejects an interval whose field is disturbed or turned."""

    in_use: bool
    learning: bool
    north_rad: float  # magnetic north, counter-clockwise from the world's x axis
    iron: Iron
    fit: fitted.CompassFit = field(default_factory=lambda: fitted.COMPASS)
    local: LocalField = field(default_factory=LocalField)
    hold: HeadingHold = field(default_factory=HeadingHold)
    aligned: bool = False
    scatter: float = 0.0  # the recent mean square of the innovation
    silent_s: float = 0.0
    rejected_s: float = 0.0
    doubted_s: float = 0.0
    innovation_rad: float = 0.0
    rejections: int = 0

    @classmethod
    def of(cls, p: Parameters) -> "Compass":
        """Return one that has had no readings."""
        true_north_deg = 90.0 if p.world_frame == "enu" else 0.0
        north_rad = (true_north_deg - p.declination_deg) * DEGREE
        in_use = p.use_mag and p.mode == "fused"
        return cls(in_use, p.self_calibration, north_rad, Iron(iron_sigmas(p)))


@kernel
def find_heading(compass: Compass, scene: Scene, heading: Heading) -> None:
    """Align a heading that is still unknown, from a reading that has just come."""
    attitude, mean = field_means(scene.interval)
    if compass.learning:  # afresh, since the attitude may have been far off
        begin_with(compass.iron, attitude, mean)
        heading.north_variance = north_variance(compass.iron, attitude, mean)
    compass.hold.held_rad = compass.hold.left_rad = compass.hold.turn_rad = 0.0
    _align(compass, heading, mean)


@kernel
def observe_heading(compass: Compass, scene: Scene, heading: Heading) -> None:
    """Give the heading filter the interval's field, once the tilt is corrected."""
    interval, local, fit = scene.interval, compass.local, compass.fit
    if heading.aligned:  # an error of the bearing lingers longest where the body stands still
        lingers_s = fit.resting_anomaly_s if scene.resting else fit.anomaly_s
        disturbance = local.deviation / max(math.cos(local.dip_rad) ** 2, 0.01)
        kept = math.exp(-interval.duration_s / lingers_s)
        fade_anomaly(heading, kept, fit.anomaly_sigma**2 + disturbance)
    compass.silent_s += interval.duration_s
    if interval.field_readings == 0:
        if compass.silent_s > _SILENCE_S:
            note(scene.events, MAG_MISSING, compass.silent_s)
        return
    span_s, compass.silent_s = min(compass.silent_s, 1.0), 0.0
    if _use_field(compass, scene, heading, span_s):
        compass.rejected_s = 0.0
        return
    compass.rejections += 1
    compass.rejected_s += span_s
    explained = compass.iron.misfit.standing or (compass.hold.raw and not compass.iron.proven)
    untried = is_misleading(compass.iron) and local.deviation < local.fit.disturbed**2
    if compass.rejected_s > _SILENCE_S and not (explained or untried):
        note(scene.events, MAG_DISTURBED, compass.rejected_s)


def compass_values(compass: Compass, scene: Scene) -> dict[str, str]:
    """Return what its status shows."""
    local = compass.local
    return {
        "heading_found": str(compass.aligned).lower(),
        "proven": str(compass.iron.proven and compass.hold.held_rad == 0.0).lower(),
        "age_s": f"{compass.silent_s:.1f}",
        "strength": f"{math.exp(local.log_strength) if local.believed_s else 0.0:.4g}",
        "dip_deg": f"{math.degrees(local.dip_rad):.1f}",
        "innovation_deg": f"{math.degrees(compass.innovation_rad):.1f}",
        "rejected_for_s": f"{compass.rejected_s:.1f}",
        "new_field_steady_for_s": f"{local.candidate_s:.1f}",
        "bad_readings": str(scene.events.count(MAG_BAD)),
    }


@kernel
def _use_field(compass: Compass, scene: Scene, heading: Heading, span_s: float) -> bool:
    """Observe the heading if the field allows; return whether it was clean and agreed."""
    interval, local, fit, kalman = scene.interval, compass.local, compass.fit, heading.kalman
    speed, iron = norm(subtract(interval.rate, heading.bias)), compass.iron
    mean = _calibrate(compass, scene, heading, span_s) if iron.unit else field_means(interval)[1]
    xx, _, yy = scene.bank.tilt_covariance
    clean, doubt = judge_field(local, scene.events, mean, span_s, speed * span_s, xx + yy)
    share = _level_share(mean)
    if not heading.aligned or share <= _LEAST_LEVEL_SHARE or is_misleading(iron):
        return False
    innovation = wrap(_bearing(compass, heading, mean) - heading.own)
    compass.innovation_rad = innovation
    covariance = kalman.P
    covariance[OWN, OWN] += fit.jump_share * local.jump / (share * share)
    covariance[ANGLE, ANGLE] += (doubt * innovation) ** 2
    agrees = _agrees(compass, innovation, float(covariance[ANGLE, ANGLE]), span_s)
    say_s = span_s if clean else _DISTURBED_SAY * span_s
    compass.doubted_s = max(compass.doubted_s + (-say_s if agrees else say_s), 0.0)
    if compass.doubted_s > _LOST_S:
        _align(compass, heading, mean)
        for i in range(BIAS, BIAS + 3):
            covariance[i, i] += (_LOST_BY_BIAS * innovation / _LOST_S) ** 2
    elif agrees and local.deviation < fit.usable**2 + fit.need * covariance[ANGLE, ANGLE]:
        noise = fit.field_noise + fit.deviation_noise * local.deviation
        noise += fit.turning_noise * speed**2
        row = add_row(kalman, YAW, innovation, noise / (share * share * span_s))
        kalman.H[row, ANGLE] = kalman.H[row, OWN] = 1.0
    return clean and agrees


@kernel
def _calibrate(compass: Compass, scene: Scene, heading: Heading, span_s: float) -> Vector:
    """Learn the iron from the interval, and return its mean field without it."""
    hold, local = compass.hold, compass.local
    earth = learn_from_interval(hold, compass.iron, scene, heading, span_s)
    if hold.moved > MATERIAL:
        local.believed_s = local.deviation = local.unrest = 0.0
    surprise = wrap(_bearing(compass, heading, earth) - heading.own)
    hold_or_release(hold, compass.iron, heading, surprise)
    report_field(hold, compass.iron, scene.events)
    return earth


@kernel
def _agrees(compass: Compass, innovation: float, heading_variance: float, span_s: float) -> bool:
    """A field can be turned without a change in strength or dip; then only the gyro can tell."""
    local, fit = compass.local, compass.fit
    expected = heading_variance + compass.scatter + local.deviation + fit.unrest_gate * local.unrest
    if innovation * innovation >= fit.gate * expected + _ALWAYS_AGREES_RAD**2:
        return False
    square = min(innovation**2, _SCATTER_GROWTH * compass.scatter + _ALWAYS_AGREES_RAD**2)
    compass.scatter += span_s / fit.scatter_memory_s * (square - compass.scatter)
    return True


@kernel
def _align(compass: Compass, heading: Heading, field_world: Vector) -> None:
    if _level_share(field_world) > _LEAST_LEVEL_SHARE:
        turn_rad = wrap(_bearing(compass, heading, field_world))
        align(heading, turn_rad, _FIRST_SIGMA_RAD, compass.fit.anomaly_sigma)
        compass.aligned = True
        compass.doubted_s, compass.scatter = 0.0, compass.fit.anomaly_sigma**2


@kernel
def _level_share(field_world: Vector) -> float:
    return math.hypot(field_world[0], field_world[1]) / max(norm(field_world), 1e-300)


@kernel
def _bearing(compass: Compass, heading: Heading, field_world: Vector) -> float:
    north_rad = compass.north_rad - compass.hold.held_rad
    return north_rad - math.atan2(field_world[1], field_world[0]) - heading.angle_rad
