"""The pseudo-measurements: quantities that are near zero on average, each with its Jacobian.

No sensor reads them, so each is "measured" as zero. `noise.py` says how far that can be trusted.
"""

from typing import NamedTuple

from attitude_node.estimation.base.units import GRAVITY
from bench.reference.arrays import I2, I3, Array, hat, np
from bench.reference.intervals import Checks, Interval
from bench.reference.kalman import Measurement
from bench.reference.propagation import GRAVITY_BY_TILT, Acceleration
from bench.reference.states import Estimate, Layout


class Prediction(NamedTuple):
    """The predicted value of a quantity, and its Jacobian H."""

    value: Array
    H: Array

    def measured_as_zero(self, noise_squares: Array, dt: Array) -> Measurement:
        """Return the measurement, given the squared noise density of all rows or of each."""
        return Measurement(-self.value, self.H, np.ones(len(self.value)) * noise_squares / dt)


def velocity_residual(layout: Layout, estimate: Estimate, interval: Interval) -> Prediction:
    """The velocity in the world, minus the part that is fixed in the body.

    Without that part, the sideways force in a long bend would pass for an accelerometer bias.
    """
    R, x, _ = estimate
    return Prediction(
        x["velocity"] - R @ x["body_velocity"], layout.rows(velocity=I3, body_velocity=-R)
    )


def position(layout: Layout, estimate: Estimate) -> Prediction:
    """The horizontal position. If the body sways, it reveals tilt sooner than velocity does."""
    return Prediction(estimate.x["position"], layout.rows(position=I2))


def slip(layout: Layout, estimate: Estimate, interval: Interval) -> Prediction:
    """The non-holonomic constraint: the sideways and the vertical speed of the fixed axle.

    H leaves out the gyro bias, whose effect through the lever arm is far below the noise.
    """
    R, x, _ = estimate
    rate, velocity = interval.end_rate - x["gyro_bias"], R.T @ x["velocity"]
    at_axle = velocity - hat(rate) @ x["lever_arm"]
    H = layout.rows(
        velocity=R.T[1:] - np.outer(x["skew"], R.T[0]),
        lever_arm=-hat(rate)[1:],
        skew=-velocity[0] * I2,
    )
    return Prediction(at_axle[1:] - x["skew"] * velocity[0], H)


def speed(layout: Layout, estimate: Estimate) -> Prediction:
    """The forward speed. On a straight road nothing else keeps its estimate bounded."""
    R, x, _ = estimate
    return Prediction(R.T[:1] @ x["velocity"], layout.rows(velocity=R.T[:1]))


def slope(
    layout: Layout, estimate: Estimate, accel: Acceleration, at_rest: Array = 0.0
) -> Prediction:
    """The sine of the road's slope. On a straight road only this separates pitch from acceleration.

    A pitch and an accelerometer bias that cancel are unobservable there. H's columns for the
    accelerometer's errors are not derivatives, but an observability constraint: they keep a vehicle
    that is parked on a slope from learning a false bias. At rest it meets no new road, so both the
    value and H are zero.
    """
    R, x, _ = estimate
    forward = R[:, 0] + x["skew"][1] * R[:, 2]
    by_errors = {
        name: -forward[None, :2] @ J[:2] / GRAVITY
        for name, J in accel.accel_error_jacobians.items()
    }
    H = layout.rows(tilt=-hat(forward)[2:, :2], skew=R[2, 2] * I2[1:], **by_errors)
    return Prediction((1.0 - at_rest) * forward[2:], (1.0 - at_rest) * H)


def turn_rate(layout: Layout, estimate: Estimate, interval: Interval) -> Prediction:
    """The rate about the vertical. A vehicle's turns even out, and a gyro's bias does not."""
    R, x, _ = estimate
    return Prediction(R[2:] @ (interval.mean_rate - x["gyro_bias"]), layout.rows(gyro_bias=-R[2:]))


def gravity(layout: Layout, accel: Acceleration) -> Prediction:
    """The horizontal acceleration: where it is zero, the specific force points up."""
    by_errors = {
        name: J[:2]
        for name, J in (accel.accel_error_jacobians | accel.gyro_error_jacobians).items()
    }
    return Prediction(accel.value[:2], layout.rows(tilt=GRAVITY_BY_TILT[:2], **by_errors))


def zero_rate(layout: Layout, estimate: Estimate, checks: Checks) -> Prediction:
    """The true rate at rest. In motion, both the value and H are zero."""
    value = checks.at_rest * (checks.rate - estimate.x["gyro_bias"])
    return Prediction(value, layout.rows(gyro_bias=-checks.at_rest * I3))
