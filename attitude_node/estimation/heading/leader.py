"""Chooses the heading reference that yaw follows, and decides whether the heading is valid."""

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
COMPASS_DISAGREES = declare_causes(  # one message for each leading source: EXTERNAL, then GNSS
    "north_disagrees",
    "magnetometer",
    WARN,
    (
        "the magnetometer is {0:.0f} deg from the external heading, which yaw follows",
        _CHECK_COMPASS,
    ),
    ("the magnetometer is {0:.0f} deg from the GNSS heading, which yaw follows", _CHECK_COMPASS),
)
GNSS_DISAGREES = declare(
    "gnss_north_disagrees",
    "gnss",
    WARN,
    "the GNSS heading is {0:.0f} deg from the external heading, which yaw follows",
    "this is normal if the map is not aligned with north; otherwise check how the source of the "
    "external heading is mounted",
)

# The heading becomes valid below the first sigma, and invalid again above the second.
VALID_RAD, _INVALID_RAD = 15.0 * DEGREE, 45.0 * DEGREE

# Sources below this variance are chosen by order of preference alone. A compass may look more
# certain, but its variance leaves out an unset declination.
_GOOD_VARIANCE = (10.0 * DEGREE) ** 2

_HYSTERESIS = 4.0  # divides the leader's variance, so that the choice does not alternate

# Two sources disagree if they differ by more than this angle and this many sigmas, added in
# quadrature. A calibrated compass is off by less.
_DISAGREE_RAD, _DISAGREE_SIGMAS = 10.0 * DEGREE, 3.0

_DISAGREE_S = 5.0  # delay of the warning, longer than the filter takes to follow a jump


@kernel_state
class North:
    """The heading references, and what the leading one contributes to the output."""

    wanted: bool  # at least one source is enabled
    sources: tuple[Source, ...] = field(default_factory=lambda: tuple(map(Source.of, range(3))))
    leader: int = NO_SOURCE
    offset_rad: float = 0.0  # the published part of the leader's offset
    margin: float = 0.0  # the leader's variances that are not in P: see `Source`
    found: bool = False  # there is a leader, and it is calibrated
    zeroed: bool = False  # the user has set yaw to zero, so it is no longer measured from north
    valid: bool = False


@kernel
def source_variance(f: HeadingFilter, index: int) -> float:
    """Return the variance of YAW plus a source's OFFSET, which is the heading from that source."""
    offset = OFFSET + index
    variance = output_covariance(f, YAW, YAW) + output_covariance(f, offset, offset)
    return max(variance + 2.0 * output_covariance(f, YAW, offset), 0.0)


@kernel
def choose_leader(north: North, f: HeadingFilter) -> None:
    """Choose the first source with a variance below `_GOOD_VARIANCE`, or else the most certain."""
    best, best_variance = NO_SOURCE, 0.0
    for source in north.sources:
        if source.known:
            variance = source_variance(f, source.index) + source.unmodelled_variance
            variance /= _HYSTERESIS if source.index == north.leader else 1.0
            variance = (
                max(variance, _GOOD_VARIANCE) if source.calibrated else UNKNOWN_ANGLE_VARIANCE
            )
            if best == NO_SOURCE or variance < best_variance:
                best, best_variance = source.index, variance
    north.leader, north.found, north.margin = best, False, UNKNOWN_ANGLE_VARIANCE
    if best != NO_SOURCE:
        leader = north.sources[best]
        north.offset_rad = output_of(f, OFFSET + best) - leader.held_rad
        north.margin = (
            leader.unmodelled_variance + leader.skipped_variance + leader.replaced_variance
        )
        north.found = leader.calibrated


@kernel
def update_validity(north: North, yaw_variance: float) -> None:
    """Set `valid` from the published variance."""
    limit_rad = _INVALID_RAD if north.valid else VALID_RAD
    north.valid = north.found and not north.zeroed and yaw_variance < limit_rad * limit_rad


@kernel
def compare_sources(north: North, f: HeadingFilter, events: Events, dt: float) -> None:
    """Warn if a source keeps disagreeing with a leader that comes before it in preference."""
    for index, finding in ((GNSS, GNSS_DISAGREES), (COMPASS, COMPASS_DISAGREES)):
        source, far, difference = north.sources[index], False, 0.0
        if north.leader < index and source.known and source.calibrated:
            difference = abs(wrap(output_of(f, OFFSET + index) - north.offset_rad))
            variance = source_variance(f, index) + source_variance(f, north.leader)
            variance += source.unmodelled_variance + north.margin
            far = difference * difference > _DISAGREE_RAD**2 + _DISAGREE_SIGMAS**2 * variance
        source.disagreement_s = min(
            max(source.disagreement_s + (dt if far else -dt), 0.0), 2.0 * _DISAGREE_S
        )
        if far and source.disagreement_s > _DISAGREE_S:
            note_cause(events, finding, north.leader, difference / DEGREE)
