"""The velocity over the ground, from a receiver or from its fixes, and the north that it shows."""

import math
from dataclasses import field

from attitude_node.estimation.aiding.measured_velocity import (
    MOST_SPEED,
    REPORTED_STRIKES,
    Gauge,
    delay_of,
    gauge_values,
    observe_velocity,
    report_strikes,
    reset_gauge,
)
from attitude_node.estimation.aiding.north_search import (
    NorthSearch,
    observe_push,
    reset_search,
    seek_north,
)
from attitude_node.estimation.aiding.source import Source
from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.units import DEGREE, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.base.vertical import heading_of, wrap
from attitude_node.estimation.filter.aided import GNSS_DELAY, MOVING_ODDS, NORTH
from attitude_node.estimation.filter.alignment import dissent, found_turn, is_no_turn
from attitude_node.estimation.filter.bank import aided_of
from attitude_node.estimation.filter.hypothesis import VELOCITY, Hypothesis
from attitude_node.estimation.filter.kalman import forget
from attitude_node.estimation.filter.norths import GNSS, Norths
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.health.events import note
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.estimation.intake.aids import GNSS_FIX, GNSS_VEL, Values
from attitude_node.estimation.intake.clock import Clock
from attitude_node.estimation.intake.fixes import Span, add_fix
from attitude_node.estimation.intake.inbox import (
    FRESH_S,
    Inbox,
    collect,
    declare_troubles,
    empty,
    keep,
    time_of,
    variance_of,
)
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import rotation_rows
from attitude_node.kinematics.vector import Vector, add, dot, norm
from attitude_node.parameters import Parameters

TROUBLES = declare_troubles(
    "gnss",
    "gnss",
    "GNSS velocity",
    "the gnss/vel and gnss/fix topics",
    "expected near buildings; otherwise check that it is in m/s east, north and up",
)
NO_FIX = declare(
    "gnss_no_fix",
    "gnss",
    WARN,
    "the receiver has no fix, so the estimate goes on without it",
    "give the antenna a view of the sky",
)
MIRRORED = declare(
    "gnss_axes",
    "gnss",
    WARN,
    "the GNSS velocity turns against the gyro, as if it were north, east and down, and is left out",
    "publish it as east, north and up, or end its frame_id in _ned",
)

_STATUS_NO_FIX = -1.0  # of a NavSatFix
_LOST_VARIANCE = (35.0 * DEGREE) ** 2  # rad^2: further off, north is not linear
_ASTRAY_RAD = 30.0 * DEGREE  # from a sure alignment, beyond its own sigma
_STRIKE_SIGMA = 4.0 * DEGREE  # what each reported strike leaves of north
_LEAST_VARIANCE = (0.3 * DEGREE) ** 2  # rad^2: a sensor's axes are no squarer
_MOVING_SPEED = 0.7  # m/s, above a receiver's noise
_MISFIT_S = 10.0  # longer than a wrong tilt at the start makes a velocity seem too large or small


@kernel_state(kw_only=True)
class Gnss(Source):
    """Observes that velocity, once north is found. It rejects what the IMU contradicts."""

    name = "gnss"
    part = "gnss"
    most_aided_rows = 3
    inbox: Inbox = field(default_factory=lambda: Inbox(TROUBLES))
    gauge: Gauge = field(default_factory=lambda: Gauge(fitted.GNSS, GNSS_DELAY))
    search: NorthSearch = field(default_factory=NorthSearch)
    fixes_before: Span = field(default_factory=Span)
    fixes: Span = field(default_factory=Span)
    east_rad: float = 0.0  # counter-clockwise from the world's x axis
    velocity_s: float = -math.inf  # when the receiver last gave one, and when it had no fix
    no_fix_s: float = -math.inf
    misfit_s: float = 0.0  # how long the alignment has been no turn
    travelled_m: float = 0.0  # while it has been read

    def configure(self, parameters: Parameters) -> None:
        self.in_use = self.in_use and parameters.use_gnss
        self.east_rad = 0.0 if parameters.world_frame == "enu" else -90.0 * DEGREE

    @kernel
    def restart(self, scene: Scene) -> None:
        empty(self.inbox)
        reset_gauge(self.gauge)
        reset_search(self.search)
        self.fixes.count = self.fixes_before.count = 0
        self.misfit_s = self.travelled_m = 0.0

    @kernel
    def take(
        self, scene: Scene, clock: Clock, kind: int, stamp_ns: int, values: Values, sigmas: Vector
    ) -> None:
        if kind == GNSS_VEL:
            _take_velocity(self, scene, clock, stamp_ns, values, sigmas)
        elif kind == GNSS_FIX:
            _take_fix(self, scene, clock, stamp_ns, values, sigmas)

    @kernel
    def review(self, scene: Scene) -> None:
        inbox, guess, h = self.inbox, aided_of(scene.bank), scene.block.duration_s
        collect(inbox, scene.events, h, delay_of(self.gauge, guess))
        report_strikes(self.gauge, inbox, scene)
        moving = inbox.silent_s < FRESH_S and not inbox.frozen and norm(inbox.last) > _MOVING_SPEED
        scene.aiding.gnss_rest_odds = MOVING_ODDS if moving else 1.0
        if inbox.silent_s < FRESH_S:
            self.travelled_m += h * min(norm(inbox.last), norm(guess.velocity))
        seek_north(self.search, self.gauge, inbox, scene, guess)
        self.misfit_s = self.misfit_s + h if is_no_turn(self.search.alignment) else 0.0
        if inbox.silent_s < FRESH_S and self.search.alignment.mirrored:
            note(scene.events, MIRRORED, 0.0)
        elif inbox.silent_s < FRESH_S and self.misfit_s > _MISFIT_S and not _has_north(guess):
            note(scene.events, inbox.troubles.disagrees, 0.0)

    @kernel
    def observe_aided(self, scene: Scene, guess: Hypothesis) -> None:
        angle_rad, sigma_rad = found_turn(self.search.alignment)
        angle_rad, north = angle_rad - heading_of(guess.q_own_world), guess.own_at + NORTH
        astray = abs(wrap(angle_rad - guess.own[NORTH])) > _ASTRAY_RAD + sigma_rad
        astray = astray and self.gauge.probation_s > 0.0
        alone = scene.events.now_s - scene.aiding.odom_fit_s > FRESH_S
        if self.search.alignment.mirrored:
            forget(guess.kalman, north, 1, UNKNOWN_ANGLE_VARIANCE)
        elif self.inbox.due_count and sigma_rad < math.inf and (astray or not _has_north(guess)):
            guess.own[NORTH] = angle_rad
            guess.breaks += 1
            forget(guess.kalman, north, 1, sigma_rad**2)
            if alone:
                forget(guess.kalman, VELOCITY, 3, guess.prior[VELOCITY])
        if _has_north(guess):
            self.rejections += observe_velocity(
                self.gauge, self.inbox, scene, guess, self.number, scene.aiding.odom_fit_s
            )
            if self.gauge.fitted:
                scene.aiding.gnss_fit_s, scene.aiding.leap = scene.events.now_s, self.gauge.leap
        elif alone and not self.search.alignment.mirrored:
            observe_push(self.search, self.gauge, scene, guess, self.number)

    @kernel
    def give_bearing(self, scene: Scene, norths: Norths) -> None:
        guess, bearing = aided_of(scene.bank), norths.bearings[GNSS]
        variance = float(guess.kalman.covariance[guess.own_at + NORTH, guess.own_at + NORTH])
        bearing.known = (bearing.known or _has_north(guess)) and variance < UNKNOWN_ANGLE_VARIANCE
        bearing.angle_rad = float(guess.own[NORTH]) + heading_of(guess.q_own_world) + self.east_rad
        bearing.fed = scene.events.now_s - scene.aiding.gnss_fit_s < FRESH_S
        strikes = self.gauge.strikes * (self.gauge.strikes > REPORTED_STRIKES)
        bearing.variance = variance + _LEAST_VARIANCE + (_STRIKE_SIGMA * strikes) ** 2
        bearing.variance += dissent(self.search.alignment, bearing.angle_rad - self.east_rad)
        bearing.variance += _wander_variance(self)
        up = rotation_rows(norths.q_carried)[2]
        bearing.drift_rad_s = dot(up, add(norths.carried_bias, guess.bias, -1.0))

    def values(self, scene: Scene) -> dict[str, str]:
        guess, from_fixes = aided_of(scene.bank), scene.events.now_s - self.velocity_s > FRESH_S
        return gauge_values(self.gauge, self.inbox, guess) | {
            "heading_found": str(_has_north(guess)).lower(),
            "velocity_from": "fixes" if from_fixes else "receiver",
        }


@kernel
def _has_north(guess: Hypothesis) -> bool:
    north = guess.own_at + NORTH
    return bool(guess.kalman.covariance[north, north] < _LOST_VARIANCE)


@kernel
def _wander_variance(gnss: Gnss) -> float:
    """Return what fixes leave of north. Their error lasts, so only distance mends it."""
    if gnss.velocity_s > -math.inf:
        return 0.0
    variance = 2.0 * gnss.fixes.variance  # of the way from the first to the last
    return variance / (gnss.travelled_m**2 + variance + 1e-9)


@kernel
def _take_velocity(
    gnss: Gnss, scene: Scene, clock: Clock, stamp_ns: int, values: Values, sigmas: Vector
) -> None:
    inbox, events, (east, north, up, _) = gnss.inbox, scene.events, values
    time_s, variance = time_of(inbox, events, clock, stamp_ns), variance_of(sigmas[0])
    if events.now_s - gnss.no_fix_s < FRESH_S:
        return
    if not (abs(east) < MOST_SPEED and abs(north) < MOST_SPEED) or math.isnan(variance):
        # NMEA has no course at a standstill, and its drivers then publish NaN.
        if not (math.isnan(east) and norm(inbox.last) < _MOVING_SPEED and gnss.velocity_s > 0.0):
            note(events, inbox.troubles.invalid, 0.0)
    elif not math.isnan(time_s):
        gnss.velocity_s, variances = events.now_s, (variance, variance, variance_of(sigmas[2]))
        has_up = 0.0 < abs(up) < MOST_SPEED and not math.isnan(variances[2])  # NMEA gives zero
        keep(inbox, time_s, 0.0, (east, north, up if has_up else math.nan), variances)


@kernel
def _take_fix(
    gnss: Gnss, scene: Scene, clock: Clock, stamp_ns: int, values: Values, sigmas: Vector
) -> None:
    inbox, events, (latitude, longitude, _, status) = gnss.inbox, scene.events, values
    variance = variance_of(sigmas[0])
    if status == _STATUS_NO_FIX or math.isnan(variance):
        gnss.no_fix_s, inbox.silent_s = events.now_s, 0.0
        note(events, NO_FIX, 0.0)
        return
    gnss.no_fix_s = -math.inf
    if events.now_s - gnss.velocity_s < FRESH_S:
        return
    time_s = time_of(inbox, events, clock, stamp_ns)
    if not (abs(latitude) <= 90.0 and abs(longitude) <= 360.0):
        note(events, inbox.troubles.invalid, 0.0)
    elif not math.isnan(time_s):
        add_fix(gnss.fixes_before, gnss.fixes, inbox, time_s, (latitude, longitude), variance)
