"""The fitted constants: those that have no reason but that they score best.

Every other constant stands beside the code that uses it, with its reason. A record takes its group
when it is made, so a fit needs no compiling between tries.
"""

from attitude_node.estimation.base.fitted.aiding import AidedConstants, VelocityConstants
from attitude_node.estimation.base.fitted.field import (
    ALIGNMENT,
    COMPASS,
    FIELD,
    HEADING,
    IRON,
    OUTSIDE_HEADING,
    VERTICAL_BIAS,
    AlignmentFit,
    CompassFit,
    FieldFit,
    HeadingFit,
    IronFit,
    VerticalBiasFit,
)
from attitude_node.estimation.base.fitted.sensor import (
    LOST_TILT,
    REST,
    STILLNESS,
    LostTiltFit,
    RestFit,
    StillnessFit,
)
from attitude_node.estimation.base.fitted.tilt import TiltConstants

TILT, AIDED, VELOCITY = TiltConstants(), AidedConstants(), VelocityConstants()

__all__ = [
    "AIDED",
    "ALIGNMENT",
    "COMPASS",
    "FIELD",
    "HEADING",
    "IRON",
    "LOST_TILT",
    "OUTSIDE_HEADING",
    "REST",
    "STILLNESS",
    "TILT",
    "VELOCITY",
    "VERTICAL_BIAS",
    "AlignmentFit",
    "CompassFit",
    "FieldFit",
    "HeadingFit",
    "IronFit",
    "LostTiltFit",
    "RestFit",
    "StillnessFit",
    "VerticalBiasFit",
]
