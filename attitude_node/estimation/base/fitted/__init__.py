"""The fitted constants: values that were tuned on data instead of being derived.

Every other constant is defined next to the code that uses it, with its reason. Each state record
receives its group of constants when it is created, so a fit can try new values without recompiling.
"""

from attitude_node.estimation.base.fitted.aiding import AidedConstants, VelocityConstants
from attitude_node.estimation.base.fitted.field import (
    ALIGNMENT,
    COMPASS,
    FIELD,
    IRON,
    AlignmentTuning,
    CompassTuning,
    FieldTuning,
    IronTuning,
)
from attitude_node.estimation.base.fitted.heading import (
    HeadingConstants,
    NorthConstants,
)
from attitude_node.estimation.base.fitted.rest import RestConstants, StillnessConstants
from attitude_node.estimation.base.fitted.sensor import (
    LOST_TILT,
    LostTiltTuning,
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
    "AlignmentTuning",
    "CompassTuning",
    "FieldTuning",
    "IronTuning",
    "LostTiltTuning",
]
