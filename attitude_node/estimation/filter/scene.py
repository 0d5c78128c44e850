"""What a motion model or a source of correction gets to see when a block ends."""

from dataclasses import field

import numpy as np

from attitude_node.estimation.base.matrix import Array
from attitude_node.estimation.filter.aided import Aiding
from attitude_node.estimation.filter.bank import Bank
from attitude_node.estimation.filter.hypothesis import ERRORS
from attitude_node.estimation.health.events import Events
from attitude_node.estimation.strapdown.block import Block
from attitude_node.estimation.strapdown.past import Past
from attitude_node.kernel import kernel_state
from attitude_node.kinematics.quaternion import IDENTITY, Quaternion
from attitude_node.kinematics.vector import ZERO, Vector


@kernel_state
class Scene:
    """The closed block, the estimate so far, and the verdicts on the block."""

    block: Block
    bank: Bank
    events: Events
    aiding: Aiding
    past: Past = field(default_factory=Past)
    q_body_sensor: Quaternion = IDENTITY
    has_force: bool = False  # the velocity can be integrated
    has_gravity: bool = False  # and the force shows the vertical
    broken: float = 0.0  # the share of the vertical acceleration that is the sensor's fault
    resting: bool = False
    force_scatter: float = 0.0  # between the blocks of that rest
    turn_variance: float = 0.0  # (rad/s)^2: of the rate about the vertical, by its bias
    # The turn and the change of velocity, in the carried world, that each of the sensor's errors
    # adds over the block; and the same as the filters see it, with the bias's columns in front.
    # The aided one sees all of the force.
    effect: Array = field(default_factory=lambda: np.zeros((6, ERRORS)))
    slope: Array = field(default_factory=lambda: np.zeros((6, 3 + ERRORS)))
    aided_slope: Array = field(default_factory=lambda: np.zeros((6, 3 + ERRORS)))
    added: Array = field(default_factory=lambda: np.zeros((1, 6)))  # room for `effect`'s product
    carried_turn: Vector = ZERO  # what 4.6 has added already, by the blended errors
    force_world: Vector = ZERO  # the block's mean, less the blended errors
