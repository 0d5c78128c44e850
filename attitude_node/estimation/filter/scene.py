"""What a motion model or a source of correction gets to see when a block ends."""

from dataclasses import dataclass

from attitude_node.estimation.filter.bank import Bank
from attitude_node.estimation.health.events import Events
from attitude_node.estimation.strapdown.block import Block
from attitude_node.kinematics.quaternion import IDENTITY, Quaternion


@dataclass(slots=True)
class Scene:
    """The closed block, the estimate so far, and the verdicts on the block."""

    block: Block
    bank: Bank
    events: Events
    q_body_sensor: Quaternion = IDENTITY
    has_force: bool = False  # the velocity can be integrated
    has_gravity: bool = False  # and the force shows the vertical
    resting: bool = False
