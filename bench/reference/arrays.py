"""The array library that the reference runs on: numpy, or JAX while its constants are fitted.

So that JAX can differentiate it, the reference never writes into an array, and never branches on a
value that depends on the data.
"""

from types import ModuleType
from typing import Any

import numpy

Array = Any  # numpy's or JAX's; also a single number


class _Library:
    """Passes each name on to the library in use."""

    def __init__(self) -> None:
        self.module: ModuleType = numpy

    def __getattr__(self, name: str) -> Any:
        return getattr(self.module, name)


np = _Library()

I2, I3 = numpy.eye(2), numpy.eye(3)
UP = I3[2]

_GENERATORS = numpy.cross(I3[:, None], I3).transpose(0, 2, 1)  # `hat` of each unit vector


def square(vector: Array) -> Array:
    """Return the squared length of a vector."""
    return (vector * vector).sum()


def hat(vector: Array) -> Array:
    """Return the matrix for which `hat(a) @ b` is the cross product of a and b."""
    return (_GENERATORS * vector[:, None, None]).sum(axis=0)


def rotation(turn: Array) -> Array:
    """Return the matrix of a rotation vector, for the small turns of a correction.

    This is the Cayley form, with tan(x) taken as x + x^3 / 3. Unlike Rodrigues' formula it has a
    gradient at zero. Its angle is right to 1e-7 rad at 0.1 rad.
    """
    gibbs = 0.5 * turn * (1.0 + square(turn) / 12.0)
    return I3 + 2.0 * (hat(gibbs) + hat(gibbs) @ hat(gibbs)) / (1.0 + square(gibbs))


def low_pass(old: Array, new: Array, dt: Array, time_constant: Array) -> Array:
    """Return one step of a first-order low-pass filter."""
    return old + (1.0 - np.exp(-dt / time_constant)) * (new - old)
