"""Wheels do not slide: some point of the body moves along the body's x axis alone.

By 4.4 the sensor's velocity is that point's plus `w x arm`. The arm, and the small skew between
the x axis and the true direction of travel, are learned.
"""

import math
from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.matrix import Rows, accumulate, floats, put
from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.filter.bank import unaided_weight
from attitude_node.estimation.filter.hypothesis import BIAS, SENSOR, TILT, VELOCITY, Prior
from attitude_node.estimation.filter.kalman import observe, variance_along
from attitude_node.estimation.filter.propagation import ACCELERATION
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.health.events import note
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.estimation.motion.model import Model, follow_misfit
from attitude_node.estimation.motion.steering import Steering, observe_straight
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import conjugate, multiply, rotate, rotation_rows
from attitude_node.kinematics.vector import Vector, add, cross, dot, norm
from attitude_node.parameters import Parameters

SLIDING = declare(
    "sliding",
    "estimator",
    WARN,
    "the body slides sideways or vertically ({0:.2g} m/s), so the wheels are not relied on",
    "if that lasts, check that mount_rpy_deg puts x forward, or set motion: general",
)

_SKEW, _LEVER_ARM = 0, 2  # its own states

_LEVER_ARM_SIGMA_M = 0.5  # from the sensor to the middle of the fixed axle
_STEEP_RAD = 0.15  # few roads are steeper, so a slope that is will be no mere push

_SLIDING = 0.2  # m/s: more than a skid-steered robot's slip,
_SLIDING_SHARE = 0.02  # and this share of the speed is more than a car's
_MEMORY_S = 20.0  # from one corner to the next
_REPORT_AFTER_S = 15.0  # longer than a skid, or than the filter takes to find a wrong tilt


@kernel_state(kw_only=True)
class Wheeled(Model):
    """Its misfit is the slip. It rejects a block in which the body slides."""

    name = "wheeled"
    most_rows = 5

    fit: fitted.WheelsFit = field(default_factory=lambda: fitted.WHEELS)
    unfit_s: float = 0.0  # how long the body has seemed to slide
    expected: bool = False
    steering: Steering = field(default_factory=Steering)
    unlike: float = 0.0  # how much it has lately rocked and slid, over what a vehicle does

    @staticmethod
    def constants() -> fitted.MotionFit:
        return fitted.WHEELED

    @staticmethod
    def is_wanted(parameters: Parameters) -> bool:
        return parameters.motion != "general"

    @staticmethod
    def prior() -> Prior:
        fit = fitted.WHEELS
        own = (fit.skew_sigma,) * 2 + (_LEVER_ARM_SIGMA_M,) * 3
        return Prior(fit.speed_sigma, fit.bias_sigma, own)

    def configure(self, parameters: Parameters) -> None:
        self.expected = parameters.motion == "wheeled"

    @kernel
    def restart(self) -> None:
        self.unfit_s = self.steering.turn = self.steering.winding = self.unlike = 0.0

    @kernel
    def observe(self, scene: Scene) -> None:
        guess, block, h = self.guess, scene.block, scene.block.duration_s
        q_world_body = multiply(block.q_end, conjugate(scene.q_body_sensor))
        axes = rotation_rows(conjugate(multiply(guess.q_own_world, q_world_body)))
        rate_body = rotate(scene.q_body_sensor, add(block.end_rate, guess.bias, -1.0))
        _observe_no_slip(self, axes, rate_body, h)
        _observe_speed_and_slope(self, axes, scene.resting, h)
        observe_straight(self.steering, guess, self.number, block, 0.0)
        _weigh_unlikeness(self, rate_body, axes[0][2], h)

    @kernel
    def review(self, scene: Scene) -> None:
        slip, h = math.sqrt(self.guess.misfit), scene.block.duration_s
        sliding = slip > _SLIDING + _SLIDING_SHARE * norm(self.guess.velocity)
        scene.aiding.rolling = unaided_weight(scene.bank, self.guess)
        sliding = sliding and scene.aiding.rolling < 0.5
        self.rejections += sliding
        self.unfit_s = min(max(self.unfit_s + (h if sliding else -h), 0.0), 2.0 * _REPORT_AFTER_S)
        if self.expected and self.unfit_s > _REPORT_AFTER_S:
            note(scene.events, SLIDING, slip)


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
    noise = follow_misfit(guess, slip[0] ** 2 + guess.fit.vertical_misfit * slip[1] ** 2, h)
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
def _observe_speed_and_slope(model: Wheeled, axes: Rows, resting: bool, h: float) -> None:
    """Observe both as zero, faintly: on a straight road nothing else tells a slope from a push."""
    kalman, fit = model.guess.kalman, model.fit
    forward, skew = axes[0], model.guess.own_at + _SKEW + 1
    speed = dot(forward, model.guess.velocity)
    rise = forward[2] + float(model.guess.own[_SKEW + 1]) * axes[2][2]
    noise = fit.resting_speed_noise if resting else fit.speed_noise
    row = observe(kalman, model.number, -speed, (noise + speed * speed) / h)
    put(kalman.jacobian, row, VELOCITY, forward)
    noise = fit.slope_noise * (1.0 + (rise / _STEEP_RAD) ** 4)
    row = observe(kalman, model.number, -rise, noise / h)
    kalman.jacobian[row, TILT], kalman.jacobian[row, TILT + 1] = forward[1], -forward[0]
    kalman.jacobian[row, skew] = axes[2][2]
    # A long hill must not pass for an offset, so this sees the slope as the accelerometer does.
    guess = model.guess
    for i in range(2):
        by_errors = guess.slope[ACCELERATION + i, 3 : guess.own_at - BIAS]
        accumulate(kalman.jacobian[row, SENSOR : guess.own_at], by_errors, -forward[i] / GRAVITY)


@kernel
def _weigh_unlikeness(model: Wheeled, rate_body: Vector, rise: float, h: float) -> None:
    """Set the penalty. The misfit alone will not do: a pause would make any body a vehicle."""
    fit, guess = model.fit, model.guess
    unlike = (rate_body[0] ** 2 + rate_body[1] ** 2) / fit.rocking_rate**2
    unlike += guess.motion / fit.slid**2
    model.unlike += min(h / _MEMORY_S, 1.0) * (unlike - model.unlike)
    guess.penalty = fit.unlike_cost * math.log1p(model.unlike + (rise / fit.steep) ** 2)
    guess.penalty -= fit.expected * model.expected
