"""The fitted constants: those that have no reason but that they score best.

`python -m bench.fit` finds them and rewrites the values here. Every other constant stands beside
the code that uses it, with its reason. A record takes its group when it is made, so a fit needs no
compiling between tries.

A `*_noise` or `*_walk` of a state is a density: its square, times a duration, is the variance that
it adds. A `*_noise` of an observation is already squared, and is divided by the duration.
"""

from attitude_node.estimation.base.fitted.aiding import (
    AIDED,
    AIDED_STATES,
    ALIGNMENT,
    GNSS,
    ODOMETRY,
    OUTSIDE_HEADING,
    AidedFit,
    AlignmentFit,
    VelocityFit,
)
from attitude_node.estimation.base.fitted.field import (
    COMPASS,
    FIELD,
    HEADING,
    IRON,
    CompassFit,
    FieldFit,
    HeadingFit,
    IronFit,
)
from attitude_node.estimation.base.fitted.motion import (
    BANK,
    CONFINED,
    CONFINED_HEADWAY,
    POSITION,
    TRAVELLING,
    TRAVELLING_HEADWAY,
    WHEELED,
    WHEELS,
    BankFit,
    HeadwayFit,
    MotionFit,
    PositionFit,
    WheelsFit,
)
from attitude_node.estimation.base.fitted.sensor import (
    GAIN,
    GRADE,
    LOST_TILT,
    REST,
    SENSOR,
    STILLNESS,
    GainFit,
    GradeFit,
    LostTiltFit,
    RestFit,
    SensorFit,
    StillnessFit,
)

__all__ = [
    "AIDED",
    "AIDED_STATES",
    "ALIGNMENT",
    "BANK",
    "COMPASS",
    "CONFINED",
    "CONFINED_HEADWAY",
    "FIELD",
    "GAIN",
    "GNSS",
    "GRADE",
    "HEADING",
    "IRON",
    "LOST_TILT",
    "ODOMETRY",
    "OUTSIDE_HEADING",
    "POSITION",
    "REST",
    "SENSOR",
    "STILLNESS",
    "TRAVELLING",
    "TRAVELLING_HEADWAY",
    "WHEELED",
    "WHEELS",
    "AidedFit",
    "AlignmentFit",
    "BankFit",
    "CompassFit",
    "FieldFit",
    "GainFit",
    "GradeFit",
    "HeadingFit",
    "HeadwayFit",
    "IronFit",
    "LostTiltFit",
    "MotionFit",
    "PositionFit",
    "RestFit",
    "SensorFit",
    "StillnessFit",
    "VelocityFit",
    "WheelsFit",
]
