"""Which source of north the output follows, and whether that makes the heading valid."""

from dataclasses import field

from attitude_node.estimation.base.units import DEGREE, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.base.vertical import wrap
from attitude_node.estimation.heading.north import COMPASS, GNSS, NO_SOURCE, Source
from attitude_node.estimation.heading.states import (
    OFFSET,
    YAW,
    HeadingFilter,
    output_covariance,
    output_of,
)
from attitude_node.estimation.health.events import Events, note_cause
from attitude_node.estimation.health.findings import WARN, declare, declare_causes
from attitude_node.kernel import kernel, kernel_state

_CHECK_COMPASS = (
    "check declination_deg and the magnetometer's axes, and keep it away from iron and power cables"
)
COMPASS_APART = declare_causes(  # in the order of the sources that may lead: EXTERNAL, GNSS
    "north_disagrees",
    "magnetometer",
    WARN,
    (
        "the magnetometer is {0:.0f} deg from the external heading, which yaw follows",
        _CHECK_COMPASS,
    ),
    ("the magnetometer is {0:.0f} deg from the GNSS heading, which yaw follows", _CHECK_COMPASS),
)
GNSS_APART = declare(
    "gnss_north_disagrees",
    "gnss",
    WARN,
    "the GNSS heading is {0:.0f} deg from the external heading, which yaw follows",
    "this is normal if the map is not aligned with north; otherwise check how the source of the "
    "external heading is mounted",
)

# Sigmas at which the heading becomes valid, and at which it stops being so.
VALID_RAD, _INVALID_RAD = 15.0 * DEGREE, 45.0 * DEGREE

_GOOD_VARIANCE = (10.0 * DEGREE) ** 2  # a source that is this certain beats any unset declination
_HYSTERESIS = 4.0  # on the leader's variance, so that two sources do not take turns
_APART_RAD, _APART_SIGMAS = 10.0 * DEGREE, 3.0  # more than a calibrated compass is off
_APART_S = 5.0  # longer than the filter takes to follow a jump


@kernel_state
class North:
    """The sources, and what the output takes from them."""

    wanted: bool  # some source is turned on
    sources: tuple[Source, ...] = field(default_factory=lambda: tuple(map(Source.of, range(3))))
    leader: int = NO_SOURCE
    offset_rad: float = 0.0  # the leader's
    margin: float = 0.0  # the variance that the filter cannot see
    found: bool = False  # the leader is calibrated
    zeroed: bool = False  # the user has set yaw to zero, so it is no longer from north
    valid: bool = False


@kernel
def source_variance(f: HeadingFilter, index: int) -> float:
    """Return the filter's variance of yaw from one source's north."""
    offset = OFFSET + index
    variance = output_covariance(f, YAW, YAW) + output_covariance(f, offset, offset)
    return max(variance + 2.0 * output_covariance(f, YAW, offset), 0.0)


@kernel
def choose_leader(north: North, f: HeadingFilter) -> None:
    """Follow the first source that is good, or else the most certain one."""
    best, least = NO_SOURCE, 0.0
    for source in north.sources:
        if source.known:
            variance = source_variance(f, source.index) + source.own_variance
            variance /= _HYSTERESIS if source.index == north.leader else 1.0
            variance = (
                max(variance, _GOOD_VARIANCE) if source.calibrated else UNKNOWN_ANGLE_VARIANCE
            )
            if best == NO_SOURCE or variance < least:
                best, least = source.index, variance
    north.leader, north.found, north.margin = best, False, UNKNOWN_ANGLE_VARIANCE
    if best != NO_SOURCE:
        leader = north.sources[best]
        north.offset_rad = output_of(f, OFFSET + best) - leader.held_rad
        north.margin = leader.own_variance + leader.skipped_variance + leader.replaced_variance
        north.found = leader.calibrated


@kernel
def judge_validity(north: North, yaw_variance: float) -> None:
    """Set `valid` from the published variance."""
    limit_rad = _INVALID_RAD if north.valid else VALID_RAD
    north.valid = north.found and not north.zeroed and yaw_variance < limit_rad * limit_rad


@kernel
def compare_sources(north: North, f: HeadingFilter, events: Events, dt: float) -> None:
    """Report a source whose north stays far from that of a leader which is preferred to it."""
    for index, finding in ((GNSS, GNSS_APART), (COMPASS, COMPASS_APART)):
        source, far, apart = north.sources[index], False, 0.0
        if north.leader < index and source.known and source.calibrated:
            apart = abs(wrap(output_of(f, OFFSET + index) - north.offset_rad))
            variance = source_variance(f, index) + source_variance(f, north.leader)
            variance += source.own_variance + north.margin
            far = apart * apart > _APART_RAD**2 + _APART_SIGMAS**2 * variance
        source.apart_s = min(max(source.apart_s + (dt if far else -dt), 0.0), 2.0 * _APART_S)
        if far and source.apart_s > _APART_S:
            note_cause(events, finding, north.leader, apart / DEGREE)
