"""At rest the gyro reads its own bias. A steady turn reads the same, so the two are weighed."""

import math
from dataclasses import field

from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.ekf.kalman import variance_along
from attitude_node.estimation.ekf.states import GYRO_BIAS, Ekf
from attitude_node.estimation.heading.accounts import (
    Accounts,
    close_stretch,
    follow_bias,
    is_rest,
    likelier_rest,
    prior_variance,
    rest_ratios,
    tilt_odds,
)
from attitude_node.estimation.heading.scene import Scene
from attitude_node.estimation.intake.steadiness import (
    RATE,
    Stretch,
    begin_anew,
    extend,
    goes_on,
    means,
    rate_noises,
    repeat_odds,
    still_odds,
    tilt_evidence,
)
from attitude_node.estimation.models.table import CONFINED_MODEL
from attitude_node.estimation.strapdown.interval import vertical_turn
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, dot, norm, scale, subtract

_HOLD_S = 1.0  # over which a rest takes back a turn: a sway passes, and a drift does not
_HOPELESS = 1e-4  # odds: such a stretch is motion, and would only spoil a rest that follows
_MOST_SIGMAS = 6.0  # of `gyro_bias_sigma_deg_s`: at its default, the worst data sheet's bias
_LEAST_BIAS = 0.2 * DEGREE  # rad/s: even a gyro that is said to have none reads this much
_UNDERSTATED = 1.4  # the factor by which the confined model understates the variance of its bias
_START_S = 5.0  # a stretch that begins this soon is the one that the body was switched on in


@kernel_state
class Rest:
    """It rejects an interval that looks still, but is likelier a turn."""

    stretch: Stretch = field(default_factory=Stretch)
    accounts: Accounts = field(default_factory=Accounts)
    run_s: float = 0.0
    measured_rad: float = 0.0  # the turn in the stretch, bias included
    bias_sigma: Vector = ZERO  # how far off the bias may be, by a stretch that has just ended
    rate_variance: float = 0.0  # of the stretch's mean rate, summed over the axes
    arrived: bool = False  # rest began with this interval
    shift_rad: float = 0.0  # the turn that takes back the heading carried at rest

    rejections: int = 0

    @classmethod
    def of(cls, bias_sigma: float) -> "Rest":
        """Return the state at the start, for a gyro whose bias is known to that sigma."""
        accounts = Accounts(bias_sigma=bias_sigma)
        accounts.main.variance = prior_variance(accounts)
        return cls(accounts=accounts)


@kernel
def review_rest(rest: Rest, scene: Scene) -> None:
    """Take in a closed interval, and set `Scene.resting`."""
    interval, stretch, accounts = scene.interval, rest.stretch, rest.accounts
    rest.run_s += interval.duration_s
    rest.bias_sigma = ZERO
    steady = goes_on(stretch, interval) and scene.has_gravity
    if steady:
        extend(stretch, interval)
        steady = _weigh(rest, scene)
    if not scene.resting:
        _heed_motion(accounts, scene.bank.models[CONFINED_MODEL].ekf)
    if not steady:
        if close_stretch(accounts, stretch.lasted_s):
            rest.bias_sigma = scale(
                accounts.rival.offset, accounts.fit.wariness * math.sqrt(accounts.rival.weight)
            )
        rest.measured_rad, scene.resting = 0.0, False
        begin_anew(stretch)
        extend(stretch, interval)
    if not scene.resting:
        accounts.bias = interval.carried_bias
    rest.arrived = is_rest(accounts) and not scene.resting
    scene.resting = is_rest(accounts)
    rest.rate_variance = sum(rate_noises(stretch)) * stretch.spread
    accounts.rested_s += scene.resting * interval.duration_s
    _follow_yaws(rest, scene)


@kernel
def _heed_motion(accounts: Accounts, ekf: Ekf) -> None:
    """Hold the accounts to what a filter has learned of the bias, which tilting shows in full.

    Else a rival that is long refuted would keep out the next, and a pan could still pass for bias.
    """
    main, rival, size = accounts.main, accounts.rival, norm(accounts.rival.offset)
    if size > 0.0 and accounts.bias_sigma > 0.0:
        along = scale(rival.offset, 1.0 / size)
        moved = dot(along, subtract(ekf.gyro_bias, accounts.bias))
        square = _UNDERSTATED * variance_along(ekf.kalman, GYRO_BIAS, along) + moved * moved
        rival.weight = min(rival.weight, square / (size * size))
    if main.age_s < 0.0 and accounts.up != ZERO:
        variance = _UNDERSTATED * variance_along(ekf.kalman, GYRO_BIAS, accounts.up)
        main.variance = min(prior_variance(accounts), variance)


@kernel
def _weigh(rest: Rest, scene: Scene) -> bool:
    """Weigh the stretch as rest under each account; return false if it has to end."""
    stretch, accounts, interval = rest.stretch, rest.accounts, scene.interval
    fit, main, rival = accounts.fit, accounts.main, accounts.rival
    x, y, z = accounts.up = scale(interval.along_z, 1.0 / max(norm(interval.along_z), 1e-12))
    if not scene.resting:
        accounts.doubt = dot(accounts.up, subtract(accounts.bias, scene.rested_bias)) ** 2
    scatter = dot((x * x, y * y, z * z), rate_noises(stretch))
    variance = (scatter + fit.gyro_noise**2 / interval.duration_s) * stretch.spread
    if not scene.resting:
        accounts.rate, accounts.rate_variance = means(stretch, RATE), variance
    elif not follow_bias(accounts, means(stretch, RATE), variance, interval.duration_s):
        return False
    still = still_odds(stretch)
    odds, ratios = still * _fitness(rest, scene), rest_ratios(accounts, scene.known_bias)
    by_main, by_rival = main.weight * odds * ratios[0], rival.weight * odds * ratios[1]
    if not scene.resting or by_main + by_rival > main.rest_weight + rival.rest_weight:
        main.rest_weight, rival.rest_weight = by_main, by_rival  # a rest keeps its best evidence
    if still > 1.0 and not is_rest(accounts):
        rest.rejections += 1
    if not scene.resting:
        return still > _HOPELESS or stretch.lasted_s < _START_S
    return by_main + by_rival > fit.staying * (main.weight + rival.weight)


@kernel
def _fitness(rest: Rest, scene: Scene) -> float:
    """Return a factor on the odds of rest, by its start, its mean rate and the aiding inputs."""
    accounts, fit = rest.accounts, rest.accounts.fit
    at_start = math.exp(-(((rest.run_s - rest.stretch.lasted_s) / _START_S) ** 2))
    evidence = tilt_evidence(rest.stretch, subtract(accounts.rate, accounts.bias))
    x, y, z = subtract(accounts.rate, scene.known_bias)
    size = max(abs(x), abs(y), abs(z)) / (_MOST_SIGMAS * accounts.bias_sigma + _LEAST_BIAS)
    vague = (1.0 + accounts.rate_variance / fit.precision**2) ** 2
    fitness = (1.0 + fit.start_odds * at_start) * math.exp(-(size**4)) * repeat_odds(rest.stretch)
    fitness *= scene.rest_odds
    return fitness / (vague * (1.0 + tilt_odds(accounts, evidence)))


@kernel
def _follow_yaws(rest: Rest, scene: Scene) -> None:
    """Carry each account over the interval, and the published yaw towards that of a rest."""
    interval, accounts, h = scene.interval, rest.accounts, scene.interval.duration_s
    accounts.drift = accounts.fit.drift + accounts.fit.drift_share * norm(scene.rested_bias)
    carried_rad = vertical_turn(interval, interval.carried_bias)
    rest.measured_rad += dot(interval.along_z, interval.rate)
    if rest.arrived:  # what the mean does not explain was the end of a real turn
        real_rad = rest.measured_rad - dot(accounts.up, accounts.rate) * rest.stretch.lasted_s
        accounts.main.rest_yaw_rad += real_rad
        accounts.rival.rest_yaw_rad += real_rad
    share = 1.0 if rest.arrived else min(h / _HOLD_S, 1.0) if scene.resting else 0.0
    rest.shift_rad = share * (likelier_rest(accounts).rest_yaw_rad - carried_rad)
    for account in (accounts.main, accounts.rival):
        apart = subtract(subtract(interval.carried_bias, accounts.bias), account.offset)
        account.yaw_rad += dot(interval.along_z, apart) - rest.shift_rad
        account.rest_yaw_rad -= carried_rad + rest.shift_rad
