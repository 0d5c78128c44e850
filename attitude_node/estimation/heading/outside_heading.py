"""The body's yaw from two antennas or a map. It has a heading filter of its own.

A reading that the gyro contradicts is left out. If the next ones agree with it, it is followed.
"""

import math
from dataclasses import field

from attitude_node.estimation.base.matrix import floats, put
from attitude_node.estimation.base.units import DEGREE, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.base.vertical import wrap
from attitude_node.estimation.ekf.kalman import add_row
from attitude_node.estimation.ekf.reports import YAW
from attitude_node.estimation.ekf.sensor_errors import gyro_matrix
from attitude_node.estimation.heading.filter import (
    ANGLE,
    BIAS,
    OWN,
    Heading,
    align,
    correct_heading,
    forget_heading_bias,
    propagate_heading,
)
from attitude_node.estimation.heading.norths import OUTSIDE, Norths
from attitude_node.estimation.heading.scene import Scene
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.health.findings import NOTICE, WARN, declare
from attitude_node.estimation.intake.aids import Values
from attitude_node.estimation.intake.clock import Clock
from attitude_node.estimation.intake.inbox import (
    FRESH_S,
    MOST_DELAY_S,
    TIME,
    VALUES,
    VARIANCES,
    Inbox,
    collect,
    declare_troubles,
    keep,
    time_of,
    variance_of,
)
from attitude_node.estimation.models.bank import bias_variance
from attitude_node.estimation.strapdown.history import reaches, recall, rewind_with
from attitude_node.estimation.strapdown.interval import vertical_turn
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import (
    conjugate,
    multiply,
    rotate,
    rotation_rows,
)
from attitude_node.kinematics.vector import Vector, add, scale, subtract

TROUBLES = declare_troubles(
    "heading",
    "heading",
    "outside heading",
    "the heading topic",
    "check that it is the body's yaw in world_frame, and not computed from this node's output",
)
FOLLOWED = declare(
    "heading_jump",
    "heading",
    NOTICE,
    "the outside heading jumped by {0:.0f} deg and stayed, and is followed",
    "",
)
MIRRORED = declare(
    "heading_axes",
    "heading",
    WARN,
    "the outside heading turns against the gyro, as a compass bearing does in ENU, and is left out",
    "publish the yaw of world_frame, which in ENU is 90 deg less the bearing",
)

_FIRST_NOISE = 1.5 * DEGREE  # of a reading, until they have shown theirs
_LEAST_NOISE = 0.15 * DEGREE  # what the stamps and the gyro leave between two readings
_NOISE_READINGS = 40.0  # over which it is followed
_LASTING_S = 0.5  # how long an error stays the same, however often it is published
_GATE = 4.0**2  # beyond chance
_DELAY_SIGMA_S = 0.05  # most stamps are honest
_TIMING_S = 0.005  # their jitter
_GAIN_ERROR = 0.015  # of a turn between two readings: a low-cost gyro's scale
_LEAST_LEVEL = 0.15  # the cosine of the pitch: a steeper body has no yaw to speak of
_STAYS_S, _STAYS_READINGS = 1.0, 3  # two wrong values in a row may be alike, but hardly three
_STAYS_RAD_S = 3.0 * DEGREE  # a bias that was missed moves them apart this fast
_JUMP_BIAS = 0.5 * DEGREE  # rad/s: what a jump adds, since such a bias may be its cause
_REPORTED_JUMPS, _PARDON_S = 2.5, 20.0  # a map closes loops more rarely than that
_DISAGREEING_S = 4.0  # longer than a jump takes to be followed
_FROZEN_RAD = 3.0 * DEGREE  # more than a coarse reading's step
_TELLING_RAD, _TELLING_S = 10.0 * DEGREE, 3.0  # a turn that neither noise nor a bias makes
_MIRROR_PROOF = 2  # such turns: a single one may be a jump


@kernel_state
class Mirror:
    """Whether the readings turn the way the gyro does."""

    time_s: float = -math.inf  # of the reading that the next are held against, and its two yaws
    read_rad: float = 0.0
    carried_rad: float = 0.0
    evidence: int = 0
    standing: bool = False


@kernel_state
class OutsideHeading:
    """Observes yaw, and learns its delay. It rejects a reading that the gyro contradicts."""

    in_use: bool
    heading: Heading
    sign: float  # -1 where yaw counts clockwise
    inbox: Inbox = field(default_factory=lambda: Inbox(TROUBLES))
    mirror: Mirror = field(default_factory=Mirror)
    nose: Vector = (1.0, 0.0, 0.0)  # the body's x axis in the readings' frame
    noise: float = _FIRST_NOISE**2  # the variance of a reading, and how many have shown it
    readings: int = 0
    miss_rad: float = 0.0  # of the last reading, and its time
    miss_s: float = 0.0
    unused_s: float = 0.0  # since one was used, and the turn meanwhile
    turned_rad: float = 0.0
    alike: int = 0  # how many rejected ones have agreed with each other, and since when
    alike_s: float = 0.0
    rejected_s: float = math.inf  # since when all have been
    unmoved_rad: float = 0.0  # the carried yaw as the reading last changed
    jumps: float = 0.0  # the recent ones
    rejections: int = 0


@kernel
def take_heading(
    source: OutsideHeading,
    events: Events,
    clock: Clock,
    stamp_ns: int,
    values: Values,
    sigmas: Vector,
) -> None:
    """Keep a reading that has just come."""
    time_s = time_of(source.inbox, events, clock, stamp_ns)
    w, x, y, z = values
    size, variance = math.sqrt(w * w + x * x + y * y + z * z), variance_of(sigmas[0])
    if not (0.5 < size < 2.0 and variance < UNKNOWN_ANGLE_VARIANCE):
        note(events, source.inbox.troubles.invalid, 0.0)
    elif not math.isnan(time_s):
        x, y, _ = rotate((w / size, x / size, y / size, z / size), source.nose)
        source.inbox.noisy = 0.0  # a fine one may rest on one value; the gyro tells if it froze
        keep(source.inbox, time_s, 0.0, (x, source.sign * y, 0.0), (variance, 0.0, 0.0))


@kernel
def give_outside_bearing(source: OutsideHeading, scene: Scene, norths: Norths) -> None:
    """Correct its filter, and say where north is by that."""
    heading, inbox, events, h = (
        source.heading,
        source.inbox,
        scene.events,
        scene.interval.duration_s,
    )
    if scene.resting and heading.aligned:  # a map is matched only when the body has moved
        inbox.silent_s = min(inbox.silent_s, FRESH_S)
    collect(inbox, events, h, heading.own)
    _carry(source, scene, norths)
    _observe(source, scene, norths)
    if heading.aligned:
        correct_heading(heading, scene.bank, norths.q_carried, norths.carried_bias, h)
        heading.own = min(max(heading.own, -MOST_DELAY_S), MOST_DELAY_S)
    rejected = events.now_s - source.rejected_s > _DISAGREEING_S
    disagrees = (rejected or source.jumps > _REPORTED_JUMPS) and not inbox.frozen
    if inbox.silent_s < FRESH_S and (source.mirror.standing or disagrees):
        note(events, MIRRORED if source.mirror.standing else inbox.troubles.disagrees, 0.0)
    bearing = norths.bearings[OUTSIDE]
    bearing.known = heading.aligned and not source.mirror.standing
    bearing.fed = source.unused_s < FRESH_S or scene.resting
    bearing.angle_rad, bearing.drift_rad_s = heading.angle_rad, heading.drift_rad_s
    bearing.variance = float(heading.kalman.P[ANGLE, ANGLE]) + _LEAST_NOISE**2
    if source.alike >= _STAYS_READINGS - 1 or disagrees:
        bearing.variance += source.miss_rad**2


def outside_values(source: OutsideHeading) -> dict[str, str]:
    """Return what its status shows."""
    return {
        "heading_found": str(source.heading.aligned and not source.mirror.standing).lower(),
        "age_s": f"{source.inbox.silent_s:.1f}",
        "delay_s": f"{source.heading.own:.3f}",
        "noise_deg": f"{math.sqrt(source.noise) / DEGREE:.2f}",
    }


@kernel
def _carry(source: OutsideHeading, scene: Scene, norths: Norths) -> None:
    """Carry the filter over the interval."""
    heading, interval, h = source.heading, scene.interval, scene.interval.duration_s
    source.unused_s += h
    source.jumps = max(source.jumps - h / _PARDON_S, 0.0)
    if not heading.aligned:
        heading.bias = scene.bank.bias
        return
    before = source.turned_rad
    source.turned_rad += abs(vertical_turn(interval, heading.bias))
    by_gain = _GAIN_ERROR**2 * (source.turned_rad**2 - before**2)
    heading.angle_rad += heading.drift_rad_s * h - norths.taken_back_rad
    propagate_heading(heading, interval, norths.missed_variance + by_gain)


@kernel
def _observe(source: OutsideHeading, scene: Scene, norths: Norths) -> None:
    """Observe the mean of the interval's readings that fit."""
    heading, inbox, kalman = source.heading, source.inbox, source.heading.kalman
    rewind_with(scene.history, heading.bias, gyro_matrix(floats(scene.bank.errors)))
    nose_sensor = rotate(conjugate(scene.q_body_sensor), (1.0, 0.0, 0.0))
    count, means, variance = 0, (0.0, 0.0, 0.0), 0.0  # of the miss, the age and the rate of yaw
    for k in range(inbox.due_count):
        row = floats(inbox.due[k])
        age_s = scene.events.now_s - row[TIME] + heading.own
        if not reaches(scene.history, age_s):
            continue
        q_now_then, _, rate = recall(scene.history, age_s)
        q_then = multiply(norths.q_carried, q_now_then)
        (x, y, z), (p, q, r) = rotate(q_then, nose_sensor), rotate(q_then, rate)
        level = x * x + y * y
        if level < _LEAST_LEVEL**2:
            continue
        read_rad, carried_rad = math.atan2(row[VALUES + 1], row[VALUES]), math.atan2(y, x)
        yaw_rate, (xx, _, yy) = r - z * (p * x + q * y) / level, scene.bank.tilt_covariance
        error = max(source.noise, row[VARIANCES]) + _LEAST_NOISE**2 + (_TIMING_S * yaw_rate) ** 2
        error += 0.5 * (xx + yy) * z * z / level
        _watch_mirror(source.mirror, row[TIME], read_rad, carried_rad)
        if _is_frozen(source, row[TIME], carried_rad) or source.mirror.standing:
            continue
        miss = wrap(read_rad - carried_rad - heading.angle_rad)
        if _judge(source, scene, norths, (miss, row[TIME], yaw_rate), error):
            count += 1
            means = add(means, subtract((source.miss_rad, age_s, yaw_rate), means), 1.0 / count)
            variance += (error - variance) / count
        else:
            source.rejections += 1
    if count:
        repeats = max(1.0 / count, _LASTING_S / max(source.unused_s, scene.interval.duration_s))
        at = add_row(kalman, YAW, means[0], variance * repeats)
        kalman.H[at, ANGLE], kalman.H[at, OWN] = 1.0, -means[2]
        put(kalman.H, at, BIAS, scale(rotation_rows(norths.q_carried)[2], means[1]))
        source.unused_s, source.turned_rad = 0.0, 0.0


@kernel
def _judge(
    source: OutsideHeading, scene: Scene, norths: Norths, reading: Vector, error: float
) -> bool:
    """Return whether to use a reading: its miss, time and rate. It may first set the heading."""
    heading, covariance = source.heading, source.heading.kalman.P
    miss, time_s, yaw_rate = reading
    error += float(covariance[OWN, OWN]) * yaw_rate * yaw_rate
    change, step_s = wrap(miss - source.miss_rad), abs(time_s - source.miss_s)
    source.miss_rad, source.miss_s = miss, time_s
    if not heading.aligned:
        up = rotation_rows(norths.q_carried)[2]
        forget_heading_bias(heading, heading.bias, 3.0 * math.sqrt(bias_variance(scene.bank, up)))
        align(heading, miss, math.sqrt(error), _DELAY_SIGMA_S)
        source.miss_rad, source.unused_s, source.turned_rad = 0.0, 0.0, 0.0
        return False
    if miss * miss < _GATE * (error + covariance[ANGLE, ANGLE]):
        if source.alike == 0 and step_s < FRESH_S:
            source.readings += 1
            share = 1.0 / min(source.readings + 2.0, _NOISE_READINGS)
            source.noise += share * (min(0.5 * change**2, 9.0 * error) - source.noise)
        source.alike, source.rejected_s = 0, math.inf
        return True
    source.rejected_s = min(source.rejected_s, time_s)
    if source.alike == 0 or change**2 > 2.0 * _GATE * error + (_STAYS_RAD_S * step_s) ** 2:
        source.alike, source.alike_s = 0, time_s
    source.alike += 1
    if source.alike < _STAYS_READINGS or time_s - source.alike_s < _STAYS_S:
        return False
    note(scene.events, FOLLOWED, miss / DEGREE)
    source.alike, source.rejected_s, source.jumps = 0, math.inf, min(source.jumps + 1.0, 5.0)
    heading.angle_rad += miss
    heading.breaks += 1
    source.miss_rad = 0.0
    covariance[ANGLE, ANGLE] += 4.0 * error
    covariance[OWN, OWN] += _DELAY_SIGMA_S**2
    for i in range(BIAS, BIAS + 3):
        covariance[i, i] += _JUMP_BIAS**2
    return False


@kernel
def _is_frozen(source: OutsideHeading, time_s: float, carried_rad: float) -> bool:
    """Return whether the body has turned since the reading last changed."""
    inbox = source.inbox
    if time_s <= inbox.changed_s + 0.5 * _LASTING_S:
        source.unmoved_rad = carried_rad
    elif abs(wrap(carried_rad - source.unmoved_rad)) > _FROZEN_RAD:
        inbox.frozen = True
    return inbox.frozen


@kernel
def _watch_mirror(mirror: Mirror, time_s: float, read_rad: float, carried_rad: float) -> None:
    read, carried = wrap(read_rad - mirror.read_rad), wrap(carried_rad - mirror.carried_rad)
    stale = abs(time_s - mirror.time_s) > _TELLING_S
    if not stale and abs(carried) < _TELLING_RAD:
        return
    if not stale and abs(carried) < 0.5 * math.pi:
        near = 0.5 * abs(carried)
        mirror.evidence += int(abs(read + carried) < near) - int(abs(read - carried) < near)
        mirror.evidence = min(max(mirror.evidence, -_MIRROR_PROOF), 2 * _MIRROR_PROOF)
        mirror.standing = mirror.evidence >= (1 if mirror.standing else _MIRROR_PROOF)
    mirror.time_s, mirror.read_rad, mirror.carried_rad = time_s, read_rad, carried_rad
