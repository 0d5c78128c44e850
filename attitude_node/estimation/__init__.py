"""From samples to attitude and health. Nothing here knows ROS.

    sample -> intake -> strapdown (4.6) -> output
                            | every interval
                            v
              tilt filters <- measurements        heading filter <- compass, GNSS, external heading

The equation is in `strapdown/equation_4_6.py`, and the story in `pipeline/each_sample.py`.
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
