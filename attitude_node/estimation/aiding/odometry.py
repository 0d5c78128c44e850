"""The body's velocity in its own axes, from wheels, legs, a DVL or a camera."""

import math
from collections.abc import Callable
from dataclasses import field

from attitude_node.estimation.aiding.measured_velocity import (
    MOST_SPEED,
    MOST_STRIKES,
    REPORTED_STRIKES,
    Gauge,
    delay_of,
    gauge_values,
    observe_velocity,
    report_strikes,
    reset_gauge,
)
from attitude_node.estimation.aiding.source import Source
from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.filter.aided import MOVING_ODDS, ODOM_DELAY, ODOM_SCALE, ODOM_SKEW
from attitude_node.estimation.filter.bank import aided_of
from attitude_node.estimation.filter.hypothesis import Hypothesis
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.health.events import note
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.estimation.intake.aids import ODOM, Values
from attitude_node.estimation.intake.clock import Clock
from attitude_node.estimation.intake.inbox import (
    FRESH_S,
    Inbox,
    collect,
    declare_troubles,
    empty,
    keep,
    time_of,
    variance_of,
)
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import Quaternion
from attitude_node.kinematics.vector import Vector, norm
from attitude_node.parameters import Parameters

TROUBLES = declare_troubles(
    "odom",
    "odometry",
    "odometry",
    "the odom topic",
    "expected while wheels slip or are lifted; otherwise check mount_rpy_deg or /tf_static, and "
    "that it is the measured speed in m/s, in the body's axes",
)

WRONG_SCALE = declare(
    "odom_scale",
    "odometry",
    WARN,
    "the odometry reads {0:.2f} times the speed that the IMU shows",
    "check the wheels' radius, and that the body's x axis is forward (mount_rpy_deg)",
)

_MOST_SCALE_ERROR = 0.2  # more than a worn tyre or slip explains
_STILL_SPEED, _STILL_RATE = 0.005, 0.1 * DEGREE  # m/s and rad/s: below any wheel's slowest
# Factors on the odds of rest. None is final, since the odometry may be a mere command.
_STANDING_ODDS = 100.0  # wheels that say they stand are hardly ever wrong
_UNMOVED_ODDS = 5.0  # with no word of a turn on the spot
_TURNING_ODDS = 1e-6  # a rest that is missed costs little, and a turn taken for one much


@kernel_state(kw_only=True)
class Odometry(Source):
    """Observes that velocity. It rejects a reading that the IMU contradicts."""

    name = "odom"
    part = "odometry"
    most_aided_rows = 3
    inbox: Inbox = field(default_factory=lambda: Inbox(TROUBLES))
    gauge: Gauge = field(default_factory=lambda: Gauge(fitted.ODOMETRY, ODOM_DELAY))
    rest_odds: float = 1.0  # by the last reading
    forward_only: bool = False

    def configure(self, parameters: Parameters) -> None:
        self.in_use = self.in_use and parameters.use_odom

    def place(self, scene: Scene, q_sensor_frame: Callable[[int], Quaternion]) -> None:
        scene.aiding.q_sensor_odom = q_sensor_frame(ODOM)

    @kernel
    def restart(self, scene: Scene) -> None:
        empty(self.inbox)
        reset_gauge(self.gauge)

    @kernel
    def take(
        self, scene: Scene, clock: Clock, kind: int, stamp_ns: int, values: Values, sigmas: Vector
    ) -> None:
        if kind != ODOM:
            return
        time_s, (x, y, z, turn) = time_of(self.inbox, scene.events, clock, stamp_ns), values
        variances = (variance_of(sigmas[0]), variance_of(sigmas[1]), variance_of(sigmas[2]))
        absurd = not abs(x) < MOST_SPEED or abs(y) > MOST_SPEED or abs(z) > MOST_SPEED
        if absurd or math.isnan(variances[0]):
            note(scene.events, self.inbox.troubles.invalid, 0.0)
        elif not math.isnan(time_s):
            # Wheels publish zeros for what they do not measure: that is a belief, and the model's.
            self.forward_only = not (abs(y) > 0.0 or abs(z) > 0.0)
            velocity = (x, _measured(y, variances[1]), _measured(z, variances[2]))
            keep(self.inbox, time_s, 0.0, velocity, variances)
            self.rest_odds = _rest_odds(norm(self.inbox.last), abs(turn))

    @kernel
    def review(self, scene: Scene) -> None:
        inbox, gauge, aiding = self.inbox, self.gauge, scene.aiding
        collect(inbox, scene.events, scene.block.duration_s, delay_of(gauge, aided_of(scene.bank)))
        report_strikes(gauge, inbox, scene)
        believed = inbox.silent_s < FRESH_S and not inbox.frozen
        believed = believed and gauge.strikes < REPORTED_STRIKES
        aiding.odom_rest_odds = self.rest_odds if believed else 1.0
        if believed and self.forward_only and gauge.readings:
            aiding.wheels_s = scene.events.now_s

    @kernel
    def observe_aided(self, scene: Scene, guess: Hypothesis) -> None:
        aiding = scene.aiding
        self.rejections += observe_velocity(
            self.gauge, self.inbox, scene, guess, self.number, aiding.gnss_fit_s
        )
        if self.gauge.fitted:
            aiding.odom_fit_s = scene.events.now_s
            if abs(guess.own[ODOM_SCALE]) > _MOST_SCALE_ERROR:  # it fits, but only by that
                self.gauge.strikes = MOST_STRIKES
                note(scene.events, WRONG_SCALE, 1.0 + float(guess.own[ODOM_SCALE]))

    def values(self, scene: Scene) -> dict[str, str]:
        guess = aided_of(scene.bank)
        skews = guess.own[ODOM_SKEW : ODOM_SKEW + 2] / DEGREE
        return gauge_values(self.gauge, self.inbox, guess) | {
            "scale": f"{1.0 + guess.own[ODOM_SCALE]:.3f}",
            "skew_pitch_yaw_deg": " ".join(f"{angle:.1f}" for angle in skews),
            "forward_only": str(self.forward_only).lower(),
        }


@kernel
def _measured(value: float, variance: float) -> float:
    return math.nan if value == 0.0 or math.isnan(variance) else value


@kernel
def _rest_odds(speed: float, rate: float) -> float:
    if rate > _STILL_RATE:
        return _TURNING_ODDS
    if speed > _STILL_SPEED:
        return MOVING_ODDS
    return _UNMOVED_ODDS if math.isnan(rate) else _STANDING_ODDS
