"""From samples to attitude and health. Nothing here knows ROS or files."""

from attitude_node.estimation.arrays import estimate
from attitude_node.estimation.clock import NO_STAMP
from attitude_node.estimation.doubts import ACCEL_ABSENT, GYRO_ABSENT
from attitude_node.estimation.estimator import Estimator
from attitude_node.estimation.findings import Finding
from attitude_node.estimation.frames import StaticTree, Transform
from attitude_node.estimation.health import Status, lock_status
from attitude_node.estimation.samples import Samples
from attitude_node.estimation.smoother import Smoother
from attitude_node.estimation.speed import compile_now
from attitude_node.estimation.track import Track

__all__ = [
    "ACCEL_ABSENT",
    "GYRO_ABSENT",
    "NO_STAMP",
    "Estimator",
    "Finding",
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
