"""Attitude estimation from an IMU. The library needs no ROS; the node is `attitude_node.ros`."""

from attitude_node.estimation import Estimator, Finding, Track, estimate
from attitude_node.parameters import ParameterError, Parameters

__all__ = ["Estimator", "Finding", "ParameterError", "Parameters", "Track", "estimate"]
