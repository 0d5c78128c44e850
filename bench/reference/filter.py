"""The order of the steps. `values` are those of `models.VALUES`, or others in their place."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from bench.reference import kalman, measurements, noise, second_order
from bench.reference.arrays import I3, Array, hat, np, rotation, square
from bench.reference.blending import Output, blend, cost_of, output_of, weights_of
from bench.reference.intervals import MOVING, Checks, Interval
from bench.reference.models import MODELS, VALUES, Constants, Model, column
from bench.reference.propagation import gyro_correction, propagate
from bench.reference.states import SIZES, Estimate
from bench.reference.statistics import Motion


class Bank(NamedTuple):
    """The filter bank: an estimate, its statistics and a weight for each of `MODELS`."""

    estimates: tuple[Estimate, ...]
    motions: tuple[Motion, ...]
    weights: Array
    output: Output


def start(values: Mapping[str, Any], first: Interval) -> Bank:
    """Return the bank before its first interval, levelled by that interval's specific force."""
    up = first.velocity / np.sqrt(square(first.velocity))
    left = hat(up) @ np.where(abs(up[0]) < 0.9, I3[0], I3[1])  # any axis that is not near `up`
    left /= np.sqrt(square(left))
    R, estimates = np.array([hat(left) @ up, left, up]), []
    for model in MODELS:
        x = {name: np.zeros(SIZES[name]) for name in model.layout.at if name != "tilt"}
        estimates.append(Estimate(R, x, noise.initial_covariance(model, column(values, model))))
    return Bank(
        tuple(estimates),
        tuple(Motion.first(column(values, model)) for model in MODELS),
        weights_of(np.zeros(len(MODELS))),
        Output(up, 2.0 * noise.INITIAL_TILT**2, np.zeros(3), np.zeros(9)),
    )


def step(
    values: Mapping[str, Any],
    bank: Bank,
    interval: Interval,
    checks: Checks = MOVING,
    wheeled: Array = 0.0,
) -> Bank:
    """Return the bank after an interval. `wheeled` is 1 under `motion: wheeled`."""
    estimates, motions, outputs, costs = [], [], [], []
    for model, estimate, motion in zip(MODELS, bank.estimates, bank.motions, strict=True):
        c = column(values, model)
        estimate, motion = _step_filter(model, c, estimate, motion, bank, interval, checks)
        estimates.append(estimate)
        motions.append(motion)
        outputs.append(output_of(model.layout, estimate, c))
        costs.append(cost_of(model, estimate, motion, wheeled, c))
    weights = weights_of(np.array(costs))
    return Bank(
        tuple(estimates), tuple(motions), weights, blend(outputs, weights, interval.end_rate)
    )


def _step_filter(
    model: Model,
    c: Constants,
    estimate: Estimate,
    motion: Motion,
    bank: Bank,
    interval: Interval,
    checks: Checks,
) -> tuple[Estimate, Motion]:
    """Return one filter's new estimate and statistics."""
    layout, dt = model.layout, interval.dt
    tilt_disagreement = square(estimate.R[2] - bank.output.up)
    bias_disagreement = square(estimate.x["gyro_bias"] - bank.output.gyro_bias)

    # Predict.
    estimate, F, accel = propagate(
        layout,
        estimate,
        interval,
        checks.vertical_fault,
        motion.held_accel_jacobian,
        checks.at_rest,
    )
    held_accel_jacobian = np.hstack(
        [accel.accel_error_jacobians[name] for name in ("accel_bias", "accel_matrix")]
    )
    constraint = model.constraint(layout, estimate, interval)
    # Off wheels, the whole velocity counts here, or any motion could pass as `body_velocity`.
    residual = constraint.value if model.on_wheels else estimate.x["velocity"]
    residual_square = square(residual[:-1]) + c.vertical_weight * residual[-1] ** 2
    position_square = 0.0 if model.on_wheels else square(estimate.x["position"])
    motion = motion.after(residual_square, position_square, accel.value, held_accel_jacobian, dt, c)
    q_tilt = noise.tilt_process_noise(interval, motion, tilt_disagreement, c)
    q_bias = noise.bias_process_noise(estimate, interval, bias_disagreement, c)
    zero_rate = measurements.zero_rate(layout, estimate, checks)
    q_bias += noise.unexplained_at_rest(zero_rate.value, checks, c)
    Q = noise.process_noise(layout, dt, q_tilt, q_bias, motion, c)
    estimate = kalman.predict(estimate, F, Q + noise.missed_by_samples(layout, checks, dt))

    # Update.
    turn = measurements.turn_rate(layout, estimate, interval)
    r_constraint = noise.constraint_noise(motion, residual_square, c)
    r_gravity = noise.gravity_noise(interval, motion, checks, c)
    r_gravity += second_order.centripetal(layout, estimate, turn.value[0], c)
    zeros = [(zero_rate, noise.zero_rate_noise(checks, dt, c))]
    if model.on_wheels:
        r_constraint += second_order.speed_and_skew(layout, estimate, c)
        zeros.append((measurements.speed(layout, estimate), noise.SPEED_NOISE**2))
        slope = measurements.slope(layout, estimate, accel, checks.at_rest)
        zeros.append((slope, c.slope_noise**2))
        zeros.append((turn, noise.straight_noise(turn.value[0], c)))
    else:
        r_position = noise.position_noise(motion, position_square, c)
        zeros.append((measurements.position(layout, estimate), r_position))
    by_row = np.append(np.ones(len(residual) - 1), c.vertical_ratio**2)  # the last is vertical
    zeros.append((constraint, r_constraint * by_row))
    zeros.append((measurements.gravity(layout, accel), r_gravity))
    rows = [prediction.measured_as_zero(density, dt) for prediction, density in zeros]
    return kalman.update(layout, estimate, rows), motion


def coasted(output: Output, interval: Interval) -> Output:
    """Return an output propagated over one interval by the gyro alone, before the correction."""
    turn, _ = gyro_correction(interval, output.gyro_bias, output.gyro_matrix)
    return output._replace(up=(rotation(turn) @ interval.rotation).T @ output.up)


def run(intervals: Interval, values: Mapping[str, Any] = VALUES) -> Iterator[Bank]:
    """Yield the bank after each interval."""
    each = [Interval(*row) for row in zip(*intervals, strict=True)]
    bank = start(values, each[0])
    for interval in each:
        yield (bank := step(values, bank, interval))
