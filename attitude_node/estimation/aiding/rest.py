"""At rest the gyro reads its own bias. A steady turn reads the same, so rest must be plausible."""

from dataclasses import dataclass, field

from attitude_node.estimation.aiding.source import Source
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.filter.bank import Bank, widest
from attitude_node.estimation.filter.hypothesis import BIAS, Hypothesis
from attitude_node.estimation.filter.kalman import observe, variance_along
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.intake.steadiness import (
    MEAN_MEMORY_S,
    RATE_WANDER,
    STEADY_S,
    Steadiness,
    follow_steadiness,
)
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import ZERO, add, cross, dot, norm, scale

_RATE_TREND = 0.03 * DEGREE  # rad/s: no bias moves this far within a second, so the body does
_MOST_BIAS_SIGMAS = 3.7  # of the prior: a steady rate beyond that is a turn
_LIKELY_STEADY_S = 3.0  # the more a rest would change the bias, the longer it must last:
_DOUBTFUL_STEADY_S = 5.0  # few motions stay steady for this long,
_DRIFT_STEADY_S = 20.0  # and hardly any for this
_DOUBTFUL_RATE = 1.5 * DEGREE  # rad/s: a slow turn, or how far off a bias learned in motion is
_DRIFT_RATE = 0.6 * DEGREE  # rad/s: how far warming moves a bias
_BIAS_NOISE = (0.02 * DEGREE) ** 2  # (rad/s)^2 s: a cheap gyro's noise, at the least


@dataclass(slots=True, kw_only=True)
class Rest(Source):
    """Sets `Scene.resting`. It rejects a steady block that may as well be a turn."""

    name = "rest"
    most_rows = 3

    steady: Steadiness = field(default_factory=Steadiness)
    arrived: bool = False  # rest began with this block
    turned_rad: float = 0.0  # the heading carried since the readings became steady
    last_turn_rad: float = 0.0
    crept_rad: float = 0.0  # that of the block before, which is sure to hold no motion at rest

    @kernel
    def restart(self, scene: Scene) -> None:
        self.steady.lasted_s, self.steady.mean_force = 0.0, ZERO
        scene.resting = self.steady.moved = False

    @kernel
    def review(self, scene: Scene) -> None:
        block = scene.block
        turn_rad = dot(block.along_z, add(block.rate, block.carried_bias, -1.0))
        self.crept_rad, self.last_turn_rad = self.last_turn_rad * (not self.arrived), turn_rad
        if follow_steadiness(self.steady, block, scene.has_gravity):
            self.turned_rad += turn_rad
        else:
            self.turned_rad, scene.resting = turn_rad, False
        self.arrived = False
        if not scene.resting and self.steady.lasted_s >= STEADY_S:
            scene.resting = self.arrived = _is_plausible(self.steady, scene.bank)
            if not self.arrived:
                self.rejections += 1

    @kernel
    def observe_tilt(self, scene: Scene, guess: Hypothesis) -> None:
        """Observe the bias as the rate of the block before: the last may hold a motion's start."""
        if not scene.resting:
            return
        block, steady, kalman = scene.block, self.steady, guess.kalman
        scatter = max(steady.rate_scatter, block.rate_variance / block.samples)
        variance = _BIAS_NOISE / block.duration_s + scatter / 3.0
        rate = block.rate_before
        if self.arrived:
            rate = steady.mean_rate
            variance *= block.duration_s / min(steady.lasted_s, MEAN_MEMORY_S)
        for i in range(3):
            residual = rate[i] - guess.bias[i]
            if self.arrived and guess.bias_sigma > 0.0:
                kalman.covariance[BIAS + i, BIAS + i] += residual * residual
            row = observe(kalman, self.number, residual, variance)
            kalman.jacobian[row, BIAS + i] = 1.0


@kernel
def false_turn(rest: Rest, resting: bool) -> float:
    """Return the heading that was carried while the body stood still, and so was bias, rad."""
    return rest.turned_rad if rest.arrived else rest.crept_rad if resting else 0.0


@kernel
def may_begin(rest: Rest) -> bool:
    """Return whether the run's first stretch of steady readings may yet turn out to be rest."""
    return not rest.steady.moved and rest.steady.lasted_s <= STEADY_S


@kernel
def _is_plausible(steady: Steadiness, bank: Bank) -> bool:
    """Return whether steady readings are rest."""
    patient = steady.lasted_s >= _DOUBTFUL_STEADY_S
    trend = add(steady.mean_rate, steady.early_rate, -1.0)
    if dot(trend, trend) > _RATE_TREND**2 + steady.rate_scatter and not patient:
        return False  # a slow, smooth motion, or else it will prove steady in time
    offset = add(steady.mean_rate, bank.known_bias, -1.0)
    most_bias = _MOST_BIAS_SIGMAS * widest(bank).bias_sigma + RATE_WANDER
    if max(abs(offset[0]), abs(offset[1]), abs(offset[2])) > most_bias:
        return False
    if not steady.moved:
        return True
    # Steady gravity rules out a turn about any other axis, so only the vertical is in doubt.
    up = scale(steady.mean_force, 1.0 / max(norm(steady.mean_force), 1e-9))
    change = add(steady.mean_rate, bank.bias, -1.0)
    surprise = abs(dot(up, change))
    if surprise < 3.5 * variance_along(widest(bank).kalman, BIAS, up) ** 0.5 + RATE_WANDER:
        allowed = _DOUBTFUL_RATE if steady.lasted_s >= _LIKELY_STEADY_S else RATE_WANDER
        return patient or norm(change) < allowed
    # The ways back: a turn was once taken for rest, or the bias has drifted or jumped.
    calmer = abs(dot(up, offset)) < 0.5 * abs(dot(up, add(bank.bias, bank.known_bias, -1.0)))
    drifted = surprise < _DRIFT_RATE and steady.lasted_s >= _DRIFT_STEADY_S
    jumped = norm(cross(up, change)) > max(0.4 * surprise, 2.0 * RATE_WANDER)
    return (patient and (calmer or jumped)) or drifted
