"""One step of a first-order low-pass filter, exact for any step length."""

import math

from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import Vector, add, subtract


@kernel
def low_pass(old: float, new: float, dt: float, time_constant: float) -> float:
    """Return the filter's output after `dt` seconds of the input `new`."""
    return new + math.exp(-dt / time_constant) * (old - new)


@kernel
def low_pass_vector(old: Vector, new: Vector, dt: float, time_constant: float) -> Vector:
    """Apply `low_pass` to each axis."""
    return add(new, subtract(old, new), math.exp(-dt / time_constant))
