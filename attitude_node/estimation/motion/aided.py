"""A body whose velocity is measured, so that next to nothing has to be believed of its motion.

Until the first measurement it is a copy of the leading model. From then on it is weighed by how
much surer of the tilt it is than the others, and by how well its inputs have fitted.
"""

import math
from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.matrix import accumulate, copy
from attitude_node.estimation.base.units import UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.calibration.velocity_sensor import fill_rows, moment_at
from attitude_node.estimation.filter.aided import (
    GNSS_DELAY,
    NORTH,
    ODOM_DELAY,
    ODOM_SCALE,
    ODOM_SKEW,
)
from attitude_node.estimation.filter.bank import unaided_leader, unaided_variance
from attitude_node.estimation.filter.ground_velocity import GroundVelocity, keep_in_enu, shift_tie
from attitude_node.estimation.filter.hypothesis import BIAS, TILT, VELOCITY, Hypothesis, Prior
from attitude_node.estimation.filter.kalman import forget, observe
from attitude_node.estimation.filter.propagation import advance, spread
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.intake.inbox import FRESH_S
from attitude_node.estimation.motion.model import Model, follow_misfit
from attitude_node.estimation.motion.steering import Steering, observe_straight
from attitude_node.estimation.strapdown.block import rate_square, vertical_turn
from attitude_node.estimation.strapdown.past import reaches
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, add, dot
from attitude_node.parameters import Parameters

_SPEED_SIGMA = 20.0  # m/s: a car's on a motorway
_MOST_LEAD = 12.0  # a logarithm of the odds, at which the other side no longer moves the blend
_LEAST_ROLLING = 0.85  # of the belief in wheels: a boat or a wing in a crosswind seldom gets more


@kernel_state(kw_only=True)
class Aided(Model):
    """Its misfit is the slip of the wheels, where there are any."""

    name = "aided"
    most_rows = 6
    takes_aids = True
    fit: fitted.AidedFit = field(default_factory=lambda: fitted.AIDED_STATES)
    steering: Steering = field(default_factory=Steering)
    ground: GroundVelocity = field(default_factory=GroundVelocity)
    delay_walks: tuple[float, float] = field(
        default_factory=lambda: (fitted.GNSS.delay_walk, fitted.ODOMETRY.delay_walk)
    )

    @staticmethod
    def constants() -> fitted.MotionFit:
        return fitted.AIDED

    @staticmethod
    def is_wanted(parameters: Parameters) -> bool:
        return parameters.use_odom or parameters.use_gnss

    @staticmethod
    def prior() -> Prior:
        fit = fitted.AIDED_STATES
        arm, skew = (fit.arm_sigma,) * 3, (fit.skew_sigma,) * 2
        gnss, odom = (fitted.GNSS.delay_sigma_s, *arm), (fitted.ODOMETRY.delay_sigma_s, *arm)
        own = (math.sqrt(UNKNOWN_ANGLE_VARIANCE), *gnss, *odom, fit.scale_sigma, *skew)
        return Prior(_SPEED_SIGMA, math.inf, own)

    @kernel
    def restart(self) -> None:
        self.guess.penalty = _MOST_LEAD
        self.ground.turned = self.ground.corrected = self.ground.push = ZERO
        self.steering.turn = self.steering.winding = 0.0

    @kernel
    def propagate(self, scene: Scene) -> None:
        guess, block, fit, h = self.guess, scene.block, self.fit, scene.block.duration_s
        covariance, at = guess.kalman.covariance, guess.own_at
        advance(guess, scene, ZERO)
        north, transition = at + NORTH, guess.kalman.transition
        copy(transition[north : north + 1, BIAS:at], scene.slope[2:3, : at - BIAS])
        aiding, since_s = scene.aiding, scene.events.now_s - FRESH_S
        by_gnss_alone = aiding.gnss_fit_s > since_s > aiding.odom_fit_s and not _rolls(scene)
        shift_tie(self.ground, guess, by_gnss_alone, h)
        spread(guess, scene)
        aiding.leap = ZERO
        _spread_north(guess, scene)
        noise = fit.speed_noise**2 + fit.shake_noise**2 * block.force_variance
        noise += fit.push_noise**2 * dot(guess.acceleration, guess.acceleration)
        for i in range(VELOCITY, VELOCITY + 3):
            covariance[i, i] += noise * h
        covariance[VELOCITY + 2, VELOCITY + 2] += fit.rise_factor * noise * h
        for state, walk in (
            (GNSS_DELAY, self.delay_walks[0]),
            (ODOM_DELAY, self.delay_walks[1]),
            (ODOM_SCALE, fit.scale_walk),
            (ODOM_SKEW, fit.skew_walk),
            (ODOM_SKEW + 1, fit.skew_walk),
        ):
            if covariance[at + state, at + state] < guess.prior[at + state]:
                covariance[at + state, at + state] += walk * walk * h
        aiding.idle_s += h

    @kernel
    def observe(self, scene: Scene) -> None:
        guess, fit, aiding, h = self.guess, self.fit, scene.aiding, scene.block.duration_s
        for i in range(3):  # this only keeps an unmeasured velocity from running away
            noise = fit.climb_noise if i == 2 else fit.free_noise
            noise *= 1.0 + guess.velocity[i] ** 2 / _SPEED_SIGMA**2
            row = observe(guess.kalman, self.number, -guess.velocity[i], noise / h)
            guess.kalman.jacobian[row, VELOCITY + i] = 1.0
        self.ground.uncorrected = add(guess.velocity, aiding.leap, 1.0)
        if _rolls(scene):
            _observe_no_slip(self, scene)
            observe_straight(
                self.steering, guess, self.number, scene.block, _bend_noise(self, scene)
            )
        surer = unaided_variance(scene.bank) / max(guess.level_variance, 1e-12)
        lead = fit.bonus + fit.sureness * math.log(max(surer, 1e-12))
        lead -= fit.idle_cost * aiding.idle_s + fit.strike_cost * aiding.strikes**2
        if aiding.begun:
            cost = min(max(-lead, -_MOST_LEAD), _MOST_LEAD)
            guess.penalty += min(h / fit.weighing_s, 1.0) * (cost - guess.penalty)

    @kernel
    def review(self, scene: Scene) -> None:
        if not scene.aiding.begun:
            _copy_leader(self, scene)
        elif scene.events.now_s - scene.aiding.gnss_fit_s < FRESH_S:
            keep_in_enu(self.ground, self.guess)


@kernel
def _rolls(scene: Scene) -> bool:
    """Return whether to rely on wheels: the odometry or the others say so, and a speed is known."""
    aiding = scene.aiding
    wheels = scene.events.now_s - aiding.wheels_s < FRESH_S or aiding.rolling > _LEAST_ROLLING
    return wheels and max(aiding.odom_fit_s, aiding.gnss_fit_s) > -math.inf


@kernel
def _bend_noise(model: Aided, scene: Scene) -> float:
    """Return what keeps the readings of one long bend from adding up to a bias.

    It goes by the rate as measured, or a bias that is half learned would confirm itself. At speed
    it fades, since a real bend then shows as a sideways push.
    """
    turn = vertical_turn(scene.block, scene.bank.rested_bias) / scene.block.duration_s
    (x, y, _), fit = model.guess.velocity, model.fit
    return fit.bend_s * turn * turn / (1.0 + (x * x + y * y) * turn * turn / fit.bend_push**2)


@kernel
def _spread_north(guess: Hypothesis, scene: Scene) -> None:
    """Add the gyro's noise about the vertical, which turns the attitude but not the velocity."""
    block, fit, covariance = scene.block, guess.fit, guess.kalman.covariance
    noise = guess.gyro_noise**2 + fit.gyro_noise**2
    noise = (noise + fit.turn_noise**2 * rate_square(block, guess.bias)) * block.duration_s
    noise += block.loose_turn_rad**2 + block.turn_doubt[2] ** 2
    north = guess.own_at + NORTH
    states, parts = (north, VELOCITY, VELOCITY + 1), (1.0, guess.velocity[1], -guess.velocity[0])
    for i in range(3):
        for j in range(3):
            covariance[states[i], states[j]] += noise * parts[i] * parts[j]
    if covariance[north, north] > UNKNOWN_ANGLE_VARIANCE:
        forget(guess.kalman, north, 1, UNKNOWN_ANGLE_VARIANCE)


@kernel
def _observe_no_slip(model: Aided, scene: Scene) -> None:
    """Observe the sideways and the vertical speed as zero, in the odometry's axes."""
    guess, h = model.guess, scene.block.duration_s
    if not reaches(scene.past, 0.0):
        return
    _, left, up = moment_at(scene, guess, ODOM_DELAY, 0.0).reading
    rate = add(scene.block.rate, guess.bias, -1.0)
    noise = follow_misfit(guess, left * left + guess.fit.vertical_misfit * up * up, h)
    noise += model.fit.skid_noise * dot(rate, rate)
    first = observe(guess.kalman, model.number, -left, noise / h)
    observe(guess.kalman, model.number, -up, guess.fit.vertical_factor * noise / h)
    fill_rows(scene, guess, ODOM_DELAY, 0.0, first, 1)
    for row in range(first, first + 2):  # a zero has no delay, and no scale
        guess.kalman.jacobian[row, guess.own_at + ODOM_DELAY] = 0.0
        guess.kalman.jacobian[row, guess.own_at + ODOM_SCALE] = 0.0


@kernel
def _copy_leader(model: Aided, scene: Scene) -> None:
    """Take the leading model's estimate, but none of its confidence in the motion."""
    guess, leader = model.guess, unaided_leader(scene.bank)
    covariance, at = guess.kalman.covariance, guess.own_at
    guess.q_own_world, guess.bias, guess.velocity = leader.q_own_world, leader.bias, leader.velocity
    guess.breaks += 1
    guess.errors.fill(0.0)
    accumulate(guess.errors, leader.errors, 1.0)
    copy(covariance[:at, :at], leader.kalman.covariance[:at, :at])
    for i in range(at, len(covariance)):
        forget(guess.kalman, i, 1, guess.prior[i])
    forget(guess.kalman, VELOCITY, 3, guess.prior[VELOCITY])
    for i in range(TILT, TILT + 2):
        covariance[i, i] += 0.5 * model.fit.seed_doubt * scene.bank.level_variance
    for i in range(BIAS, BIAS + 3):
        covariance[i, i] += min(model.fit.seed_doubt * covariance[i, i], guess.bias_sigma**2)
