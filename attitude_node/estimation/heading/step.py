"""One heading filter's step over an interval, apart from its sources of north."""

import math
from dataclasses import field

from attitude_node.estimation.base.matrix import copy
from attitude_node.estimation.ekf.kalman import inflate, reset_states
from attitude_node.estimation.heading.bias_prior import apply_bias_prior, learn_level_size
from attitude_node.estimation.heading.context import Context
from attitude_node.estimation.heading.prediction import (
    bias_noise,
    predict_heading_covariance,
    predict_moving,
    predict_resting,
    vibration_sigma,
)
from attitude_node.estimation.heading.rest import (
    Rest,
    allow_for_turn,
    measure_rest,
    turn_to_take_back,
)
from attitude_node.estimation.heading.rest_window import RestWindow
from attitude_node.estimation.heading.states import (
    BIAS,
    FIRST_BIAS,
    REST_TURN,
    VIBRATION_BIAS,
    YAW,
    HeadingFilter,
    correct_heading,
    output_of,
    take_as_exact,
)
from attitude_node.estimation.heading.tilt_bias import (
    TiltBias,
    add_drift,
    measure_tilt_bias,
    skip_tilt_bias,
)
from attitude_node.estimation.heading.turn_rate import TurnRate, measure_turn_rate
from attitude_node.estimation.measurements.odometry import Odometry, odometry_axes
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector, dot, subtract

_FOLLOWING = 2.0  # times the change of a rest's mean rate: the bias then keeps up with a drift


@kernel_state
class Heading:
    """A heading filter, and what its measurements keep."""

    filter: HeadingFilter
    tilt_bias: TiltBias
    rest: Rest = field(default_factory=Rest)
    turn_rate: TurnRate = field(default_factory=TurnRate)

    @classmethod
    def of(cls, with_north: bool, bias: Vector, bias_sigma: float) -> "Heading":
        """Return one at the start of a run."""
        return cls(HeadingFilter.of(with_north, bias, bias_sigma), TiltBias.of(bias, bias_sigma))


@kernel
def predict_heading(heading: Heading, context: Context, window: RestWindow, up: Vector) -> None:
    """Carry the filter over the interval."""
    f, rest, dt = heading.filter, heading.rest, context.interval.duration_s
    drift = bias_noise(f, context.uncalibrated, dt)
    if rest.resting and not rest.began:
        predict_resting(f, turn_to_take_back(rest, context.interval), dt)
        drift += (drift > 0.0) * (_FOLLOWING * window.rate_drift) ** 2
    else:
        predict_moving(f, context, up)
    predict_heading_covariance(f, up, drift, rest.began)
    add_drift(heading.tilt_bias, drift)


@kernel
def measure_bias(
    heading: Heading, context: Context, window: RestWindow, odometry: Odometry, up: Vector
) -> None:
    """Add the measurements of the gyro's bias: the tilt filters', rest, and the odometry's turn."""
    f, interval = heading.filter, context.interval
    if not (context.tilt_resting or context.tilt_was_resting):
        measure_tilt_bias(heading.tilt_bias, f, context.bank, up, interval.duration_s)
    if heading.rest.resting:
        measure_rest(heading.rest, f, window)
    elif not math.isnan(odometry.mean_turn_rate):
        up_cosine = dot(odometry_axes(odometry)[2], up)
        measure_turn_rate(heading.turn_rate, f, odometry, interval, up_cosine)


@kernel
def update_heading(heading: Heading, context: Context, up: Vector) -> None:
    """Make the update, and work out the output."""
    f = heading.filter
    correct_heading(f)
    if heading.rest.began:
        allow_for_turn(f, heading.rest.turn_variance)
    if heading.rest.resting or context.tilt_resting or context.tilt_was_resting:
        skip_tilt_bias(heading.tilt_bias, f, context.bank, up)
    learn_level_size(f, context.known_bias, context.interval.duration_s)
    f.any_odds = f.constants.any_odds + f.constants.raw_odds * context.uncalibrated
    apply_bias_prior(f, up)


@kernel
def drift_rate(heading: Heading, nominal_bias: Vector, up: Vector) -> float:
    """Return how fast YAW is expected to change until the next update."""
    f = heading.filter
    by_vibration = (
        0.0 if heading.rest.resting else vibration_sigma(f) * output_of(f, VIBRATION_BIAS)
    )
    return dot(up, subtract(nominal_bias, f.bias)) - by_vibration


@kernel
def copy_heading(heading: Heading, other: Heading) -> None:
    """Take the estimate of a filter without north, and forget the sources."""
    f, size = heading.filter, len(other.filter.x)
    f.x.fill(0.0)
    reset_states(f.kalman, size, len(f.x) - size, 0.0)
    copy(f.x[None, :size], other.filter.x[None, :])
    copy(f.kalman.P[:size, :size], other.filter.kalman.P)
    mine, theirs = heading.tilt_bias, other.tilt_bias
    mine.bias, mine.covariance, mine.drift = theirs.bias, theirs.covariance, theirs.drift
    heading.rest.bias_by_turn, f.resets = other.rest.bias_by_turn, f.resets + 1
    apply_bias_prior(f, f.first_up)


def set_bias(heading: Heading, bias: Vector, variance: float) -> None:
    """Take a bias that the user has had measured. It says nothing of the yaw so far."""
    f = heading.filter
    inflate(f.kalman, YAW, 1, heading.rest.margin)
    for state in range(len(f.x)):
        f.x[state] = output_of(f, state)
    f.kalman.P -= f.prior_information * f.kalman.P[:, FIRST_BIAS, None] * f.kalman.P[FIRST_BIAS]
    f.prior_gain = f.prior_information = 0.0
    take_as_exact(f, FIRST_BIAS)
    take_as_exact(f, REST_TURN)
    f.x[BIAS:FIRST_BIAS] = f.bias = bias
    reset_states(f.kalman, BIAS, 3, variance)
    f.bias_variance = f.typical_bias_variance = variance
    heading.rest = Rest(refusals=heading.rest.refusals)


def set_yaw_exact(heading: Heading, window: RestWindow) -> None:
    """Take the present yaw as exact."""
    take_as_exact(heading.filter, YAW)
    heading.rest.margin, heading.rest.zeroed_s = 0.0, window.stats.lasted_s
