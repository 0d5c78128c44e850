"""What the aided hypothesis shares with the sources that measure its velocity.

It runs beside the others, which never see those measurements. So an input that fails leaves an
estimate to fall back on that it has not touched.
"""

import math

from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import IDENTITY, Quaternion
from attitude_node.kinematics.vector import ZERO, Vector

# Its own states. NORTH turns its world to ENU. Each velocity sensor has a delay, and then its
# place in the IMU's axes. The odometry also has a scale, and a skew about its y and z.
NORTH, GNSS_DELAY, ODOM_DELAY, ODOM_SCALE, ODOM_SKEW = 0, 1, 5, 9, 10

MOVING_ODDS = 0.3  # of rest, while an input moves: a straight cruise shows the bias as well


@kernel_state
class Aiding:
    """How the measured velocities stand."""

    in_use: bool  # any aiding input is, so that the past has to be kept
    begun: bool = False  # one has been used in this run
    idle_s: float = 0.0  # since the last was
    strikes: float = 0.0  # of the inputs that it came from
    odom_fit_s: float = -math.inf  # when each last agreed with the estimate, or set it
    gnss_fit_s: float = -math.inf
    leap: Vector = ZERO  # as in `Gauge`, for GNSS
    wheels_s: float = -math.inf  # when the odometry last gave a forward speed alone
    rolling: float = 0.0  # how far the unaided hypotheses believe in wheels
    q_sensor_odom: Quaternion = IDENTITY
    odom_rest_odds: float = 1.0  # each is a factor on the odds of rest
    gnss_rest_odds: float = 1.0


@kernel
def reset_aiding(aiding: Aiding) -> None:
    """Forget the past, as a run begins."""
    aiding.begun, aiding.idle_s, aiding.strikes, aiding.rolling = False, 0.0, 0.0, 0.0
    aiding.odom_fit_s = aiding.gnss_fit_s = aiding.wheels_s = -math.inf
    aiding.odom_rest_odds = aiding.gnss_rest_odds = 1.0
