"""What a velocity in ENU shows before north is known: where north is, and how hard the push is.

A body whose velocity hardly changes is not pushed, whichever way it faces. So the aided hypothesis
holds its tilt until the motion has shown north, and no motion model has taught it a false bias.
"""

import math
from dataclasses import field

from attitude_node.estimation.aiding.measured_velocity import Gauge, delay_of
from attitude_node.estimation.base.matrix import floats, quadratic
from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.calibration.velocity_sensor import (
    fill_change,
    gained_since,
    moment_at,
)
from attitude_node.estimation.filter.aided import GNSS_DELAY
from attitude_node.estimation.filter.alignment import (
    Alignment,
    carry_alignment,
    observe_alignment,
    reset_alignment,
)
from attitude_node.estimation.filter.bank import bias_variance
from attitude_node.estimation.filter.hypothesis import Hypothesis
from attitude_node.estimation.filter.kalman import UNMEASURED, observe
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.intake.inbox import FRESH_S, SPREAD, TIME, VALUES, VARIANCES, Inbox
from attitude_node.estimation.strapdown.past import reaches, recall
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import conjugate, rotate, rotation_rows
from attitude_node.kinematics.vector import ZERO, Vector, add, dot

_COURSE_SHARE = 0.15  # of the speed: how far odometry's unlearned scale and skew put it off


@kernel_state
class NorthSearch:
    """The alignment, and the readings that it was last given."""

    alignment: Alignment = field(default_factory=Alignment)
    # Since then: the time, the velocity that the IMU has gained, and the square of the acceleration
    # that corrections of the tilt have made up.
    since_s: float = 0.0
    gained: Vector = ZERO
    corrected: float = 0.0
    measured: Vector = ZERO  # their mean, its variance, and whether they are this block's
    variance: float = 0.0
    fresh: bool = False
    earlier: Vector = ZERO  # the one that the next change is taken from, and its time
    earlier_s: float = -math.inf


@kernel
def reset_search(search: NorthSearch) -> None:
    """Forget the past, as a run begins."""
    reset_alignment(search.alignment)
    search.since_s, search.gained, search.corrected = 0.0, ZERO, 0.0
    search.fresh, search.earlier_s = False, -math.inf


@kernel
def seek_north(
    search: NorthSearch, gauge: Gauge, inbox: Inbox, scene: Scene, guess: Hypothesis
) -> None:
    """Let a block pass, and give the alignment the mean of its readings."""
    (x, y, _), h, count = scene.bank.up, scene.block.duration_s, inbox.due_count
    search.corrected += GRAVITY**2 * (x * x + y * y)
    search.since_s, search.fresh = search.since_s + h, False
    if not scene.has_force:
        return
    search.gained = add(search.gained, scene.force_world, h)
    measured, age_s, spread_s, given = ZERO, scene.events.now_s + delay_of(gauge, guess), 0.0, 0.0
    for k in range(count):
        row = floats(inbox.due[k])
        measured = add(measured, (row[VALUES], row[VALUES + 1], 0.0), 1.0 / count)
        age_s, given = age_s - row[TIME] / count, given + row[VARIANCES] / count
        spread_s = max(spread_s, row[SPREAD])
    if count and reaches(scene.past, age_s + spread_s):
        noise = max(gauge.noise[0], gauge.noise[1], given)
        search.measured, search.fresh = measured, True
        search.variance = noise / count + gauge.fit.least_error**2
        _align(search, scene, guess, age_s, spread_s)


@kernel
def _align(
    search: NorthSearch, scene: Scene, guess: Hypothesis, age_s: float, spread_s: float
) -> None:
    since = ZERO
    for at_s in (age_s - spread_s, age_s + spread_s):
        since = add(since, gained_since(scene, guess, recall(scene.past, at_s)[1], at_s), 0.5)
    up, bank = rotation_rows(scene.block.q_end)[2], scene.bank
    drift = bias_variance(bank, up) + dot(up, add(bank.bias, scene.block.carried_bias, -1.0)) ** 2
    step_s, gained = search.since_s - age_s, add(search.gained, since, -1.0)
    carry_alignment(search.alignment, gained, step_s, search.corrected, drift)
    search.since_s, search.gained, search.corrected = age_s, since, 0.0
    (x, y, _), at = guess.acceleration, guess.own_at + GNSS_DELAY
    variance = search.variance + float(guess.kalman.covariance[at, at]) * (x * x + y * y)
    carried = add(rotate(conjugate(guess.q_own_world), guess.velocity), since, -1.0)
    doubt = variance + _COURSE_SHARE**2 * dot(search.measured, search.measured)
    held = scene.events.now_s - scene.aiding.odom_fit_s < FRESH_S
    observe_alignment(
        search.alignment, search.measured, variance, carried, doubt if held else UNMEASURED
    )


@kernel
def observe_push(
    search: NorthSearch, gauge: Gauge, scene: Scene, guess: Hypothesis, observer: int
) -> None:
    """Observe the velocity's change as zero, give or take the size of the measured one."""
    fit, kalman, newer_s = search.alignment.fit, guess.kalman, search.since_s
    older_s = scene.events.now_s - search.earlier_s
    if not search.fresh or older_s - newer_s < fit.change_s:
        return
    change = add(search.measured, search.earlier, -1.0)
    search.earlier, search.earlier_s = search.measured, scene.events.now_s - newer_s
    if change == ZERO or not reaches(scene.past, older_s):  # it may be frozen
        return
    newer = moment_at(scene, guess, GNSS_DELAY, newer_s)
    miss = add(moment_at(scene, guess, GNSS_DELAY, older_s).velocity, newer.velocity, -1.0)
    variance = fit.change_doubt * dot(change, change) + 2.0 * search.variance
    variance += gauge.fit.push_error**2 * guess.shake
    for i in range(2):
        row, along = observe(kalman, observer, miss[i], variance), (1.0 - i, 1.0 * i, 0.0)
        fill_change(guess, row, along, newer_s, older_s, conjugate(newer.q_world_sensor))
        expected = variance + quadratic(kalman.jacobian[row], kalman.covariance)
        kalman.noise[row] += max(miss[i] ** 2 / gauge.fit.gate - expected, 0.0)
    scene.aiding.begun, scene.aiding.idle_s = True, 0.0
