"""Wheels do not slide: some point of the body moves along the body's x axis alone.

By 4.4 the sensor's velocity is that point's plus `w x arm`. The arm, and the small skew between
the x axis and the true direction of travel, are learned.
"""

import math
from dataclasses import dataclass, field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.matrix import Rows, accumulate, floats, put
from attitude_node.estimation.base.units import DEGREE, GRAVITY
from attitude_node.estimation.filter.bank import MOST_KEPT_COST, Bank
from attitude_node.estimation.filter.hypothesis import BIAS, SENSOR, TILT, VELOCITY, Prior, begin
from attitude_node.estimation.filter.kalman import forget, observe, variance_along
from attitude_node.estimation.filter.propagation import ACCELERATION
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.health.events import note
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.estimation.motion.model import Model, follow_misfit
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import conjugate, multiply, rotate, rotation_rows
from attitude_node.kinematics.vector import Vector, add, cross, dot
from attitude_node.parameters import Parameters

SLIDING = declare(
    "sliding",
    "estimator",
    WARN,
    "the body slides sideways or vertically ({0:.2g} m/s), so the wheels are not relied on",
    "if that lasts, check that mount_rpy_deg puts x forward, or set motion: general",
)

_SKEW, _LEVER_ARM = 0, 2  # its own states

_SPEED_SIGMA = 30.0  # m/s: it may start on a motorway
_MOST_BIAS_SIGMA = 1.0 * DEGREE  # rad/s: with more, a long bend would pass for a bias
_SKEW_SIGMA_RAD = 0.04  # a sensor that is mounted by eye
_LEVER_ARM_SIGMA_M = 0.5  # from the sensor to the middle of the fixed axle
_STEEP_RAD = 0.15  # few roads are steeper, so a slope that is will be no mere push

_SLIDING_MISFIT = 0.09  # (m/s)^2: more slip than tyres have in a hard bend
_UNFIT_COST = 1.0  # per s of sliding, so that within seconds the other models lead
_RETRY_AFTER_S = 1.0  # longer than a kerb or a bump
_RETRY_EVERY_S = 15.0  # time enough for a fresh start to settle
_REPORT_AFTER_S = 12.0  # by then a fresh start has failed too
_RETRY_TILT_RAD = 6.0 * DEGREE  # how far off the other models tend to be on a vehicle
_RETRY_MISFIT = 0.3  # (m/s)^2: the most that a fresh start inherits
_RESTED_BIAS_SIGMA = 0.05 * DEGREE  # rad/s: what a short rest leaves unknown
_PROBATION_COST = 14.0  # a fresh start fits anything, so it loses about its head start,
_PROBATION_S = 20.0  # for as long as it takes to meet a bend


@dataclass(slots=True, kw_only=True)
class Wheeled(Model):
    """Its misfit is the slip. A rejection is a fresh start after sliding."""

    name = "wheeled"
    most_rows = 4
    prior = Prior(
        _SPEED_SIGMA, _MOST_BIAS_SIGMA, (_SKEW_SIGMA_RAD,) * 2 + (_LEVER_ARM_SIGMA_M,) * 3
    )

    fit: fitted.WheelsFit = field(default_factory=lambda: fitted.WHEELS)
    unfit_s: float = 0.0  # how long the body has seemed to slide
    probation: float = 0.0

    @staticmethod
    def constants() -> fitted.MotionFit:
        return fitted.WHEELED

    @staticmethod
    def is_wanted(parameters: Parameters) -> bool:
        return parameters.motion == "wheeled"

    @kernel
    def restart(self) -> None:
        self.unfit_s = self.probation = 0.0

    @kernel
    def observe(self, scene: Scene) -> None:
        guess, block, h = self.guess, scene.block, scene.block.duration_s
        q_world_body = multiply(block.q_end, conjugate(scene.q_body_sensor))
        axes = rotation_rows(conjugate(multiply(guess.q_own_world, q_world_body)))
        rate_body = rotate(scene.q_body_sensor, add(block.end_rate, guess.bias, -1.0))
        _observe_no_slip(self, axes, rate_body, h)
        _observe_speed_and_slope(self, axes[0], h)
        self.probation *= math.exp(-h / _PROBATION_S)
        guess.penalty = _UNFIT_COST * self.unfit_s + self.probation

    @kernel
    def review(self, scene: Scene) -> None:
        """A wrong tilt looks like sliding too, and only a fresh start tells the two apart."""
        before_s, misfit, h = self.unfit_s, self.guess.misfit, scene.block.duration_s
        self.unfit_s = max(before_s + (h if misfit > _SLIDING_MISFIT else -0.5 * h), 0.0)
        if self.unfit_s > _REPORT_AFTER_S + _RETRY_EVERY_S:  # bounded, with the retries in step
            self.unfit_s, before_s = self.unfit_s - _RETRY_EVERY_S, before_s - _RETRY_EVERY_S
        if self.unfit_s > _REPORT_AFTER_S:
            note(scene.events, SLIDING, math.sqrt(misfit))
        due = (self.unfit_s - _RETRY_AFTER_S) // _RETRY_EVERY_S
        if due > (before_s - _RETRY_AFTER_S) // _RETRY_EVERY_S:
            _retry(self, scene.bank)


@kernel
def _observe_no_slip(model: Wheeled, axes: Rows, rate_body: Vector, h: float) -> None:
    """Observe the sideways and vertical speed as zero. `axes` are the body's, in the world."""
    guess, kalman, own = model.guess, model.guess.kalman, floats(model.guess.own)
    speed = dot(axes[0], guess.velocity)
    swing = cross(rate_body, own[_LEVER_ARM : _LEVER_ARM + 3])
    wx, wy, wz = rate_body
    swing_slopes = ((-wz, 0.0, wx), (wy, -wx, 0.0))
    slip = (
        dot(axes[1], guess.velocity) - own[_SKEW] * speed - swing[1],
        dot(axes[2], guess.velocity) - own[_SKEW + 1] * speed - swing[2],
    )
    noise = follow_misfit(guess, slip[0] ** 2 + slip[1] ** 2, h)
    noise += model.fit.turn_noise * dot(rate_body, rate_body)
    noise += _allow_for_unknown_speed(model, axes[0], h)
    for i in range(2):
        factor = guess.fit.vertical_factor if i else 1.0
        row = observe(kalman, model.number, -slip[i], factor * noise / h)
        put(kalman.jacobian, row, VELOCITY, add(axes[i + 1], axes[0], -own[_SKEW + i]))
        put(kalman.jacobian, row, guess.own_at + _LEVER_ARM, swing_slopes[i])
        kalman.jacobian[row, guess.own_at + _SKEW + i] = -speed


@kernel
def _allow_for_unknown_speed(model: Wheeled, forward: Vector, h: float) -> float:
    """Widen the velocity, and return the extra noise of the slip.

    An error in the speed, times one in the bias or the skew, is a slip that no linear model sees.
    Without this, a start on a straight road soon feels sure of a speed near zero.
    """
    covariance = model.guess.kalman.covariance
    speed_variance = variance_along(model.guess.kalman, VELOCITY, forward)
    bias_variance, skew = 0.0, model.guess.own_at + _SKEW
    for i in range(BIAS, BIAS + 3):
        bias_variance += float(covariance[i, i])
    for i in range(VELOCITY, VELOCITY + 3):
        covariance[i, i] += model.fit.bias_cross_s * speed_variance * bias_variance * h
    return model.fit.skew_cross_s * speed_variance * float(covariance[skew, skew])


@kernel
def _observe_speed_and_slope(model: Wheeled, forward: Vector, h: float) -> None:
    """Observe both as zero, faintly: on a straight road nothing else tells a slope from a push."""
    kalman, fit = model.guess.kalman, model.fit
    speed, rise = dot(forward, model.guess.velocity), forward[2]
    row = observe(kalman, model.number, -speed, (fit.speed_noise + speed * speed) / h)
    put(kalman.jacobian, row, VELOCITY, forward)
    noise = fit.slope_noise * (1.0 + (rise / _STEEP_RAD) ** 4)
    row = observe(kalman, model.number, -rise, noise / h)
    kalman.jacobian[row, TILT], kalman.jacobian[row, TILT + 1] = forward[1], -forward[0]
    # A long hill must not pass for an offset, so this sees the slope as the accelerometer does.
    guess = model.guess
    for i in range(2):
        by_errors = guess.slope[ACCELERATION + i, 3 : guess.own_at - BIAS]
        accumulate(kalman.jacobian[row, SENSOR : guess.own_at], by_errors, -forward[i] / GRAVITY)


@kernel
def _retry(model: Wheeled, bank: Bank) -> None:
    """Start the hypothesis afresh. It has to earn its weight back."""
    guess = model.guess
    cost, misfit = guess.cost, guess.misfit
    begin(guess, bank.rested_bias if bank.rested else bank.bias, bank.error_prior, _RETRY_TILT_RAD)
    if bank.rested:
        forget(guess.kalman, BIAS, 3, min(guess.bias_sigma, _RESTED_BIAS_SIGMA) ** 2)
    guess.cost, guess.misfit = min(cost, MOST_KEPT_COST), min(misfit, _RETRY_MISFIT)
    model.probation = _PROBATION_COST
    model.rejections += 1
