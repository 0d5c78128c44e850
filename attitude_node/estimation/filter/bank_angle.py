"""How far a steady turn may have tilted every hypothesis alike.

A body that leans into a turn feels no sideways force, and its gyro reads a part of the turn on a
level axis. A level body with a bias on that axis reads the same, until the turn changes. The
filters settle on the bias, as they do not know the speed.
"""

from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.strapdown.block import Block, vertical_turn
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector, dot


@kernel_state
class BankAngle:
    """The rate of turn about the vertical since the run began, and the doubt that follows."""

    fit: fitted.BankFit = field(default_factory=lambda: fitted.BANK)
    lasted_s: float = 0.0
    mean_turn: float = 0.0
    mean_square_turn: float = 0.0
    variance: float = 0.0  # rad^2


@kernel
def reset_bank_angle(angle: BankAngle) -> None:
    """Begin a run."""
    angle.lasted_s = angle.mean_turn = angle.mean_square_turn = angle.variance = 0.0


@kernel
def doubt_bank_angle(angle: BankAngle, block: Block, learned_bias: Vector, unaided: float) -> None:
    """Take in a block, the bias that motion alone has taught, and the unaided models' weight.

    The angle is no more than would explain that bias, nor than the turn needs at speed.
    """
    h = block.duration_s
    turn = vertical_turn(block, block.carried_bias) / h
    angle.lasted_s += h
    angle.mean_turn += h / angle.lasted_s * (turn - angle.mean_turn)
    angle.mean_square_turn += h / angle.lasted_s * (turn * turn - angle.mean_square_turn)
    square = angle.mean_square_turn + 1e-12
    level_bias = dot(learned_bias, learned_bias) - (dot(block.along_z, learned_bias) / h) ** 2
    most = min(max(level_bias, 0.0) / square, square * (angle.fit.banking_speed / GRAVITY) ** 2)
    angle.variance = unaided * most * (angle.mean_turn**2 / square) ** 2
