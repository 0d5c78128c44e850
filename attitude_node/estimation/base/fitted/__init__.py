"""The fitted constants: those that have no reason but that they score best.

Every other constant stands beside the code that uses it, with its reason. A record takes its group
when it is made, so a fit needs no compiling between tries.
"""

from attitude_node.estimation.base.fitted.aiding import AidedConstants, VelocityConstants
from attitude_node.estimation.base.fitted.field import (
    ALIGNMENT,
    COMPASS,
    FIELD,
    IRON,
    AlignmentFit,
    CompassFit,
    FieldFit,
    IronFit,
)
from attitude_node.estimation.base.fitted.heading import (
    HeadingConstants,
    NorthConstants,
)
from attitude_node.estimation.base.fitted.rest import RestConstants, StillnessConstants
from attitude_node.estimation.base.fitted.sensor import (
    LOST_TILT,
    LostTiltFit,
)
from attitude_node.estimation.base.fitted.tilt import TiltConstants

TILT, AIDED, VELOCITY = TiltConstants(), AidedConstants(), VelocityConstants()
HEADING, NORTH = HeadingConstants(), NorthConstants()
REST, STILLNESS = RestConstants(), StillnessConstants()

__all__ = [
    "AIDED",
    "ALIGNMENT",
    "COMPASS",
    "FIELD",
    "HEADING",
    "IRON",
    "LOST_TILT",
    "NORTH",
    "REST",
    "STILLNESS",
    "TILT",
    "VELOCITY",
    "AlignmentFit",
    "CompassFit",
    "FieldFit",
    "IronFit",
    "LostTiltFit",
]
