"""What the samples miss between them: in bursts, dropouts and gaps, and by being sparse."""

import math

from attitude_node.estimation.intake.readings import UNSEEN_RATE
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale, subtract

LONG = 2.5  # of the mean step: more than jitter or one lost sample makes
BUNCHED = 0.05  # of the mean step: the sample was stamped on arrival, in a burst

_DROPOUT_S = 0.05  # longer than a period of most vibration
_DROPOUT_STEPS = 8.0  # of the mean: the interval before has enough samples to know better than one
_CHANGE_SHARE = 0.2  # of the rate's change over a long step, missed for want of knowing when
_UNSEEN_SHARE = 0.3  # of a rate that goes unseen, which keeps its direction only briefly
_SPARSEST_S = 0.2  # with a longer step, all of the rate's roughness is missed already
_RATE_CHANGE = 0.2  # rad/s: how far the true rate tends to move during a dropout
_FORCE_CHANGE = 1.0  # m/s^2: the same for the force
_LONGEST_GAP_S = 3.0  # after a gap this long the tilt is unknown anyway
_ALIASING_PER_S = 1.0  # the share of the rate's roughness that is missed, per s of the step
_VIBRATION_SHARE = 0.03  # of the force's scatter, taken to alias into its mean


@kernel_state
class LongStep:
    """The last long step, which a burst of samples may follow."""

    rate: Vector = ZERO  # of the sample that ended it
    spare_s: float = 0.0  # its excess over the mean step, less what the burst has claimed


@kernel
def bridge_long_step(
    long_step: LongStep,
    interval: Interval,
    rate: Vector,
    before: Vector,
    step_s: float,
    period_s: float,
) -> None:
    """Allow for how the rate changed during a long step, from `before` to `rate`."""
    long_step.rate, long_step.spare_s = rate, step_s - period_s
    interval.missed_turn_rad += _CHANGE_SHARE * long_step.spare_s * norm(subtract(rate, before))


@kernel
def is_dropout(step_s: float, period_s: float) -> bool:
    """Return whether vibration makes the last interval a better guide than one sample."""
    return step_s > max(_DROPOUT_STEPS * period_s, _DROPOUT_S)


@kernel
def bridge_dropout(long_step: LongStep, interval: Interval, force: Vector) -> tuple[Vector, Vector]:
    """Return the rate and force to integrate over a long step that is a dropout."""
    interval.missed_turn_rad += _UNSEEN_SHARE * long_step.spare_s * interval.rate_variance**0.5
    long_step.rate = _steadied(
        long_step.rate, interval.rate, interval.rate_variance / _RATE_CHANGE**2
    )
    return long_step.rate, _steadied(
        force, interval.force, interval.force_variance / _FORCE_CHANGE**2
    )


@kernel
def _steadied(value: Vector, mean: Vector, noise_ratio: float) -> Vector:
    return add(mean, subtract(value, mean), 1.0 / (1.0 + noise_ratio))


@kernel
def claim_share(long_step: LongStep, rate: Vector, period_s: float) -> Vector:
    """Return the turn that a sample in a burst adds.

    It was measured during the long step before the burst, which the first sample has filled alone.
    """
    share_s = min(period_s, long_step.spare_s)
    long_step.spare_s -= share_s
    return scale(subtract(rate, long_step.rate), share_s)


@kernel
def allow_for_gap(interval: Interval, lost_s: float) -> float:
    """Allow for time that was not integrated, and return the sigma of the turn missed in it."""
    lost_s = min(lost_s, _LONGEST_GAP_S)
    sigma_rad = _UNSEEN_SHARE * UNSEEN_RATE * lost_s
    interval.missed_turn_rad += sigma_rad
    interval.missed_velocity += lost_s
    return sigma_rad


@kernel
def allow_for_sampling(interval: Interval) -> None:
    """Allow for what happens between samples, which grows as they get sparse or violent."""
    step_s = interval.duration_s / interval.samples
    change = subtract(interval.rate, interval.rate_before)
    roughness = math.sqrt((dot(change, change) + interval.rate_variance) * interval.samples)
    interval.missed_turn_rad += _ALIASING_PER_S * min(step_s, _SPARSEST_S) * step_s * roughness
    interval.missed_velocity += _VIBRATION_SHARE * math.sqrt(
        interval.force_variance * interval.duration_s * step_s
    )
