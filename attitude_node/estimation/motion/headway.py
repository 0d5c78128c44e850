"""Most bodies go where they point: walkers, cars and drones keep a velocity in their own axes.

In a bend that velocity needs a force which is fixed in the body, and so looks like an offset of the
accelerometer. With this headway as three states, only a change of the turn can show the offset.
"""

import math

from attitude_node.estimation.base.fitted import HeadwayFit
from attitude_node.estimation.base.matrix import Rows, floats, put, three, times
from attitude_node.estimation.filter.hypothesis import VELOCITY, Hypothesis
from attitude_node.estimation.filter.kalman import observe
from attitude_node.estimation.motion.model import follow_misfit
from attitude_node.estimation.strapdown.block import Block
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import multiply, rotation_rows
from attitude_node.kinematics.vector import Vector, add, scale

HEADWAY = 0  # the first of a model's own states


@kernel
def fade_headway(guess: Hypothesis, fit: HeadwayFit, h: float) -> None:
    """Carry the headway over a block. This goes before `spread`."""
    kept = math.exp(-h / fit.memory_s)
    for i in range(HEADWAY, HEADWAY + 3):
        column = guess.own_at + i
        guess.own[i] *= kept
        guess.kalman.transition[column, column] = kept


@kernel
def spread_headway(guess: Hypothesis, fit: HeadwayFit, h: float) -> None:
    """Let in a new headway, as large as the body's recent velocity allows."""
    variance = fit.share * guess.misfit + fit.least**2
    for i in range(guess.own_at + HEADWAY, guess.own_at + HEADWAY + 3):
        guess.kalman.covariance[i, i] += 2.0 * h / fit.memory_s * variance


@kernel
def sensor_axes(guess: Hypothesis, block: Block) -> Rows:
    """Return R at the end of the block."""
    return rotation_rows(multiply(guess.q_own_world, block.q_end))


@kernel
def headway_in_world(guess: Hypothesis, axes: Rows) -> Vector:
    """Return the headway in the world's axes."""
    return times(axes, three(floats(guess.own[HEADWAY:])))


@kernel
def observe_headway(guess: Hypothesis, observer: int, block: Block, hidden: float) -> None:
    """Observe the velocity as the headway. The misfit is its square, and `hidden` more.

    The noise follows how much the body has lately moved, so this is firm on a table and faint in
    flight. What it cannot explain by motion, the filter explains by tilt and bias.
    """
    kalman, h, axes = guess.kalman, block.duration_s, sensor_axes(guess, block)
    x, y, z = guess.velocity
    square = x * x + y * y + guess.fit.vertical_misfit * z * z
    variance = follow_misfit(guess, square + hidden, h) / h
    residual = add(headway_in_world(guess, axes), guess.velocity, -1.0)
    for i in range(3):
        factor = guess.fit.vertical_factor if i == 2 else 1.0
        row = observe(kalman, observer, residual[i], factor * variance)
        kalman.jacobian[row, VELOCITY + i] = 1.0
        put(kalman.jacobian, row, guess.own_at + HEADWAY, scale(axes[i], -1.0))
