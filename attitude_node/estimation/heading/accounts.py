"""Which steady stretches were rest: two accounts of the past, each with its bias and its yaw.

One is in use, and the other is the rival that would matter most. Under each, the present stretch is
rest or it is not. The likeliest of these four is followed, the others widen yaw's variance, and a
later rest can bring the rival back.
"""

import math
from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.heading.significance import significant_share
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale, subtract

_PRIOR_TAILS = 1.0  # degrees of freedom: most gyros are well within their tolerance, but not all
_BOTH_WRONG = 1e-3  # the chance that the bias has leapt, or that the right account was dropped
_FASTEST_WARMING = 0.015 * DEGREE  # rad/s^2: 2 deg/s, with a time constant of two minutes
_SETTLING_S = 1.0  # in which a mean may move by its own sigma
_LEFT_SIGMAS = 4.0  # beyond chance


@kernel_state
class Account:
    """The bias before the present stretch, and the yaw that follows, less the published one."""

    weight: float = 0.0
    offset: Vector = ZERO  # from `Accounts.bias`
    variance: float = 0.0  # on each axis, when it was measured
    age_s: float = -1.0  # from then to the stretch; negative if it never was
    yaw_rad: float = 0.0
    rest_weight: float = 0.0  # the same two, if the stretch is rest
    rest_yaw_rad: float = 0.0


@kernel_state
class Accounts:
    """The two, and what they are held against."""

    fit: fitted.RestFit = field(default_factory=lambda: fitted.REST)
    main: Account = field(default_factory=lambda: Account(1.0))
    rival: Account = field(default_factory=Account)
    bias: Vector = ZERO  # in use until the stretch was taken for rest
    doubt: float = 0.0  # the square of what motion has taught of its vertical part
    drift: float = 0.0  # rad/s^2: how fast this gyro may warm
    bias_sigma: float = 0.0  # rad/s, as it is given
    up: Vector = ZERO
    rate: Vector = ZERO  # the stretch's mean, and that mean's variance
    rate_variance: float = 0.0
    rested_s: float = 0.0  # how long it has been taken for rest
    rival_may_return: bool = False  # not if it is a steady turn, which may well come again
    dropped_variance: float = 0.0  # of yaw, by the accounts that are no longer kept


@kernel
def settle(accounts: Accounts, variance: float, age_s: float) -> None:
    """Take the bias and the yaw in use as the only account."""
    main, rival = accounts.main, accounts.rival
    main.weight, main.variance, main.age_s = 1.0, variance, age_s
    rival.weight = rival.rest_weight = main.rest_weight = accounts.rested_s = 0.0
    zero_yaws(accounts)


@kernel
def zero_yaws(accounts: Accounts) -> None:
    """Take the present yaw as exact under every account."""
    accounts.dropped_variance = 0.0
    for account in (accounts.main, accounts.rival):
        account.yaw_rad = account.rest_yaw_rad = 0.0


@kernel
def drift_after(accounts: Accounts, age_s: float) -> float:
    """Return how far a measured bias may have moved by that age, as a sigma."""
    fit = accounts.fit
    drift = fit.least_drift + accounts.drift * age_s / (1.0 + age_s / fit.warming_s)
    return min(drift, accounts.bias_sigma)


@kernel
def _surprise(accounts: Accounts, bias: Vector, variance: float, age_s: float) -> Vector:
    """Return the mean rate's vertical miss, and the scale and the tails of a bias's own.

    Steady gravity shows that the level part is bias, which says how far off the rest of it may be.
    """
    change, tails = subtract(accounts.rate, bias), _PRIOR_TAILS
    variance += accounts.doubt + accounts.rate_variance
    if age_s >= 0.0:
        variance, tails = variance + drift_after(accounts, age_s) ** 2, accounts.fit.drift_tails
    miss = abs(dot(accounts.up, change))
    level = max(dot(change, change) - miss * miss, 0.0)
    return miss, math.sqrt((tails * variance + level) / (tails + 2.0)), tails + 2.0


@kernel
def _density(surprise: Vector) -> float:
    miss, sigma, tails = surprise
    return math.pow(1.0 + (miss / sigma) ** 2 / tails, -0.5 * (tails + 1.0)) / sigma


@kernel
def rest_ratios(accounts: Accounts, known_bias: Vector) -> tuple[float, float]:
    """Return how much likelier the mean rate is as each account's bias than as a turn.

    A bias's error is Student's t, and the turn may be of any order of magnitude.
    """
    main, rival = accounts.main, accounts.rival
    by_main = _surprise(accounts, accounts.bias, main.variance, main.age_s)
    by_rival = _surprise(
        accounts, add(accounts.bias, rival.offset, 1.0), rival.variance, rival.age_s
    )
    afresh = _density(_surprise(accounts, known_bias, prior_variance(accounts), -1.0))
    turn = by_main[0] + by_main[1]
    return (
        turn * (_density(by_main) + _BOTH_WRONG * afresh),
        turn * _density(by_rival) * accounts.rival_may_return,
    )


@kernel
def prior_variance(accounts: Accounts) -> float:
    """Return the square of the scale of a bias that was never measured."""
    return (accounts.fit.prior_share * accounts.bias_sigma) ** 2


@kernel
def tilt_odds(accounts: Accounts, evidence: float) -> float:
    """Return the odds that the mean rate's level part is a tilt, given the force's evidence."""
    main, change = accounts.main, subtract(accounts.rate, accounts.bias)
    level = max(dot(change, change) - dot(accounts.up, change) ** 2, 0.0)
    drift = drift_after(accounts, max(main.age_s, 0.0))
    surprise = level / (main.variance + accounts.rate_variance + drift * drift)
    return accounts.fit.tilting * surprise * math.exp(min(evidence, 50.0))


@kernel
def follow_bias(accounts: Accounts, mean: Vector, variance: float, h: float) -> bool:
    """Move a rest's rate towards the present mean; return false if that has left it behind.

    It moves no faster than warming or its own doubt allow, so a turn cannot creep in.
    """
    change, sigma = subtract(mean, accounts.rate), math.sqrt(accounts.rate_variance)
    most = (_FASTEST_WARMING + sigma / _SETTLING_S) * h
    accounts.rate = add(accounts.rate, change, most / max(norm(change), most))
    accounts.rate_variance = min(accounts.rate_variance, variance)
    return abs(dot(accounts.up, change)) < _LEFT_SIGMAS * sigma + accounts.fit.least_drift + most


@kernel
def shown_bias(accounts: Accounts, bias: Vector) -> Vector:
    """Return a rest's bias, less the doubtful share of its change about the vertical.

    A rest that shakes may be a cruise, and its mean is noisy. So that change counts only as far as
    it stands out from the noise.
    """
    change = dot(accounts.up, subtract(bias, accounts.bias))
    evidence = change * change / (accounts.fit.significance * accounts.rate_variance + 1e-30)
    return add(bias, accounts.up, (significant_share(evidence) - 1.0) * change)


@kernel
def is_rest(accounts: Accounts) -> bool:
    """Return whether the stretch is likelier rest than not."""
    main, rival = accounts.main, accounts.rival
    return main.rest_weight + rival.rest_weight > main.weight + rival.weight


@kernel
def likelier_rest(accounts: Accounts) -> Account:
    """Return the account under which the stretch is likeliest to be rest."""
    main, rival = accounts.main, accounts.rival
    return rival if rival.rest_weight > main.rest_weight else main


@kernel
def _turn_factors(accounts: Accounts) -> tuple[float, float]:
    """Return the factors that a rest leaves on each account's weight, in which it was a turn.

    Few turns go on for minutes, but a turn's rate may well come again.
    """
    fit, main = accounts.fit, accounts.main
    factor = math.pow(1.0 + (accounts.rested_s / fit.turn_s) ** 2, -1.0 / fit.caution)
    return factor, factor * (1.0 + fit.repeating * main.rest_weight / main.weight)


@kernel
def yaw_doubt(accounts: Accounts) -> float:
    """Return the mean square by which the accounts' yaws miss the published one."""
    total, square, caution = 0.0, 0.0, accounts.fit.caution
    by_main, by_rival = _turn_factors(accounts)
    for account, factor in ((accounts.main, by_main), (accounts.rival, by_rival)):
        weight = math.pow(factor * account.weight, caution)
        rest_weight = math.pow(account.rest_weight, caution)
        total += weight + rest_weight
        square += weight * account.yaw_rad**2 + rest_weight * account.rest_yaw_rad**2
    return accounts.dropped_variance + square / total


@kernel
def close_stretch(accounts: Accounts, lasted_s: float) -> bool:
    """Keep the likeliest of the four, and the one whose bias is the greatest risk to it.

    Return whether the stretch's rate is now the bias of either.
    """
    main, rival, before = accounts.main, accounts.rival, yaw_doubt(accounts)
    rested, (by_main, by_rival) = is_rest(accounts), _turn_factors(accounts)
    main.weight, rival.weight = by_main * main.weight, by_rival * rival.weight
    accounts.rested_s = 0.0
    for account in (main, rival):
        account.age_s += lasted_s if account.age_s >= 0.0 else 0.0
    rest_weight, rest_yaw_rad = main.rest_weight + rival.rest_weight, main.rest_yaw_rad
    to_rest = scale(accounts.up, dot(accounts.up, subtract(accounts.rate, accounts.bias)))
    rivals = _risk(rest_weight, to_rest) > _risk(rival.weight, rival.offset)
    if rested:
        main.offset, rival.offset = scale(to_rest, -1.0), subtract(rival.offset, to_rest)
        if _risk(main.weight, main.offset) >= _risk(rival.weight, rival.offset):
            _set(rival, main.weight, main.offset, main.variance, main.age_s, main.yaw_rad)
            accounts.rival_may_return = True
        _set(main, rest_weight, ZERO, accounts.rate_variance, 0.0, 0.0)
    elif rivals:
        _set(rival, rest_weight, to_rest, accounts.rate_variance, 0.0, rest_yaw_rad)
        accounts.rival_may_return = False
    rival.weight, main.weight = rival.weight / main.weight, 1.0
    for account in (main, rival):
        account.rest_weight, account.rest_yaw_rad = 0.0, account.yaw_rad
    accounts.dropped_variance += max(before - yaw_doubt(accounts), 0.0)
    return rested or rivals


@kernel
def _risk(weight: float, offset: Vector) -> float:
    return weight * dot(offset, offset)


@kernel
def _set(
    account: Account, weight: float, offset: Vector, variance: float, age_s: float, yaw_rad: float
) -> None:
    account.weight, account.offset, account.variance = weight, offset, variance
    account.age_s, account.yaw_rad = age_s, yaw_rad
