"""One heading filter's prediction and update, except for the heading references."""

import math
from dataclasses import field

from attitude_node.estimation.base.matrix import copy
from attitude_node.estimation.ekf.kalman import inflate, reset_states
from attitude_node.estimation.heading.bias_prior import (
    apply_bias_prior,
    update_horizontal_bias_square,
)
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
    rotation_to_remove,
)
from attitude_node.estimation.heading.rest_window import RestWindow
from attitude_node.estimation.heading.states import (
    BIAS,
    INITIAL_BIAS,
    REST_TURN,
    VIBRATION_BIAS,
    YAW,
    HeadingFilter,
    correct_heading,
    output_of,
    set_exact,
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

# At rest, this multiple of the drift in the mean rate is added to the bias's process noise as a
# sigma, so that the estimate keeps up with thermal drift.
_DRIFT_GAIN = 2.0


@kernel_state
class Heading:
    """A heading filter, and the data that its bias measurements keep between intervals."""

    filter: HeadingFilter
    tilt_bias: TiltBias
    rest: Rest = field(default_factory=Rest)
    turn_rate: TurnRate = field(default_factory=TurnRate)

    @classmethod
    def of(cls, with_north: bool, bias: Vector, bias_sigma: float) -> "Heading":
        """Return the initial state for a run."""
        return cls(HeadingFilter.of(with_north, bias, bias_sigma), TiltBias.of(bias, bias_sigma))


@kernel
def predict_heading(heading: Heading, context: Context, window: RestWindow, up: Vector) -> None:
    """Propagate the filter's state and covariance over the interval."""
    f, rest, dt = heading.filter, heading.rest, context.interval.duration_s
    drift = bias_noise(f, context.uncalibrated, dt)
    if rest.resting and not rest.began:
        predict_resting(f, rotation_to_remove(rest, context.interval), dt)
        drift += (drift > 0.0) * (_DRIFT_GAIN * window.rate_drift) ** 2
    else:
        predict_moving(f, context, up)
    predict_heading_covariance(f, up, drift, rest.began)
    add_drift(heading.tilt_bias, drift)


@kernel
def measure_bias(
    heading: Heading, context: Context, window: RestWindow, odometry: Odometry, up: Vector
) -> None:
    """Add the gyro bias measurements: from the tilt filters, rest and the odometry's yaw rate."""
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
    """Run the Kalman update, then apply the bias prior to get the output."""
    f = heading.filter
    correct_heading(f)
    if heading.rest.began:
        allow_for_turn(f, heading.rest.turn_variance)
    if heading.rest.resting or context.tilt_resting or context.tilt_was_resting:
        skip_tilt_bias(heading.tilt_bias, f, context.bank, up)
    update_horizontal_bias_square(f, context.known_bias, context.interval.duration_s)
    f.wide_odds = f.constants.wide_odds + f.constants.uncalibrated_odds * context.uncalibrated
    apply_bias_prior(f, up)


@kernel
def drift_rate(heading: Heading, nominal_bias: Vector, up: Vector) -> float:
    """Return the expected rate of change of YAW until the next update, in rad/s."""
    f = heading.filter
    by_vibration = (
        0.0 if heading.rest.resting else vibration_sigma(f) * output_of(f, VIBRATION_BIAS)
    )
    return dot(up, subtract(nominal_bias, f.bias)) - by_vibration


@kernel
def copy_heading(heading: Heading, other: Heading) -> None:
    """Copy the estimate from `other`, the filter that has no heading references.

    The states of the heading references are cleared.
    """
    f, size = heading.filter, len(other.filter.x)
    f.x.fill(0.0)
    reset_states(f.kalman, size, len(f.x) - size, 0.0)
    copy(f.x[None, :size], other.filter.x[None, :])
    copy(f.kalman.P[:size, :size], other.filter.kalman.P)
    target, origin = heading.tilt_bias, other.tilt_bias
    target.bias, target.covariance, target.drift = origin.bias, origin.covariance, origin.drift
    heading.rest.bias_by_turn, f.resets = other.rest.bias_by_turn, f.resets + 1
    apply_bias_prior(f, f.initial_up)


def set_bias(heading: Heading, bias: Vector, variance: float) -> None:
    """Replace the gyro bias with one that `zero_gyro` measured, without changing yaw.

    The bias prior is first folded into the state and covariance, so yaw keeps its output value.
    """
    f = heading.filter
    inflate(f.kalman, YAW, 1, heading.rest.margin)
    for state in range(len(f.x)):
        f.x[state] = output_of(f, state)
    f.kalman.P -= f.prior_information * f.kalman.P[:, INITIAL_BIAS, None] * f.kalman.P[INITIAL_BIAS]
    f.prior_gain = f.prior_information = 0.0
    set_exact(f, INITIAL_BIAS)
    set_exact(f, REST_TURN)
    f.x[BIAS:INITIAL_BIAS] = f.bias = bias
    reset_states(f.kalman, BIAS, 3, variance)
    f.bias_variance = f.typical_bias_variance = variance
    heading.rest = Rest(refusals=heading.rest.refusals)


def set_yaw_exact(heading: Heading, window: RestWindow) -> None:
    """Set the variance of the current yaw to zero, for `zero_yaw`."""
    set_exact(heading.filter, YAW)
    heading.rest.margin, heading.rest.zeroed_s = 0.0, window.stats.elapsed_s
