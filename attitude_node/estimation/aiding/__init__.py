"""The sources of correction: one file for each thing that is observed."""

from attitude_node.estimation.aiding import compass, gnss, level, odometry, outside_heading, rest
from attitude_node.estimation.aiding.source import Source

SOURCES: tuple[type[Source], ...] = (
    rest.Rest,
    level.Level,
    compass.Compass,
    odometry.Odometry,
    gnss.Gnss,
    outside_heading.OutsideHeading,
)
