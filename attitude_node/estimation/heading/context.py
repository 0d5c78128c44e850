"""The inputs that the heading filter's measurements share at the end of an interval."""

from attitude_node.estimation.health.events import Events
from attitude_node.estimation.models.bank import Bank
from attitude_node.estimation.strapdown.equation_4_6 import Nominal
from attitude_node.estimation.strapdown.history import History
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel_state
from attitude_node.kinematics.quaternion import Quaternion
from attitude_node.kinematics.vector import Vector


@kernel_state
class Context:
    """The interval that has just ended, the tilt filters, and the result of rest detection."""

    interval: Interval
    nominal: Nominal
    bank: Bank
    events: Events
    history: History
    q_body_sensor: Quaternion
    known_bias: Vector  # the given gyro bias, or the one that `zero_gyro` measured
    rested_bias: Vector  # the gyro bias at the last rest, or `known_bias` if there was none
    rested: bool = False  # a rest has been detected in this run
    resting: bool = False
    # Whether the tilt filters take the zero-rate update. They need clear evidence of rest from the
    # IMU or the aiding inputs: a multirotor's specific force does not rotate in the body as it
    # tilts, so they could not recover from a false rest.
    tilt_resting: bool = False
    tilt_was_resting: bool = False  # `tilt_resting` in the previous interval
    has_gravity: bool = False  # the accelerometer's readings include gravity
    rest_odds: float = 1.0  # factor on the odds of rest, from the odometry and GNSS
    # `estimate_gyro_quality` sets these two from the tilt filters' estimates.
    uncalibrated: float = 1.0  # probability that the sensor is uncalibrated
    scale_sigma: float = 0.0  # sigma of the gyro's scale factor error about the vertical
