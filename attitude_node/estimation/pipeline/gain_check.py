"""Whether the gyro's gain is wrong by more than any tolerance, as with a driver's wrong constant.

The bank would blame such an error on the motion, and trust gravity ever less. So a rival runs
beside it: the confined model, for a gyro of almost any gain. It is believed as far as it needs less
motion to explain the same readings. It widens the sigma and raises a finding, but corrects nothing.

It runs only while gravity moves about the sensor, and until it has cleared the gyro. A vehicle that
stays level shows no gain, and an aircraft, whose force turns with it, would seem to have too much.
A wrong range is beyond a linear filter; `intake.gyro_checks` finds that, in `mode: gyro` too.
"""

import math
from dataclasses import field

from attitude_node.estimation.aiding.source import Source, observe_tilt
from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.filter.bank import widest
from attitude_node.estimation.filter.hypothesis import (
    GYRO_MATRIX,
    SENSOR,
    Hypothesis,
    begin,
    correct,
    forget_tilt,
    tilt_variance,
)
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.health.catalogue import GYRO_SCALE
from attitude_node.estimation.health.events import note
from attitude_node.estimation.motion.model import Model, observe_models, propagate_models
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import rotation_rows
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm

_GAINS = (GYRO_MATRIX, GYRO_MATRIX + 4, GYRO_MATRIX + 8)  # among the sensor's errors
_TOLERANCE = 0.09  # a low-cost part has up to 0.03, and the swing of an arm can mimic twice that
_WAKING_TILT_RAD = 3.0 * DEGREE  # what a wrong gain may have added by the time that the rival wakes
_LEAST_GAIN, _MOST_GAIN = 0.4, 2.5  # beyond these the rival has diverged


@kernel_state
class GainCheck:
    """The rival, and how far it has proved its case."""

    rival: tuple[Model]  # alone, as the models' steps take it
    fit: fitted.GainFit = field(default_factory=lambda: fitted.GAIN)
    force: Vector = ZERO  # its recent mean in the sensor,
    swing: float = 0.0  # and the mean square of its angle from that
    awake: bool = False
    cleared: bool = False
    worst: int = GYRO_MATRIX  # the gain that is most plainly wrong
    evidence: float = 0.0  # a logarithm of the odds
    variance: float = 0.0  # rad^2: of the tilt, if the rival is right, times that chance


@kernel
def reset_gain_check(check: GainCheck, scene: Scene) -> None:
    """Know nothing of the gain."""
    guess, fit = check.rival[0].guess, check.fit
    begin(guess, scene.bank.bias, scene.bank.as_sold, 0.0)
    for i in _GAINS:
        for j in _GAINS:
            guess.kalman.covariance[SENSOR + i, SENSOR + j] += fit.common_sigma**2
        guess.kalman.covariance[SENSOR + i, SENSOR + i] += fit.axis_sigma**2
    check.force, check.swing, check.evidence, check.variance = ZERO, 0.0, 0.0, 0.0
    check.awake = check.cleared = False


@kernel
def check_gain(check: GainCheck, sources: tuple[Source, ...], scene: Scene) -> None:
    """Take in a block over which the bank has been carried."""
    guess, ordinary, fit = check.rival[0].guess, widest(scene.bank), check.fit
    was_awake, check.variance = check.awake, 0.0
    check.awake = scene.has_force and not check.cleared and _is_tilting(check, scene)
    if check.awake and was_awake:
        propagate_models(check.rival, scene)
        if scene.has_gravity:
            observe_tilt(sources, scene, guess)
            observe_models(check.rival, scene)
            correct(guess)
        _weigh(check, guess, ordinary, scene)
    elif check.awake:
        forget_tilt(guess, math.sqrt(scene.bank.level_variance) + _WAKING_TILT_RAD)
        guess.bias, guess.misfit, guess.shake = scene.bank.bias, ordinary.misfit, ordinary.shake
    if check.evidence > fit.proof:
        note(scene.events, GYRO_SCALE, 1.0 / (1.0 + guess.errors[check.worst]))


@kernel
def _is_tilting(check: GainCheck, scene: Scene) -> bool:
    force, share = scene.block.force, min(scene.block.duration_s / check.fit.memory_s, 1.0)
    check.force = add(check.force, add(force, check.force, -1.0), share)
    sizes = max(norm(force) * norm(check.force), 1e-12)
    check.swing += share * (2.0 - 2.0 * dot(force, check.force) / sizes - check.swing)
    return check.swing > check.fit.least_swing**2


@kernel
def _weigh(check: GainCheck, guess: Hypothesis, ordinary: Hypothesis, scene: Scene) -> None:
    fit = check.fit
    worst = check.worst = _worst_axis(guess)
    if not _LEAST_GAIN < 1.0 + guess.errors[worst] < _MOST_GAIN:
        reset_gain_check(check, scene)
        return
    if _excess(guess, worst, -fit.sigmas) < 0.0:
        check.evidence = 0.0
    elif check.evidence <= fit.proof:  # it then stands until the rival's gain takes it back
        spared = (ordinary.motion + fit.least_motion) / (guess.motion + fit.least_motion)
        gained = math.log(spared) - math.log1p(guess.misfit / fit.usual_misfit) - fit.fading
        check.evidence = max(check.evidence + scene.block.duration_s * gained, 0.0)
    x, y, z = _GAINS
    check.cleared = (
        max(_excess(guess, x, 1.0), _excess(guess, y, 1.0), _excess(guess, z, 1.0)) < 0.0
    )
    apart = 2.0 - 2.0 * rotation_rows(guess.q_own_world)[2][2]  # about the square of the angle
    chance = min(check.evidence / fit.proof, 1.0)
    check.variance = chance * (apart + tilt_variance(guess))


@kernel
def _excess(guess: Hypothesis, error: int, sigmas: float) -> float:
    """Return how far an axis's gain is beyond the tolerance, with that many sigmas added."""
    variance = max(guess.kalman.covariance[SENSOR + error, SENSOR + error], 0.0)
    return float(abs(guess.errors[error]) + sigmas * math.sqrt(variance) - _TOLERANCE)


@kernel
def _worst_axis(guess: Hypothesis) -> int:
    worst, most = _GAINS[0], -math.inf
    for i in _GAINS:
        excess = _excess(guess, i, -1.0)
        if excess > most:
            worst, most = i, excess
    return worst
