"""What the heading filter's measurements may read when an interval ends."""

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
    """The closed interval, the tilt filters, and what is known of rest."""

    interval: Interval
    nominal: Nominal
    bank: Bank
    events: Events
    history: History
    q_body_sensor: Quaternion
    known_bias: Vector  # as it is given
    rested_bias: Vector  # as last measured at rest, or else the known one
    rested: bool = False  # in this run
    resting: bool = False
    # The tilt filters take only a rest that is clear from the readings or the aids. A multirotor's
    # force does not turn as it tilts, so they could not undo a false one.
    tilt_resting: bool = False
    tilt_was_resting: bool = False  # in the interval before
    has_gravity: bool = False
    rest_odds: float = 1.0  # a factor on them, by odometry and GNSS
    # What the tilt filters have found of the gyro: see `estimate_gyro_quality`.
    uncalibrated: float = 1.0
    scale_sigma: float = 0.0
