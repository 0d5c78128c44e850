"""Estimates attitude and health from IMU samples. This package does not depend on ROS.

    sample -> intake -> strapdown integration -> output
                            | every interval
                            v
              tilt filters <- measurements        heading filter <- compass, GNSS, external heading

Start with `strapdown/equation_4_6.py`, which integrates the quaternion rate equation. Then read
`pipeline/each_sample.py` and `pipeline/each_interval.py` for the order of the steps.

Some terms are used throughout. "Rate" is angular velocity, and "force" is the specific force that
the accelerometer measures. An "interval" is the third of a second between two corrections. A "run"
lasts from the first sample, or a reset, until the next reset.
"""

from attitude_node.estimation.compiled.choice import compile_now
from attitude_node.estimation.estimator import Estimator
from attitude_node.estimation.health.findings import Finding
from attitude_node.estimation.health.status import Status, lock_status
from attitude_node.estimation.intake.aids import GNSS_FIX, GNSS_VEL, HEADING, ODOM, Aid, Aids
from attitude_node.estimation.intake.clock import NO_STAMP
from attitude_node.estimation.intake.frames import StaticTree, Transform
from attitude_node.estimation.intake.recent_motion import RefusedError
from attitude_node.estimation.intake.samples import ACCEL_ABSENT, GYRO_ABSENT, Samples
from attitude_node.estimation.smoother import Smoother
from attitude_node.estimation.track import Track
from attitude_node.estimation.whole_recording import estimate

__all__ = [
    "ACCEL_ABSENT",
    "GNSS_FIX",
    "GNSS_VEL",
    "GYRO_ABSENT",
    "HEADING",
    "NO_STAMP",
    "ODOM",
    "Aid",
    "Aids",
    "Estimator",
    "Finding",
    "RefusedError",
    "Samples",
    "Smoother",
    "StaticTree",
    "Status",
    "Track",
    "Transform",
    "compile_now",
    "estimate",
    "lock_status",
]
