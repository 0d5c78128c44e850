"""Checks the gyro's unit, scale factor and signs against gravity, without using the filters.

While the accelerometer measures gravity alone, the direction `up` changes at the rate `up x w`.
Each check compares the measured change with the change that the gyro's `w` predicts.
"""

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

_TAU_S = 10.0  # long enough for a few tilts by hand

# A force whose magnitude is this close to g is treated as gravity alone.
_GRAVITY_TOLERANCE = 0.1 * GRAVITY
_MAX_FORCE_VARIANCE = 2.0**2  # (m/s^2)^2: the most that careful handling makes such a force vary
_MIN_EVIDENCE = 0.03  # rad^2/s: minimum rotation of gravity, about 20 deg at 5 deg/s
_MIN_SPAN_S = 1.7  # in less time, acceleration or a large bias can mimic a reversed axis
_BIAS_ALLOWANCE = 10.0 * DEGREE  # rad/s: the largest bias of a working gyro

# An acceleration that tilts the force this far adds 6 % to it.
_TILTED_COSINE = math.cos(20.0 * DEGREE)
_SAME_SIZE = 0.035  # an accelerometer offset changes the magnitude by at most this fraction
_WRONG_SCALE = 1.7  # a wrong range setting gives a factor of at least two
_GENTLE_RATE = 0.5  # rad/s: in faster swings, lever-arm acceleration can double the apparent tilt
_CLEAR_FIT = 0.8  # the fraction of gravity's rotation that the rescaled gyro must explain
_IMPOSSIBLE_RATE = 3.0  # rad/s: no body tumbles this fast while its gravity vector stays fixed
_IMPOSSIBLE_S = 2.0  # longer than aliasing can mimic that
_IMPOSSIBLE_FACTOR = 10.0  # ratio of gyro to gravity rotation that no acceleration can explain
_IMPOSSIBLE_VARIANCE = 1.0  # (m/s^2)^2: real tumbling varies the force more within an interval
_IMPOSSIBLE_TAU_S = 40.0  # handheld motion gives such intervals only occasionally

# A recent mean deviation from g this large comes from a spin or from thrust.
_MAX_DEVIATION = 0.5 * GRAVITY
_DEVIATION_TAU_S = 20.0  # longer than the force of a slowing spin stays near g
# A level body gives no tilt to compare with. But a gyro in deg/s, read as rad/s, appears very noisy
# while the accelerometer is quiet.
_NOISY_RATE = 0.03  # rad/s: ten times a working gyro's noise
_NOISE_PER_FORCE = 0.4  # rad/s per m/s^2: six times what real vibration causes

# Fraction of a squared step in the rate that looks like noise if it is sudden.
_TREND_FRACTION = 0.5

_NOISY_TILT, _NOISY_TURN = 0.3, 6.0  # rad/s: more than a bias; more than a vehicle's turn
_MAX_OFFSET = 23.0 * DEGREE  # rad/s: beyond the worst datasheet bias, on two axes at once
_ROUGH_FIT = 0.6  # like `_CLEAR_FIT`, for the factor of 57, which acceleration cannot mimic
_ROUGH_SCALE = 2.0  # the fitted factor may differ from 57 by this ratio
_MIN_RESIDUAL = 0.1  # rad^2/s: the residual that noise and handheld acceleration leave
_REVERSED_RESIDUAL = 0.2  # reversing an axis must cut the residual to this fraction of itself
_REVERSED_TURNING = 0.4  # and to this fraction of gravity's rotation


@kernel_state
class GyroChecks:
    """Decaying sums that compare gravity's measured rotation with the gyro's prediction."""

    up: Vector = ZERO  # zero after an interval in which the force was not gravity alone
    ramp_weighted_rate: Vector = ZERO  # from the previous interval: see `_ramp_weighted_rate`
    observed_square: float = 0.0  # integral of the squared rate at which `up` was seen to change
    agreement: Vector = ZERO  # correlation of measured and predicted rotation, for each gyro axis
    predicted_square: float = 0.0  # like `observed_square`, for the rate that the gyro predicts
    rate_variance: float = 0.0  # within the intervals
    reversed_residuals: Vector = ZERO  # the squared residual if that axis were reversed
    residual: float = 0.0  # integral of the squared difference between observed and predicted
    span_s: float = 0.0  # the time that these sums cover
    degrees_evidence_s: float = 0.0  # net time for which the readings have suggested deg/s
    offset_s: float = 0.0  # how long the gyro has read a steady tilt rate that gravity does not
    force_deviation: float = 0.0  # recent mean deviation of the force's magnitude from g
    force_at_rest: Vector = ZERO  # the force at the last rest, which was gravity alone


@kernel
def check_gyro(
    checks: GyroChecks, events: Events, interval: Interval, bias: Vector, resting: bool
) -> None:
    """Report a gyro that would agree with gravity if it were rescaled or had an axis reversed."""
    h, size, up_before = interval.duration_s, norm(interval.force), checks.up
    gravity_only = (
        abs(size - GRAVITY) < _GRAVITY_TOLERANCE and interval.force_variance < _MAX_FORCE_VARIANCE
    )
    checks.up = scale(interval.force, 1.0 / size) if gravity_only else ZERO
    checks.force_deviation += min(h / _DEVIATION_TAU_S, 1.0) * (
        abs(size - GRAVITY) - checks.force_deviation
    )
    if resting or checks.force_at_rest == ZERO:
        checks.force_at_rest = interval.force
    late_before, checks.ramp_weighted_rate = (
        checks.ramp_weighted_rate,
        _ramp_weighted_rate(interval),
    )
    if not gravity_only or up_before == ZERO:
        return
    decay = max(1.0 - h / _TAU_S, 0.0)
    up = scale(add(checks.up, up_before, 1.0), 0.5)
    rate = subtract(add(late_before, subtract(interval.rate, checks.ramp_weighted_rate), 1.0), bias)
    observed = scale(subtract(checks.up, up_before), 1.0 / h)
    predicted = cross(up, rate)
    residual = subtract(observed, predicted)
    x, y, z = (
        cross(up, (rate[0], 0.0, 0.0)),
        cross(up, (0.0, rate[1], 0.0)),
        cross(up, (0.0, 0.0, rate[2])),
    )
    checks.observed_square = decay * checks.observed_square + h * dot(observed, observed)
    checks.span_s = decay * checks.span_s + h
    checks.predicted_square = decay * checks.predicted_square + h * dot(predicted, predicted)
    checks.rate_variance = decay * checks.rate_variance + h * interval.rate_variance
    checks.residual = decay * checks.residual + h * dot(residual, residual)
    checks.agreement = add(
        scale(checks.agreement, decay), (dot(x, observed), dot(y, observed), dot(z, observed)), h
    )
    if_reversed = (
        _square_if_reversed(residual, x),
        _square_if_reversed(residual, y),
        _square_if_reversed(residual, z),
    )
    checks.reversed_residuals = add(scale(checks.reversed_residuals, decay), if_reversed, h)

    vote = (
        _vote_for_degrees(interval, rate, predicted, observed)
        if checks.force_deviation < _MAX_DEVIATION
        else 0.0
    )
    checks.degrees_evidence_s *= decay ** (_TAU_S / _IMPOSSIBLE_TAU_S)
    checks.degrees_evidence_s = max(checks.degrees_evidence_s + h * vote, 0.0)
    _report(checks, events, interval)
    _watch_offset(checks, events, interval, predicted, observed)


@kernel
def _ramp_weighted_rate(interval: Interval) -> Vector:
    """Return the mean of the rate times a weight that rises from 0 to 1 over the interval.

    The change between the mean forces of two intervals corresponds to the rotation under a
    triangular weight, which rises over the first interval and falls over the second. With any other
    weight, a fast swing would look like a wrong scale factor.
    """
    total, start_s = ZERO, 0.0
    for row in floats(interval.table[: interval.slices, :FORCE]):
        total, start_s = add(total, row[RATE:], start_s + 0.5 * row[0]), start_s + row[0]
    return scale(total, 1.0 / interval.duration_s**2)


@kernel
def _watch_offset(
    checks: GyroChecks, events: Events, interval: Interval, predicted: Vector, observed: Vector
) -> None:
    """Report a quiet gyro that reads a steady tilt rate too large to be learned as a bias."""
    predicted_square, rate_square = dot(predicted, predicted), dot(interval.rate, interval.rate)
    minimum = max(
        _MAX_OFFSET**2, _IMPOSSIBLE_FACTOR**2 * dot(observed, observed), 0.5 * rate_square
    )
    steady = (
        predicted_square > minimum
        and interval.rate_variance < _NOISY_RATE**2
        and checks.force_deviation < _MAX_DEVIATION
    )
    checks.offset_s = checks.offset_s + interval.duration_s if steady else 0.0
    if checks.offset_s > _IMPOSSIBLE_S and checks.degrees_evidence_s < _IMPOSSIBLE_S:
        note(events, GYRO_OFFSET, math.sqrt(predicted_square) / DEGREE)


@kernel
def _vote_for_degrees(
    interval: Interval, rate: Vector, predicted: Vector, observed: Vector
) -> float:
    """Return 1 if an interval suggests deg/s, -1 if it suggests rad/s, and otherwise 0.

    The vote is 1 if no body could rotate as the gyro reports while the force stays this constant.
    It is -1 if the gyro is quiet or gravity confirms it. A multirotor's force also stays constant,
    but its gyro looks this noisy only occasionally, whereas a gyro in deg/s always does.
    """
    predicted_square = dot(predicted, predicted)
    step = subtract(interval.rate, interval.rate_before)
    unconfirmed = predicted_square > _IMPOSSIBLE_FACTOR**2 * dot(observed, observed)
    if unconfirmed and predicted_square > max(_IMPOSSIBLE_RATE**2, interval.rate_variance):
        return 1.0 if interval.force_variance < _IMPOSSIBLE_VARIANCE else 0.0
    minimum = max(_NOISY_RATE**2, _NOISE_PER_FORCE**2 * interval.force_variance)
    if interval.rate_variance < minimum:
        return -1.0
    if (unconfirmed and predicted_square > _NOISY_TILT**2) or dot(rate, rate) > _NOISY_TURN**2:
        noise = 0.5 * interval.rate_changes / interval.samples  # the variance of white noise
        return (
            1.0 if noise > minimum + _TREND_FRACTION * dot(step, step) / interval.samples else 0.0
        )
    return -1.0 if predicted_square < _ROUGH_SCALE**2 * dot(observed, observed) else 0.0


@kernel
def _report(checks: GyroChecks, events: Events, interval: Interval) -> None:
    agreement = checks.agreement[0] + checks.agreement[1] + checks.agreement[2]
    enough_rotation = checks.observed_square > _MIN_EVIDENCE
    fits = (
        enough_rotation
        and agreement**2 > _ROUGH_FIT * checks.observed_square * checks.predicted_square
    )
    # In an oscillation of several hertz, lever-arm acceleration rotates the force more than tilt
    # does.
    enough_rotation &= checks.rate_variance < checks.predicted_square
    if checks.degrees_evidence_s > _IMPOSSIBLE_S or (
        fits and 1.0 / _ROUGH_SCALE < agreement / checks.predicted_square / DEGREE < _ROUGH_SCALE
    ):
        note(events, GYRO_IN_DEGREES, 0.0)
    elif (
        enough_rotation
        and _has_tilted(checks.force_at_rest, interval.force)
        and _is_misscaled(checks, agreement)
    ):
        note(events, GYRO_SCALE, checks.predicted_square / agreement)
    elif enough_rotation and checks.span_s > _MIN_SPAN_S:
        best, minimum = 0, _MIN_RESIDUAL + _BIAS_ALLOWANCE**2 * checks.span_s
        for axis in range(1, 3):
            best = (
                axis if checks.reversed_residuals[axis] < checks.reversed_residuals[best] else best
            )
        limit = min(
            _REVERSED_RESIDUAL * checks.residual, _REVERSED_TURNING * checks.observed_square
        )
        if checks.reversed_residuals[best] < limit and checks.residual > minimum:
            note(events, GYRO_DISAGREES, float(best))


@kernel
def _has_tilted(before: Vector, now: Vector) -> bool:
    """Return whether the force has rotated far at constant magnitude, unlike in acceleration."""
    sizes = norm(before) * norm(now)
    return (
        dot(before, now) < _TILTED_COSINE * sizes
        and abs(dot(now, now) - sizes) < _SAME_SIZE * sizes
    )


@kernel
def _is_misscaled(checks: GyroChecks, agreement: float) -> bool:
    clear = (
        agreement > 0.0
        and agreement**2 > _CLEAR_FIT * checks.observed_square * checks.predicted_square
    )
    gentle = checks.observed_square < _GENTLE_RATE**2 * checks.span_s
    wrong = _WRONG_SCALE if gentle else 2.0 * _WRONG_SCALE
    return clear and not 1.0 / wrong < checks.predicted_square / agreement < wrong


@kernel
def _square_if_reversed(residual: Vector, part: Vector) -> float:
    turned = add(residual, part, 2.0)
    return dot(turned, turned)
