"""Checks of the gyro against gravity that need no estimate: its unit, scale and signs."""

import math

from attitude_node.estimation.base.matrix import floats
from attitude_node.estimation.base.units import DEGREE, GRAVITY
from attitude_node.estimation.health.catalogue import (
    GYRO_DISAGREES,
    GYRO_IN_DEGREES,
    GYRO_OFFSET,
    GYRO_SCALE,
)
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.strapdown.interval import FORCE, RATE, Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, cross, dot, norm, scale, subtract

_MEMORY_S = 10.0  # a few tilts by hand
_CALM_FORCE = 0.1 * GRAVITY  # a force this near g in size is taken for gravity alone,
_CALM_VARIANCE = 2.0**2  # (m/s^2)^2: unless it shakes more than a careful hand
_LEAST_EVIDENCE = 0.03  # rad^2/s of gravity's turning, about 20 deg at 5 deg/s
_LEAST_SPAN_S = 1.7  # over less, a push or a large bias can mimic a reversed axis
_BIAS_ALLOWANCE = 10.0 * DEGREE  # rad/s: the largest bias of a working gyro
_TILTED_COSINE = math.cos(20.0 * DEGREE)  # a push that turns the force this far raises it by 6 %,
_SAME_SIZE = 0.035  # and a sensor's offset by no more than this
_WRONG_SCALE = 1.7  # a wrong range is a factor of two at the least
_GENTLE_RATE = 0.5  # rad/s: in a faster swing, the push at the end of an arm can double the tilt
_CLEAR_FIT = 0.8  # the share of gravity's turning that the rescaled gyro has to explain
_IMPOSSIBLE_RATE = 3.0  # rad/s: no body tumbles this fast while gravity holds still,
_IMPOSSIBLE_S = 2.0  # and aliasing does not make it seem so for this long
_IMPOSSIBLE_FACTOR = 10.0  # over gravity's turning: no push makes up for that much
_IMPOSSIBLE_VARIANCE = 1.0  # (m/s^2)^2: a body that did tumble would show more within an interval
_IMPOSSIBLE_MEMORY_S = 40.0  # a hand gives such intervals only now and then
_DRIVEN = 0.5 * GRAVITY  # a force so far from g of late is a spin's or a motor's
_DRIVEN_MEMORY_S = 20.0  # a spin that slows down passes through g for less long
# A level body shows no tilt to compare with, but a gyro in deg/s seems to rattle on its own.
_RATTLE = 0.03  # rad/s: ten times a working gyro's noise
_RATTLE_PER_FORCE = 0.4  # rad/s per m/s^2: six times what vibration gives
_TREND_SHARE = 0.5  # of a step's square: what it adds to the rattle if it comes in one sample
_RATTLING_TILT, _RATTLING_TURN = 0.3, 6.0  # rad/s: more than a bias, and than a vehicle's turn
_MOST_OFFSET = 23.0 * DEGREE  # rad/s: beyond the worst data sheet, on two axes at once
_ROUGH_FIT = 0.6  # as `_CLEAR_FIT`, for a factor of 57, which no push can mimic
_ROUGH_SCALE = 2.0  # how far the factor found may be from that
_LEAST_MISS = 0.1  # rad^2/s: what noise and a hand's pushes leave unexplained
_MENDED_MISS = 0.2  # a reversed axis has to leave no more than this share of the miss,
_MENDED_TURNING = 0.4  # and this share of gravity's turning


@kernel_state
class GyroChecks:
    """Fading sums of how gravity turned in the sensor, against how the gyro says it should."""

    up: Vector = ZERO  # zero after an interval in which the force was not gravity alone
    late_rate: Vector = ZERO  # of that interval: see `_late_rate`
    turning: float = 0.0
    agreement: Vector = ZERO  # for each gyro axis
    claim: float = 0.0
    rate_variance: float = 0.0  # within the intervals
    misses: Vector = ZERO  # what is left unexplained with that axis reversed
    miss: float = 0.0
    span_s: float = 0.0
    impossible_s: float = 0.0
    offset_s: float = 0.0
    driven: float = 0.0  # the recent distance of the force from g
    anchor: Vector = ZERO  # the force at the last rest, which held no push


@kernel
def check_gyro(
    checks: GyroChecks, events: Events, interval: Interval, bias: Vector, resting: bool
) -> None:
    """Report a gyro that a factor, or one reversed axis, would bring in line with gravity."""
    h, size, up_before = interval.duration_s, norm(interval.force), checks.up
    calm = abs(size - GRAVITY) < _CALM_FORCE and interval.force_variance < _CALM_VARIANCE
    checks.up = scale(interval.force, 1.0 / size) if calm else ZERO
    checks.driven += min(h / _DRIVEN_MEMORY_S, 1.0) * (abs(size - GRAVITY) - checks.driven)
    if resting or checks.anchor == ZERO:
        checks.anchor = interval.force
    late_before, checks.late_rate = checks.late_rate, _late_rate(interval)
    if not calm or up_before == ZERO:
        return
    kept = max(1.0 - h / _MEMORY_S, 0.0)
    up = scale(add(checks.up, up_before, 1.0), 0.5)
    rate = subtract(add(late_before, subtract(interval.rate, checks.late_rate), 1.0), bias)
    seen = scale(subtract(checks.up, up_before), 1.0 / h)
    claimed = cross(up, rate)
    miss = subtract(seen, claimed)
    x, y, z = (
        cross(up, (rate[0], 0.0, 0.0)),
        cross(up, (0.0, rate[1], 0.0)),
        cross(up, (0.0, 0.0, rate[2])),
    )
    checks.turning = kept * checks.turning + h * dot(seen, seen)
    checks.span_s = kept * checks.span_s + h
    checks.claim = kept * checks.claim + h * dot(claimed, claimed)
    checks.rate_variance = kept * checks.rate_variance + h * interval.rate_variance
    checks.miss = kept * checks.miss + h * dot(miss, miss)
    checks.agreement = add(
        scale(checks.agreement, kept), (dot(x, seen), dot(y, seen), dot(z, seen)), h
    )
    reversed_misses = (_square(miss, x), _square(miss, y), _square(miss, z))
    checks.misses = add(scale(checks.misses, kept), reversed_misses, h)

    vote = _vote_for_degrees(interval, rate, claimed, seen) if checks.driven < _DRIVEN else 0.0
    checks.impossible_s *= kept ** (_MEMORY_S / _IMPOSSIBLE_MEMORY_S)
    checks.impossible_s = max(checks.impossible_s + h * vote, 0.0)
    _report(checks, events, interval)
    _watch_offset(checks, events, interval, claimed, seen)


@kernel
def _late_rate(interval: Interval) -> Vector:
    """Return the mean of the rate times a weight that rises from 0 to 1 over the interval.

    The change between two intervals' mean forces is the turn under a triangular weight, which rises
    over the first and falls over the second. Under any other weight, a fast swing would seem to
    give the gyro a wrong scale.
    """
    total, start_s = ZERO, 0.0
    for row in floats(interval.table[: interval.slices, :FORCE]):
        total, start_s = add(total, row[RATE:], start_s + 0.5 * row[0]), start_s + row[0]
    return scale(total, 1.0 / interval.duration_s**2)


@kernel
def _watch_offset(
    checks: GyroChecks, events: Events, interval: Interval, claimed: Vector, seen: Vector
) -> None:
    """Report a quiet gyro that keeps claiming a tilt, too fast to be learned as its bias."""
    claim, rate_square = dot(claimed, claimed), dot(interval.rate, interval.rate)
    least = max(_MOST_OFFSET**2, _IMPOSSIBLE_FACTOR**2 * dot(seen, seen), 0.5 * rate_square)
    steady = claim > least and interval.rate_variance < _RATTLE**2 and checks.driven < _DRIVEN
    checks.offset_s = checks.offset_s + interval.duration_s if steady else 0.0
    if checks.offset_s > _IMPOSSIBLE_S and checks.impossible_s < _IMPOSSIBLE_S:
        note(events, GYRO_OFFSET, math.sqrt(claim) / DEGREE)


@kernel
def _vote_for_degrees(interval: Interval, rate: Vector, claimed: Vector, seen: Vector) -> float:
    """Return 1 if no body could turn so with a force that holds so still.

    Return -1 if the gyro is quiet, or gravity bears it out. A multirotor's force holds still too,
    but it only seems to rattle now and then, and deg/s does all the time.
    """
    claim, step = dot(claimed, claimed), subtract(interval.rate, interval.rate_before)
    unseen = claim > _IMPOSSIBLE_FACTOR**2 * dot(seen, seen)
    if unseen and claim > max(_IMPOSSIBLE_RATE**2, interval.rate_variance):
        return 1.0 if interval.force_variance < _IMPOSSIBLE_VARIANCE else 0.0
    least = max(_RATTLE**2, _RATTLE_PER_FORCE**2 * interval.force_variance)
    if interval.rate_variance < least:
        return -1.0
    if (unseen and claim > _RATTLING_TILT**2) or dot(rate, rate) > _RATTLING_TURN**2:
        rattle = 0.5 * interval.rate_changes / interval.samples  # the variance of white noise
        return 1.0 if rattle > least + _TREND_SHARE * dot(step, step) / interval.samples else 0.0
    return -1.0 if claim < _ROUGH_SCALE**2 * dot(seen, seen) else 0.0


@kernel
def _report(checks: GyroChecks, events: Events, interval: Interval) -> None:
    agreement = checks.agreement[0] + checks.agreement[1] + checks.agreement[2]
    evident = checks.turning > _LEAST_EVIDENCE
    fits = evident and agreement**2 > _ROUGH_FIT * checks.turning * checks.claim
    # In an oscillation of several hertz, the lever arm turns the force more than gravity does.
    evident &= checks.rate_variance < checks.claim
    if checks.impossible_s > _IMPOSSIBLE_S or (
        fits and 1.0 / _ROUGH_SCALE < agreement / checks.claim / DEGREE < _ROUGH_SCALE
    ):
        note(events, GYRO_IN_DEGREES, 0.0)
    elif (
        evident and _has_tilted(checks.anchor, interval.force) and _is_misscaled(checks, agreement)
    ):
        note(events, GYRO_SCALE, checks.claim / agreement)
    elif evident and checks.span_s > _LEAST_SPAN_S:
        best, least = 0, _LEAST_MISS + _BIAS_ALLOWANCE**2 * checks.span_s
        for axis in range(1, 3):
            best = axis if checks.misses[axis] < checks.misses[best] else best
        mended = min(_MENDED_MISS * checks.miss, _MENDED_TURNING * checks.turning)
        if checks.misses[best] < mended and checks.miss > least:
            note(events, GYRO_DISAGREES, float(best))


@kernel
def _has_tilted(before: Vector, now: Vector) -> bool:
    """Return whether a force has turned far and kept its size, which a push would have raised."""
    sizes = norm(before) * norm(now)
    return (
        dot(before, now) < _TILTED_COSINE * sizes
        and abs(dot(now, now) - sizes) < _SAME_SIZE * sizes
    )


@kernel
def _is_misscaled(checks: GyroChecks, agreement: float) -> bool:
    clear = agreement > 0.0 and agreement**2 > _CLEAR_FIT * checks.turning * checks.claim
    gentle = checks.turning < _GENTLE_RATE**2 * checks.span_s
    wrong = _WRONG_SCALE if gentle else 2.0 * _WRONG_SCALE
    return clear and not 1.0 / wrong < checks.claim / agreement < wrong


@kernel
def _square(miss: Vector, part: Vector) -> float:
    turned = add(miss, part, 2.0)
    return dot(turned, turned)
