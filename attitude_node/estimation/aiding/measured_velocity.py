"""What odometry and GNSS have in common: a velocity, and whether to believe it.

A wild reading is left out. A surprise that lasts is a strike: the estimate takes the new velocity
as it is, and learns no tilt from it. The input is then only watched, until it has agreed with the
IMU for a while. Strikes lengthen that wait, cost the aided hypothesis its weight, and are reported.
"""

import math
from dataclasses import field

import numpy as np

from attitude_node.estimation.base.fitted import VelocityFit
from attitude_node.estimation.base.matrix import Array, floats, quadratic, write
from attitude_node.estimation.calibration.velocity_sensor import fill_rows, moment_at
from attitude_node.estimation.filter.hypothesis import TILT, VELOCITY, Hypothesis
from attitude_node.estimation.filter.kalman import UNMEASURED, observe
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.health.events import note
from attitude_node.estimation.intake.inbox import (
    FRESH_S,
    MOST_DELAY_S,
    MOST_READINGS,
    SPREAD,
    TIME,
    VALUES,
    VARIANCES,
    Inbox,
)
from attitude_node.estimation.strapdown.past import reaches
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale

MOST_SPEED = 1000.0  # m/s: a larger value is corrupt
REPORTED_STRIKES = 1.5  # a single one may be a bump, or the estimate's own fault
MOST_STRIKES = 5.0  # so that an input which is mended is believed again within minutes
_MOST_NOISE_STEP = 9.0  # a reading counts as up to three times the noise so far
_TELLING_PUSH = 0.3  # m/s^2: with less, a wrong input fits as well as a right one
_IDLE_PARDON = 0.2  # of the rate at which telling motion takes strikes away
_STATE_DOUBT = 0.05  # of each prior of the input's own states, which a strike adds


@kernel_state
class Gauge:
    """How one measured velocity has fitted. A miss is a reading less its prediction."""

    fit: VelocityFit
    at: int  # its first state
    misses: Array = field(default_factory=lambda: np.zeros((MOST_READINGS, 3)))  # this block's
    count: int = 0
    age_s: float = 0.0  # their means
    given: Vector = ZERO  # variances
    speed: float = 0.0
    unseen_s: float = 0.0  # since the block before that had any
    mean: Vector = ZERO  # the recent miss, and the variance about it
    noise: Vector = ZERO
    readings: int = 0  # that have shown it
    surprise: Vector = ZERO  # the last block's miss, if no reading in it fitted
    surprised_s: float = 0.0
    strikes: float = 0.0
    probation_s: float = 0.0
    fitted: bool = False  # in this block, it has agreed with the estimate or set it
    leap: Vector = ZERO  # from the estimate to the velocity that its Jacobian was written at
    used: bool = False  # its last readings were


@kernel
def reset_gauge(gauge: Gauge) -> None:
    """Forget the past, as a run begins."""
    gauge.noise = scale((1.0, 1.0, 1.0), gauge.fit.first_noise**2)
    gauge.mean, gauge.surprise, gauge.readings = ZERO, ZERO, 0
    gauge.unseen_s = gauge.surprised_s = gauge.strikes = gauge.probation_s = 0.0


@kernel
def delay_of(gauge: Gauge, guess: Hypothesis) -> float:
    """Return by how long the velocity is older than its stamp."""
    delay_s = gauge.fit.delay_s + float(guess.own[gauge.at])
    return min(max(delay_s, -MOST_DELAY_S), MOST_DELAY_S)


@kernel
def report_strikes(gauge: Gauge, inbox: Inbox, scene: Scene) -> None:
    """Let a block pass, and keep the warning standing if there is one."""
    h, gauge.fitted, gauge.leap = scene.block.duration_s, False, ZERO
    gauge.unseen_s += h
    gauge.strikes = max(gauge.strikes - _IDLE_PARDON * h / gauge.fit.pardon_s, 0.0)
    if gauge.strikes > REPORTED_STRIKES and inbox.silent_s < FRESH_S and not inbox.frozen:
        note(scene.events, inbox.troubles.disagrees, 0.0)
    if scene.resting and inbox.last == ZERO:
        inbox.frozen = False


@kernel
def observe_velocity(
    gauge: Gauge, inbox: Inbox, scene: Scene, guess: Hypothesis, observer: int, rival_fit_s: float
) -> int:
    """Observe the block's readings as one, if they fit, and return how many did not.

    `rival_fit_s` is when the other input last did.
    """
    _find_misses(gauge, inbox, scene, guess)
    if gauge.count == 0:
        return 0
    kalman, fit, span_s, gauge.unseen_s = guess.kalman, gauge.fit, min(gauge.unseen_s, 1.0), 0.0
    first, errors = kalman.rows, _errors(gauge, scene, guess)
    fill_rows(scene, guess, gauge.at, gauge.age_s, first, 0)
    x, y, z = kalman.jacobian[first], kalman.jacobian[first + 1], kalman.jacobian[first + 2]
    p = kalman.covariance
    expected = add((quadratic(x, p), quadratic(y, p), quadratic(z, p)), errors, 1.0)
    _learn_noise(gauge, span_s, expected)
    miss, counts = _mean_miss(gauge, scale(expected, fit.gate))
    rejected, rivalled = gauge.count - int(counts[0]), scene.events.now_s - rival_fit_s < FRESH_S
    if counts[0]:
        gauge.used = _pardon(gauge, guess, span_s, rivalled)
    else:
        miss, counts = _mean_miss(gauge, (math.inf, math.inf, math.inf))
        gauge.used = gauge.fitted = _is_strike(gauge, inbox, guess, miss, span_s) and not rivalled
        for i in range(VELOCITY, VELOCITY + 3 * gauge.used):
            p[i, i] += guess.prior[i] + dot(miss, miss)
    if not gauge.used:
        kalman.jacobian[first : first + 3].fill(0.0)
        return rejected
    if dot(miss, miss) > fit.gate * errors[0]:
        _refill_at(gauge, scene, guess, first, miss)
    for i in range(3):
        repeats = max(1.0 / counts[i], fit.lasting_s / span_s) if counts[i] else 0.0
        observe(kalman, observer, miss[i], errors[i] * repeats if counts[i] else UNMEASURED)
    aiding = scene.aiding
    aiding.strikes = max(gauge.strikes, aiding.strikes if aiding.idle_s == 0.0 else 0.0)
    aiding.begun, aiding.idle_s = True, 0.0
    return rejected


@kernel
def _find_misses(gauge: Gauge, inbox: Inbox, scene: Scene, guess: Hypothesis) -> None:
    gauge.count, gauge.age_s, gauge.given = 0, 0.0, ZERO
    for k in range(inbox.due_count):
        row = floats(inbox.due[k])
        age_s, spread_s = scene.events.now_s - row[TIME] + delay_of(gauge, guess), row[SPREAD]
        if reaches(scene.past, age_s + spread_s):
            reading = moment_at(scene, guess, gauge.at, age_s + spread_s).reading
            if spread_s:
                newer = moment_at(scene, guess, gauge.at, age_s - spread_s).reading
                reading = scale(add(reading, newer, 1.0), 0.5)
            write(gauge.misses[gauge.count], add(row[VALUES:VARIANCES], reading, -1.0))
            gauge.count += 1
            gauge.age_s += (age_s - gauge.age_s) / gauge.count
            gauge.given = add(gauge.given, add(row[VARIANCES:], gauge.given, -1.0), 1 / gauge.count)
            gauge.speed = min(norm(reading), norm(inbox.last))


@kernel
def _errors(gauge: Gauge, scene: Scene, guess: Hypothesis) -> Vector:
    """Return the variance of one reading on each axis."""
    fit, rate = gauge.fit, add(scene.block.rate, guess.bias, -1.0)
    more = fit.least_error**2 + (fit.speed_error * gauge.speed) ** 2
    more += fit.push_error**2 * guess.shake + fit.turn_error**2 * dot(rate, rate)
    (x, y, z), (a, b, c) = gauge.noise, gauge.given
    return (a if a > x else x) + more, (b if b > y else y) + more, (c if c > z else z) + more


@kernel
def _mean_miss(gauge: Gauge, limits: Vector) -> tuple[Vector, Vector]:
    """Return the mean of the misses whose squares are within limits, and their number, by axis.

    The third axis is judged on its own, since a receiver's vertical velocity fails on its own.
    """
    total, counts = ZERO, ZERO
    for k in range(gauge.count):
        row = floats(gauge.misses[k])
        x, y, z = row[0], row[1], row[2]
        if x * x < limits[0] and not y * y >= limits[1]:
            has_y, has_z = not math.isnan(y), z * z < limits[2]
            total = add(total, (x, y if has_y else 0.0, z if has_z else 0.0), 1.0)
            counts = add(counts, (1.0, 1.0 * has_y, 1.0 * has_z), 1.0)
    (x, y, z), (a, b, c) = total, counts
    return (x / max(a, 1.0), y / max(b, 1.0), z / max(c, 1.0)), counts


@kernel
def _pardon(gauge: Gauge, guess: Hypothesis, span_s: float, rivalled: bool) -> bool:
    """Take in a block that fits, and return whether the input may be used."""
    gauge.surprise, gauge.surprised_s = ZERO, 0.0
    telling = guess.shake / (guess.shake + _TELLING_PUSH**2)
    gauge.strikes = max(gauge.strikes - telling * span_s / gauge.fit.pardon_s, 0.0)
    gauge.probation_s = max(gauge.probation_s - span_s, 0.0)
    outvoted = rivalled and gauge.strikes > REPORTED_STRIKES
    gauge.fitted = not outvoted
    return gauge.probation_s == 0.0 and not outvoted


@kernel
def _is_strike(gauge: Gauge, inbox: Inbox, guess: Hypothesis, miss: Vector, span_s: float) -> bool:
    """Take in a block that does not fit, and return whether that has lasted."""
    fit, covariance = gauge.fit, guess.kalman.covariance
    alike = dot(miss, gauge.surprise) > 0.0
    gauge.surprise, gauge.surprised_s = miss, alike * gauge.surprised_s + span_s
    if not (alike and gauge.surprised_s > fit.patience_s):
        return False
    gauge.surprise, gauge.surprised_s = ZERO, 0.0
    gauge.strikes = min(gauge.strikes + 1.0, MOST_STRIKES)
    gauge.probation_s = fit.probation_s * gauge.strikes
    inbox.frozen = inbox.repeats > 1
    for i in range(TILT, TILT + 2):
        covariance[i, i] += fit.tilt_doubt**2
    for i in range(guess.own_at + gauge.at, guess.own_at + gauge.at + 4):
        covariance[i, i] += _STATE_DOUBT * max(guess.prior[i] - covariance[i, i], 0.0)
    return True


@kernel
def _learn_noise(gauge: Gauge, span_s: float, expected: Vector) -> None:
    """Follow the scatter of the misses about their recent mean."""
    step_s = span_s / gauge.count
    haste = step_s / (step_s + gauge.fit.mean_memory_s)
    for k in range(gauge.count):
        row, gauge.readings = floats(gauge.misses[k]), gauge.readings + 1
        share = max(step_s / gauge.fit.noise_memory_s, 1.0 / (gauge.readings + 2.0))
        x, y, z = gauge.mean
        x, a = _follow(row[0], x, gauge.noise[0], expected[0], haste, share)
        y, b = _follow(row[1], y, gauge.noise[1], expected[1], haste, share)
        z, c = _follow(row[2], z, gauge.noise[2], expected[2], haste, share)
        gauge.mean, gauge.noise = (x, y, z), (a, b, c)


@kernel
def _follow(
    miss: float, mean: float, noise: float, expected: float, haste: float, share: float
) -> tuple[float, float]:
    if math.isnan(miss):
        return mean, noise
    most = math.sqrt(_MOST_NOISE_STEP * min(noise + 1e-4, expected))
    change = min(max(miss - mean, -most), most)
    mean += haste * change
    return mean, noise + share * (change * change - noise)


@kernel
def _refill_at(gauge: Gauge, scene: Scene, guess: Hypothesis, first: int, miss: Vector) -> None:
    """Write the Jacobian at the measured velocity, which the estimate is about to leap to.

    Else the leap would count as an acceleration, and seem to show north and the scale.
    """
    jacobian, velocity = guess.kalman.jacobian, guess.velocity
    for i in range(3):
        along = floats(jacobian[first + i, VELOCITY : VELOCITY + 3])
        guess.velocity = add(guess.velocity, along, miss[i])
    jacobian[first : first + 3].fill(0.0)
    fill_rows(scene, guess, gauge.at, gauge.age_s, first, 0)
    gauge.leap, guess.velocity = add(guess.velocity, velocity, -1.0), velocity


def gauge_values(gauge: Gauge, inbox: Inbox, guess: Hypothesis) -> dict[str, str]:
    """Return what the input's status shows."""
    arm = guess.own[gauge.at + 1 : gauge.at + 4]
    return {
        "age_s": f"{inbox.silent_s:.1f}",
        "in_use": str(gauge.unseen_s < FRESH_S and gauge.used).lower(),
        "strikes": f"{gauge.strikes:.1f}",
        "noise_m_s": f"{math.sqrt(gauge.noise[0]):.3f}",
        "delay_s": f"{delay_of(gauge, guess):.3f}",
        "lever_arm_m": " ".join(f"{x:.2f}" for x in arm),
    }
