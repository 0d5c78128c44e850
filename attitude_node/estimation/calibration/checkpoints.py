"""Copies of what a run has learned, to go back to when its input proves faulty.

A fault is noticed some seconds after it begins, and the filters have learned from it by then. So
nothing is kept from the last but one checkpoint on, for the rest of the run.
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

NO_FAULT = -1  # in place of a kind of finding

_PERIOD_S = 20.0  # the slowest of the checks below takes about 15 s

# The faults that can corrupt the calibration. Gaps, clipping and skipped samples cannot, because
# the filters allow for them. A wrong unit, scale or sign has been present since the start.
_SINCE_THE_START = (
    *(kinds.GYRO_IN_DEGREES, kinds.GYRO_SCALE, kinds.GYRO_DISAGREES),
    *(GYRO_SIGN_BY_ODOMETRY, ACCEL_SIGN_BY_ODOMETRY),
)
_AT_ANY_TIME = (
    *(kinds.STUCK, kinds.GYRO_STUCK, kinds.GYRO_MISSING, kinds.GYRO_OFFSET, kinds.STAMPS_FROZEN),
    *(kinds.NO_GRAVITY, kinds.TOO_MUCH_GRAVITY, kinds.WRONG_GRAVITY),
    *(kinds.RELEVELLED, kinds.CONTRADICTED),
)


@kernel_state
class Checkpoint:
    """Each tilt filter's estimate of the sensor's errors, and the gyro's bias."""

    weights: Array
    means: Array
    covariances: Array
    prior_variances: Array  # from which those came
    calibrated_shift: Array  # what the hypothesis of a calibrated sensor adds to the output
    calibrated: float = 0.0  # its probability
    taken: bool = False
    gyro_bias: Vector = ZERO  # in the axes and the scale of the raw readings
    bias_sigma: float = math.inf  # over all its axes; zero if a rest has measured it
    contradicted: bool = False  # the given calibration has proved not to be this sensor's
    confirmed: bool = False  # or to be so

    @classmethod
    def of(cls, models: int) -> "Checkpoint":
        """Return an empty checkpoint for that many tilt filters."""
        means, covariances = np.zeros((models, ERRORS)), np.zeros((models, ERRORS, ERRORS))
        return cls(np.zeros(models), means, covariances, np.zeros(ERRORS), np.zeros(ERRORS))

    def errors(self) -> Estimate:
        """Return the filters' estimates as one."""
        return mixture(self.weights, self.means, self.covariances)


@kernel_state
class Checkpoints:
    """The last two checkpoints, and the fault after which no more are taken."""

    both: tuple[Checkpoint, ...]
    older: int = 0  # which is the next to be overwritten
    due_s: float = _PERIOD_S
    fault: int = NO_FAULT  # the first one of this run

    @classmethod
    def of(cls, models: int) -> "Checkpoints":
        """Return those of a new run."""
        return cls((Checkpoint.of(models), Checkpoint.of(models)))


@kernel
def watch_for_faults(checkpoints: Checkpoints, events: Events, run_s: float) -> None:
    """Stop at the first fault, and drop the checkpoints if they cannot be from before it."""
    for kind in _SINCE_THE_START:
        if _has_warned(events, kind, run_s):
            checkpoints.fault = kind
            checkpoints.both[0].taken = checkpoints.both[1].taken = False
    for kind in _AT_ANY_TIME:
        if checkpoints.fault == NO_FAULT and _has_warned(events, kind, run_s):
            checkpoints.fault = kind


@kernel
def _has_warned(events: Events, kind: int, run_s: float) -> bool:
    """`events` outlasts a run, and the last run's faults do not count."""
    return bool(events.now_s - events.last_s[kind] < run_s - 1e-6 and events.warns[kind])


def fault_code(checkpoints: Checkpoints) -> str:
    """Return the code of the run's fault, or "" if it has had none."""
    return "" if checkpoints.fault == NO_FAULT else KINDS[checkpoints.fault].template.code


@kernel
def advance(checkpoints: Checkpoints, run_s: float) -> bool:
    """Return whether a checkpoint is due. It is then to be written to `both[1 - older]`."""
    if run_s < checkpoints.due_s or checkpoints.fault != NO_FAULT:
        return False
    checkpoints.older, checkpoints.due_s = 1 - checkpoints.older, run_s + _PERIOD_S
    return True
