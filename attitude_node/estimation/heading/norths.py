"""One heading from up to three: an outside one, that of GNSS, and the compass's.

Each has a filter of its own, which the others cannot harm. The first of them that is known says
where north is. The others are held against it, so that each learns its offset from that north, and
can carry the heading on without a step when the first grows unsure.
"""

from dataclasses import field

from attitude_node.estimation.base.units import DEGREE, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.base.vertical import wrap
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import IDENTITY, Quaternion
from attitude_node.kinematics.vector import ZERO, Vector

OUTSIDE, GNSS, COMPASS = range(3)

COMPASS_APART = declare(
    "north_disagrees",
    "magnetometer",
    WARN,
    "the magnetometer's north is {0:.0f} deg from that of GNSS or the outside heading, which leads",
    "check declination_deg and the magnetometer's axes, and keep iron and currents away",
)
GNSS_APART = declare(
    "gnss_north_disagrees",
    "gnss",
    WARN,
    "the north of GNSS is {0:.0f} deg from that of the outside heading, which leads",
    "expected of a map that does not face north; otherwise check the heading's mount",
)

_OFFSET_SIGMA = 10.0 * DEGREE  # a declination that nobody has set
_OFFSET_WALK = 0.1 * DEGREE  # rad/sqrt(s): a compass's error changes from place to place
_NEWS_S = 10.0  # how long the filters take to say something new
_SIGMAS = 3.0  # beyond chance
_APART_RAD = 10.0 * DEGREE  # more than a calibrated compass is off
_APART_S = 5.0  # longer than the filters take to follow a jump


@kernel_state
class Bearing:
    """One filter's angle from the carried world to the published one."""

    known: bool = False
    fed: bool = True  # its input has lately been used
    angle_rad: float = 0.0
    variance: float = UNKNOWN_ANGLE_VARIANCE
    drift_rad_s: float = 0.0
    offset_rad: float = 0.0  # to the leading north
    offset_variance: float = 0.0
    apart_s: float = 0.0


@kernel_state
class Norths:
    """The three, their blend, and what their filters need of the interval."""

    in_use: bool
    bearings: tuple[Bearing, ...] = field(default_factory=lambda: (Bearing(), Bearing(), Bearing()))
    leader: int = COMPASS
    found: bool = False  # from then on, the blend takes the place of the compass's own angle
    angle_rad: float = 0.0
    variance: float = UNKNOWN_ANGLE_VARIANCE
    drift_rad_s: float = 0.0  # what each sample adds to the angle
    q_carried: Quaternion = IDENTITY  # these two after the corrections
    carried_bias: Vector = ZERO
    missed_variance: float = 0.0  # of a turn that went unseen
    taken_back_rad: float = 0.0  # by a rest that has just been found


@kernel
def fuse_norths(norths: Norths, events: Events, h: float) -> None:
    """Learn the offsets from this interval's bearings, and blend them."""
    bearings = norths.bearings
    leader = OUTSIDE if bearings[OUTSIDE].known else GNSS if bearings[GNSS].known else COMPASS
    norths.found = norths.found or leader != COMPASS
    for i in range(3):
        bearing = bearings[i]
        if leader != norths.leader or not bearing.known:
            bearing.offset_rad, bearing.apart_s = 0.0, 0.0
            bearing.offset_variance = _OFFSET_SIGMA**2 * (i != leader)
        if i != leader and bearing.known and bearings[leader].fed:
            _hold_against(bearing, bearings[leader], h)
            if bearing.apart_s > _APART_S:
                kind = COMPASS_APART if i == COMPASS else GNSS_APART
                note(events, kind, abs(wrap(bearing.offset_rad)) / DEGREE)
    norths.leader = leader
    _doubt_the_unfed(bearings)
    if bearings[leader].known:
        angle_rad, norths.variance, norths.drift_rad_s = blend_bearings(bearings)
        norths.angle_rad += wrap(angle_rad - norths.angle_rad)
    else:
        norths.variance, norths.drift_rad_s = UNKNOWN_ANGLE_VARIANCE, 0.0


@kernel
def _hold_against(bearing: Bearing, leader: Bearing, h: float) -> None:
    apart, variance = wrap(leader.angle_rad - bearing.angle_rad), leader.variance + bearing.variance
    surprise = wrap(apart - bearing.offset_rad)
    excess = max(surprise**2 - _SIGMAS**2 * variance, 0.0)
    bearing.offset_variance = max(bearing.offset_variance + _OFFSET_WALK**2 * h, excess)
    gain = bearing.offset_variance / (bearing.offset_variance + variance * _NEWS_S / h)
    bearing.offset_rad += gain * surprise
    bearing.offset_variance *= 1.0 - gain
    far = (
        min(abs(apart), abs(wrap(bearing.offset_rad))) ** 2 > _APART_RAD**2 + _SIGMAS**2 * variance
    )
    bearing.apart_s = min(max(bearing.apart_s + (h if far else -h), 0.0), 2.0 * _APART_S)


@kernel
def _doubt_the_unfed(bearings: tuple[Bearing, ...]) -> None:
    """If one that only the gyro carries parts from one that is observed, that is its own drift."""
    for fed in bearings:
        if fed.known and fed.fed:
            for bearing in bearings:
                apart = wrap(
                    bearing.angle_rad + bearing.offset_rad - fed.angle_rad - fed.offset_rad
                )
                if bearing.known and not bearing.fed:
                    bearing.variance += apart * apart
            return


@kernel
def blend_bearings(bearings: tuple[Bearing, ...]) -> tuple[float, float, float]:
    """Return the angle, its variance and its drift, from bearings of which one at least is known.

    They share the gyro's errors, so the blend is no surer than the surest.
    """
    total = angle_rad = variance = drift_rad_s = 0.0
    for bearing in bearings:
        if bearing.known:
            own = bearing.variance + bearing.offset_variance
            weight = 1.0 / (own * own)
            total += weight
            angle_rad += weight / total * wrap(bearing.angle_rad + bearing.offset_rad - angle_rad)
            variance += weight / total * (own - variance)
            drift_rad_s += weight / total * (bearing.drift_rad_s - drift_rad_s)
    return angle_rad, min(variance, UNKNOWN_ANGLE_VARIANCE), drift_rad_s
