"""Measure the noise of the angular velocity and the acceleration, for `fill_covariances`.

A cubic is fitted to each short block of samples. The fit follows the body's motion, so the variance
of its residuals is that of the noise and the vibration.
"""

import math
from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from attitude_node.messages.wire import Floats

_COEFFICIENTS = 4  # of a cubic
_BLOCK_NS, _MIN_SAMPLES = 200_000_000, 8  # the fit then removes motion below about 8 Hz
_MAX_SAMPLES = 2000  # ends a block even if the timestamps barely advance
_BLOCKS = 10  # number of blocks that are averaged
_DIAGONAL = (0, 4, 8)
_ABSENT = (-1.0,) + (0.0,) * 8  # sensor_msgs/Imu's mark for a value that is not measured

# For each sensor: the sigma used until the first block is full, which suits a vibrating robot, and
# the smallest sigma that is published.
_GYRO_SIGMAS_RAD_S = math.radians(1.0), math.radians(0.01)
_ACCEL_SIGMAS_M_S2 = 0.3, 0.001


class _Noise:
    """The variance on each axis of one sensor."""

    def __init__(self, initial_sigma: float, min_sigma: float) -> None:
        self._variances, self._min_variance = [initial_sigma**2] * 3, min_sigma**2
        self._block: list[Floats] = []
        self._block_began_ns = 0
        self._recent: deque[ArrayLike] = deque(maxlen=_BLOCKS)  # each block's variances

    def fill(self, stamp_ns: int, sample: Floats, covariance: Floats) -> Floats:
        if covariance[0] == -1.0:
            return covariance
        is_over = not 0 < stamp_ns - self._block_began_ns < _BLOCK_NS
        if len(self._block) >= (_MIN_SAMPLES if is_over else _MAX_SAMPLES):
            self._close_block()
        if not self._block:
            self._block_began_ns = stamp_ns
        self._block.append(sample)
        filled = list(covariance)
        for index, variance in zip(_DIAGONAL, self._variances, strict=True):
            if not filled[index] > 0.0:
                filled[index] = variance
        return filled

    def _close_block(self) -> None:
        samples, self._block = np.array(self._block), []
        powers = np.vander(np.linspace(-1.0, 1.0, len(samples)), _COEFFICIENTS)
        squares = np.linalg.lstsq(powers, samples, rcond=None)[1]  # of the residuals, summed
        self._recent.append(squares / (len(samples) - _COEFFICIENTS))
        self._variances = np.maximum(
            np.mean(np.array(self._recent), axis=0), self._min_variance
        ).tolist()


class SampleNoise:
    """Fills in the covariances that a driver leaves at zero. Give it every published sample."""

    def __init__(self) -> None:
        """Start with the initial sigmas."""
        self._gyro, self._accel = _Noise(*_GYRO_SIGMAS_RAD_S), _Noise(*_ACCEL_SIGMAS_M_S2)

    def fill(
        self,
        stamp_ns: int,
        gyro: Floats,
        gyro_covariance: Floats,
        accel: Floats,
        accel_covariance: Floats,
        gravity_removed: bool = False,
    ) -> tuple[Floats, Floats]:
        """Return both covariances, in SI units like the arguments."""
        has_accel = any(accel) or gravity_removed  # a reading that includes gravity is never 0
        return (
            self._gyro.fill(stamp_ns, gyro, gyro_covariance),
            self._accel.fill(stamp_ns, accel, accel_covariance) if has_accel else _ABSENT,
        )
