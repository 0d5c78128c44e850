"""Handles uneven sampling (bursts, dropouts, gaps, low rates) and the uncertainty that it adds."""

import math

from attitude_node.estimation.intake.readings import UNMEASURED_RATE
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale, subtract

LONG_STEP_RATIO = 2.5  # times the mean step: longer than jitter or one lost sample causes

# A step below this fraction of the mean step is part of a burst, stamped on arrival.
BURST_STEP_RATIO = 0.05

_DROPOUT_S = 0.05  # longer than a period of most vibration
_DROPOUT_STEPS = 8.0  # times the mean step: the last interval's mean is then better than one sample
_CHANGE_FRACTION = 0.2  # error per change of rate over a long step, since its timing is unknown

# The fraction of an unmeasured rate that adds up, since its direction varies.
_UNMEASURED_FRACTION = 0.3

_SPARSEST_S = 0.2  # at this step length, all of the rate's variation is already missed
_RATE_CHANGE = 0.2  # rad/s: typical change of the true rate during a dropout
_FORCE_CHANGE = 1.0  # m/s^2: the same for the force
_LONGEST_GAP_S = 3.0  # after a gap this long the tilt is unknown anyway
_ALIASING_PER_S = 1.0  # fraction of the rate's variation that is missed, per second of step length

# Fraction of the force's vibration that is assumed to alias into its mean.
_VIBRATION_FRACTION = 0.03


@kernel_state
class LongStep:
    """The last long step, which a burst of samples may follow."""

    rate: Vector = ZERO  # from the sample that ended the step
    spare_s: float = 0.0  # its excess over the mean step, minus the time assigned to the burst


@kernel
def bridge_long_step(
    long_step: LongStep,
    interval: Interval,
    rate: Vector,
    before: Vector,
    step_s: float,
    period_s: float,
) -> None:
    """Add uncertainty for the rate's change from `before` to `rate` during a long step."""
    long_step.rate, long_step.spare_s = rate, step_s - period_s
    interval.missed_turn_rad += _CHANGE_FRACTION * long_step.spare_s * norm(subtract(rate, before))


@kernel
def is_dropout(step_s: float, period_s: float) -> bool:
    """Return whether a step is so long that one vibrating sample should not represent it."""
    return step_s > max(_DROPOUT_STEPS * period_s, _DROPOUT_S)


@kernel
def bridge_dropout(long_step: LongStep, interval: Interval, force: Vector) -> tuple[Vector, Vector]:
    """Return the rate and force to integrate over a long step that is a dropout."""
    interval.missed_turn_rad += (
        _UNMEASURED_FRACTION * long_step.spare_s * interval.rate_variance**0.5
    )
    long_step.rate = _shrink_to_mean(
        long_step.rate, interval.rate, interval.rate_variance / _RATE_CHANGE**2
    )
    return long_step.rate, _shrink_to_mean(
        force, interval.force, interval.force_variance / _FORCE_CHANGE**2
    )


@kernel
def _shrink_to_mean(value: Vector, mean: Vector, noise_ratio: float) -> Vector:
    return add(mean, subtract(value, mean), 1.0 / (1.0 + noise_ratio))


@kernel
def burst_rotation(long_step: LongStep, rate: Vector, period_s: float) -> Vector:
    """Return the extra rotation that a sample in a burst contributes.

    The sample was really measured during the long step before the burst. That whole step was
    integrated with the burst's first sample, so this corrects one period of it.
    """
    portion_s = min(period_s, long_step.spare_s)
    long_step.spare_s -= portion_s
    return scale(subtract(rate, long_step.rate), portion_s)


@kernel
def allow_for_gap(interval: Interval, lost_s: float) -> float:
    """Add uncertainty for time that was not integrated. Return the missed rotation's sigma."""
    lost_s = min(lost_s, _LONGEST_GAP_S)
    sigma_rad = _UNMEASURED_FRACTION * UNMEASURED_RATE * lost_s
    interval.missed_turn_rad += sigma_rad
    interval.missed_velocity += lost_s
    return sigma_rad


@kernel
def allow_for_sampling(interval: Interval) -> None:
    """Add uncertainty for motion between samples, which grows with step length and vibration."""
    step_s = interval.duration_s / interval.samples
    change = subtract(interval.rate, interval.rate_before)
    roughness = math.sqrt((dot(change, change) + interval.rate_variance) * interval.samples)
    interval.missed_turn_rad += _ALIASING_PER_S * min(step_s, _SPARSEST_S) * step_s * roughness
    interval.missed_velocity += _VIBRATION_FRACTION * math.sqrt(
        interval.force_variance * interval.duration_s * step_s
    )
