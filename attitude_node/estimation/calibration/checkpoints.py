"""Periodic copies of the learned calibration, to fall back on if the input proves faulty.

A fault is detected some seconds after it begins, and by then the filters have learned from the
faulty data. So after a fault no more checkpoints are taken in that run, and the older of the last
two is the one that is stored.
"""

import math

import numpy as np

from attitude_node.estimation.base.matrix import Array
from attitude_node.estimation.calibration.evidence import Estimate, mixture
from attitude_node.estimation.ekf.states import ERRORS
from attitude_node.estimation.health import catalogue as kinds
from attitude_node.estimation.health.events import Events
from attitude_node.estimation.health.findings import KINDS
from attitude_node.estimation.health.signs import ACCEL_SIGN_BY_ODOMETRY, GYRO_SIGN_BY_ODOMETRY
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector

NO_FAULT = -1  # the value of `Checkpoints.fault` while there has been none

_PERIOD_S = 20.0  # between checkpoints: the slowest fault below takes about 15 s to detect

# The faults that can corrupt the calibration. Gaps, clipping and skipped samples cannot, because
# the filters allow for them. The first group is a wrong unit, scale or sign, which must have been
# present since the start of the run. The second group can begin at any time.
_FAULTS_SINCE_START = (
    *(kinds.GYRO_IN_DEGREES, kinds.GYRO_SCALE, kinds.GYRO_DISAGREES),
    *(GYRO_SIGN_BY_ODOMETRY, ACCEL_SIGN_BY_ODOMETRY),
)
_FAULTS_AT_ANY_TIME = (
    *(kinds.STUCK, kinds.GYRO_STUCK, kinds.GYRO_MISSING, kinds.GYRO_OFFSET, kinds.STAMPS_FROZEN),
    *(kinds.NO_GRAVITY, kinds.TOO_MUCH_GRAVITY, kinds.WRONG_GRAVITY),
    *(kinds.RELEVELLED, kinds.CONTRADICTED),
)


@kernel_state
class Checkpoint:
    """A copy of each tilt filter's estimate of the sensor errors, and of the gyro bias."""

    weights: Array  # one per filter, as are the means and the covariances
    means: Array
    covariances: Array
    prior_variances: Array  # the prior from which those estimates were made
    calibrated_shift: Array  # what the calibrated-sensor hypothesis adds to the blended errors
    calibrated: float = 0.0  # the probability of that hypothesis
    taken: bool = False  # the checkpoint holds valid data
    gyro_bias: Vector = ZERO  # in the axes and the scale of the raw readings
    bias_sigma: float = math.inf  # rad/s, root sum square over the axes; zero if measured at rest
    contradicted: bool = False  # the given calibration was found not to fit this sensor
    confirmed: bool = False  # the given calibration was found to fit this sensor

    @classmethod
    def of(cls, models: int) -> "Checkpoint":
        """Return an empty checkpoint for that many tilt filters."""
        means, covariances = np.zeros((models, ERRORS)), np.zeros((models, ERRORS, ERRORS))
        return cls(np.zeros(models), means, covariances, np.zeros(ERRORS), np.zeros(ERRORS))

    def errors(self) -> Estimate:
        """Return the mean and covariance of the weighted mixture of the filters' estimates."""
        return mixture(self.weights, self.means, self.covariances)


@kernel_state
class Checkpoints:
    """The last two checkpoints, and the fault after which no more are taken."""

    both: tuple[Checkpoint, ...]
    older: int = 0  # the index of the older one, which is overwritten next
    due_s: float = _PERIOD_S  # the time into the run at which the next one is due
    fault: int = NO_FAULT  # the kind of finding that stopped the checkpoints

    @classmethod
    def of(cls, models: int) -> "Checkpoints":
        """Return two empty checkpoints for that many tilt filters."""
        return cls((Checkpoint.of(models), Checkpoint.of(models)))


@kernel
def watch_for_faults(checkpoints: Checkpoints, events: Events, run_s: float) -> None:
    """Record a fault, and discard both checkpoints if it has been present since the start."""
    for kind in _FAULTS_SINCE_START:
        if _has_warned(events, kind, run_s):
            checkpoints.fault = kind
            checkpoints.both[0].taken = checkpoints.both[1].taken = False
    for kind in _FAULTS_AT_ANY_TIME:
        if checkpoints.fault == NO_FAULT and _has_warned(events, kind, run_s):
            checkpoints.fault = kind


@kernel
def _has_warned(events: Events, kind: int, run_s: float) -> bool:
    """Return whether this finding has been raised as a warning or an error in the current run.

    `events` persists across runs, so a finding that is older than `run_s` is ignored.
    """
    return bool(events.now_s - events.last_s[kind] < run_s - 1e-6 and events.warns[kind])


def fault_code(checkpoints: Checkpoints) -> str:
    """Return the code of the run's fault, or "" if it has had none."""
    return "" if checkpoints.fault == NO_FAULT else KINDS[checkpoints.fault].template.code


@kernel
def advance_checkpoints(checkpoints: Checkpoints, run_s: float) -> bool:
    """Return whether a checkpoint is due. If so, the caller must write it to `both[1 - older]`."""
    if run_s < checkpoints.due_s or checkpoints.fault != NO_FAULT:
        return False
    checkpoints.older, checkpoints.due_s = 1 - checkpoints.older, run_s + _PERIOD_S
    return True
