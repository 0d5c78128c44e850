"""Checks of the gyro that need no estimate: its unit, the sign of each axis, a stuck sensor."""

from dataclasses import dataclass

from attitude_node.estimation.block import GRAVITY, Block
from attitude_node.estimation.events import GYRO_DISAGREES, GYRO_IN_DEGREES, STUCK, Events, note
from attitude_node.estimation.models import DEGREE
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import ZERO, Vector, add, cross, dot, norm, scale

_MEMORY_S = 10.0
_STUCK_S = 1.5
_LEAST_EVIDENCE = 0.03  # rad^2/s of gravity's turning, about 20 deg at 5 deg/s
_LEAST_SPAN_S = 1.7  # over less, a push or a large bias can mimic a reversed axis
_BIAS_ALLOWANCE = 10.0 * DEGREE
_IMPOSSIBLE_RATE = 3.0
_IMPOSSIBLE_S = 2.0


@dataclass(slots=True)
class Watch:
    """Fading sums of how gravity turned in the sensor, against how the gyro says it should."""

    up: Vector = ZERO  # zero after a block in which the force was not gravity alone
    turning: float = 0.0
    agreement: Vector = ZERO  # for each gyro axis
    claim: float = 0.0
    misses: Vector = ZERO  # what is left unexplained with that axis reversed
    miss: float = 0.0
    span_s: float = 0.0
    impossible_s: float = 0.0
    rate: Vector = ZERO
    force: Vector = ZERO
    noisy_s: float = 0.0
    same_s: float = 0.0


@kernel
def watch_stuck(watch: Watch, events: Events, block: Block, rate: Vector, force: Vector) -> None:
    """Report six non-zero values that stop changing. `rate` and `force` end the block."""
    h = block.duration_s
    same = rate == watch.rate and force == watch.force and block.rate_variance < 1e-12
    watch.rate, watch.force = rate, force
    if not same:
        watch.noisy_s += h
        watch.same_s = 0.0
        return
    watch.same_s += h
    least = min(abs(rate[0]), abs(rate[1]), abs(rate[2]), abs(force[0]), abs(force[1]))
    if watch.noisy_s > 0.5 and watch.same_s > _STUCK_S and min(least, abs(force[2])) > 1e-9:
        note(events, STUCK, watch.same_s)


@kernel
def watch_gyro(watch: Watch, events: Events, block: Block, bias: Vector) -> None:
    """Report a gyro that a factor of 57, or one reversed axis, would bring in line with gravity."""
    h, size, up_before = block.duration_s, norm(block.force), watch.up
    calm = abs(size - GRAVITY) < 0.1 * GRAVITY and block.force_variance < 4.0
    watch.up = scale(block.force, 1.0 / size) if calm else ZERO
    if not calm or up_before == ZERO:
        return
    kept = max(1.0 - h / _MEMORY_S, 0.0)
    up = scale(add(watch.up, up_before, 1.0), 0.5)
    rate = add(scale(add(block.rate, block.rate_before, 1.0), 0.5), bias, -1.0)
    seen = scale(add(watch.up, up_before, -1.0), 1.0 / h)
    claimed = cross(up, rate)
    miss = add(seen, claimed, -1.0)
    x, y, z = (
        cross(up, (rate[0], 0.0, 0.0)),
        cross(up, (0.0, rate[1], 0.0)),
        cross(up, (0.0, 0.0, rate[2])),
    )
    watch.turning = kept * watch.turning + h * dot(seen, seen)
    watch.span_s = kept * watch.span_s + h
    watch.claim = kept * watch.claim + h * dot(claimed, claimed)
    watch.miss = kept * watch.miss + h * dot(miss, miss)
    watch.agreement = add(
        scale(watch.agreement, kept), (dot(x, seen), dot(y, seen), dot(z, seen)), h
    )
    reversed_misses = (_square(miss, x), _square(miss, y), _square(miss, z))
    watch.misses = add(scale(watch.misses, kept), reversed_misses, h)

    claimed_square = dot(claimed, claimed)
    impossible = (
        claimed_square > max(_IMPOSSIBLE_RATE**2, block.rate_variance, 100.0 * dot(seen, seen))
        and block.force_variance < 1.0
    )
    watch.impossible_s = watch.impossible_s * kept**0.25 + (h if impossible else 0.0)
    agreement = watch.agreement[0] + watch.agreement[1] + watch.agreement[2]
    evident = watch.turning > _LEAST_EVIDENCE
    fits = evident and agreement**2 > 0.6 * watch.turning * watch.claim
    if watch.impossible_s > _IMPOSSIBLE_S or (
        fits and 0.5 < agreement / watch.claim / DEGREE < 2.0
    ):
        note(events, GYRO_IN_DEGREES, 0.0)
    elif evident and watch.span_s > _LEAST_SPAN_S:
        best, least = 0, 0.1 + _BIAS_ALLOWANCE**2 * watch.span_s
        for axis in range(1, 3):
            best = axis if watch.misses[axis] < watch.misses[best] else best
        if watch.misses[best] < min(0.2 * watch.miss, 0.4 * watch.turning) and watch.miss > least:
            note(events, GYRO_DISAGREES, float(best))


@kernel
def _square(miss: Vector, part: Vector) -> float:
    turned = add(miss, part, 2.0)
    return dot(turned, turned)
