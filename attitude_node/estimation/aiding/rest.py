"""At rest the gyro reads its own bias. A steady turn reads the same, so the two are weighed."""

import math
from dataclasses import field

from attitude_node.estimation.aiding.source import Source
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.calibration.accounts import (
    Accounts,
    close_stretch,
    follow_bias,
    is_rest,
    likelier_rest,
    prior_variance,
    rest_ratios,
    settle,
    tilt_odds,
)
from attitude_node.estimation.filter.bank import widest
from attitude_node.estimation.filter.hypothesis import BIAS, Hypothesis
from attitude_node.estimation.filter.kalman import observe, variance_along, widen_along
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.intake.steadiness import (
    FORCE,
    RATE,
    Stretch,
    begin_anew,
    extend,
    goes_on,
    means,
    rate_noises,
    repeat_odds,
    scatters,
    still_odds,
    tilt_evidence,
)
from attitude_node.estimation.strapdown.block import vertical_turn
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale

_HOLD_S = 1.0  # over which a rest takes back a turn: a sway passes, and a drift does not
_HOPELESS = 1e-4  # odds: such a stretch is motion, and would only spoil a rest that follows
_MOST_SIGMAS = 6.0  # of `gyro_bias_sigma_deg_s`: at its default, the worst data sheet's bias
_LEAST_BIAS = 0.2 * DEGREE  # rad/s: even a gyro that is said to have none reads this much
_CHANCE = 2.0**2  # a rate within that many sigmas of the mean counts in full
_START_S = 5.0  # a stretch that begins this soon is the one that the body was switched on in


@kernel_state(kw_only=True)
class Rest(Source):
    """Sets `Scene.resting`. It rejects a block that looks still, but is likelier a turn."""

    name = "rest"
    most_rows = 3

    stretch: Stretch = field(default_factory=Stretch)
    accounts: Accounts = field(default_factory=Accounts)
    run_s: float = 0.0
    measured_rad: float = 0.0  # the turn in the stretch, bias included
    doubt: Vector = ZERO  # how far off the bias may be, by a stretch that has just ended
    arrived: bool = False  # rest began with this block
    shift_rad: float = 0.0  # the turn that takes back the heading carried at rest

    @kernel
    def restart(self, scene: Scene) -> None:
        self.stretch.lasted_s = self.run_s = 0.0
        self.stretch.begun = self.arrived = scene.resting = False
        self.accounts.bias_sigma = widest(scene.bank).bias_sigma
        settle(self.accounts, prior_variance(self.accounts), -1.0)

    @kernel
    def review(self, scene: Scene) -> None:
        block, stretch, accounts = scene.block, self.stretch, self.accounts
        self.run_s += block.duration_s
        self.doubt = ZERO
        steady = goes_on(stretch, block) and scene.has_gravity
        if steady:
            extend(stretch, block)
            steady = _weigh(self, scene)
        if not scene.resting:
            _heed_motion(accounts, widest(scene.bank))
        if not steady:
            if close_stretch(accounts, stretch.lasted_s):
                self.doubt = scale(accounts.rival.offset, math.sqrt(accounts.rival.weight))
            self.measured_rad, scene.resting = 0.0, False
            begin_anew(stretch)
            extend(stretch, block)
        if not scene.resting:
            accounts.bias = block.carried_bias
        self.arrived = is_rest(accounts) and not scene.resting
        scene.resting = is_rest(accounts)
        accounts.rested_s += scene.resting * block.duration_s
        x, y, z = scatters(stretch, FORCE)
        scene.force_scatter = x + y + z
        _follow_yaws(self, scene)

    @kernel
    def observe_tilt(self, scene: Scene, guess: Hypothesis) -> None:
        """Observe the bias as the rate of the block before: the last may hold a motion's start.

        A motion can also creep into a rest, so a rate counts as no surer than it is near the mean.
        """
        if self.doubt != ZERO and guess.bias_sigma > 0.0:
            widen_along(guess.kalman, BIAS, 3, scale(self.doubt, self.accounts.fit.wariness))
        if not scene.resting:
            return
        h, kalman, fit = scene.block.duration_s, guess.kalman, self.accounts.fit
        mean, scatter = self.accounts.rate, rate_noises(self.stretch)
        for i in range(3):
            variance = fit.gyro_noise**2 / h + scatter[i]
            of_mean = variance * self.stretch.spread
            surprise = max((mean[i] - guess.bias[i]) ** 2 - of_mean, 0.0)
            if guess.bias_sigma > 0.0:  # what is unexplained was learned wrongly, or has moved
                share = 1.0 if self.arrived else (h / fit.following_s) ** 2
                kalman.covariance[BIAS + i, BIAS + i] += share * surprise
            rate, noise = mean[i], of_mean
            if not self.arrived:
                rate = scene.block.rate_before[i]
                noise = max(variance, (rate - mean[i]) ** 2 / _CHANCE)
            row = observe(kalman, self.number, rate - guess.bias[i], noise)
            kalman.jacobian[row, BIAS + i] = 1.0


@kernel
def _heed_motion(accounts: Accounts, guess: Hypothesis) -> None:
    """Hold the accounts to what a filter has learned of the bias, which tilting shows in full.

    Else a rival that is long refuted would keep out the next, and a pan could still pass for bias.
    """
    main, rival, size = accounts.main, accounts.rival, norm(accounts.rival.offset)
    if size > 0.0 and guess.bias_sigma > 0.0:
        along = scale(rival.offset, 1.0 / size)
        moved = dot(along, add(guess.bias, accounts.bias, -1.0))
        square = guess.fit.bias_doubt * variance_along(guess.kalman, BIAS, along) + moved * moved
        rival.weight = min(rival.weight, square / (size * size))
    if main.age_s < 0.0 and accounts.up != ZERO:
        variance = guess.fit.bias_doubt * variance_along(guess.kalman, BIAS, accounts.up)
        main.variance = min(prior_variance(accounts), variance)


@kernel
def _weigh(rest: Rest, scene: Scene) -> bool:
    """Weigh the stretch as rest under each account; return false if it has to end."""
    stretch, accounts, block = rest.stretch, rest.accounts, scene.block
    fit, main, rival = accounts.fit, accounts.main, accounts.rival
    x, y, z = accounts.up = scale(block.along_z, 1.0 / max(norm(block.along_z), 1e-12))
    if not scene.resting:
        accounts.doubt = dot(accounts.up, add(accounts.bias, scene.bank.rested_bias, -1.0)) ** 2
    scatter = dot((x * x, y * y, z * z), rate_noises(stretch))
    variance = (scatter + fit.gyro_noise**2 / block.duration_s) * stretch.spread
    if not scene.resting:
        accounts.rate, accounts.rate_variance = means(stretch, RATE), variance
    elif not follow_bias(accounts, means(stretch, RATE), variance, block.duration_s):
        return False
    still = still_odds(stretch)
    odds, ratios = still * _fitness(rest, scene), rest_ratios(accounts, scene.bank.known_bias)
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
    evidence = tilt_evidence(rest.stretch, add(accounts.rate, accounts.bias, -1.0))
    x, y, z = add(accounts.rate, scene.bank.known_bias, -1.0)
    size = max(abs(x), abs(y), abs(z)) / (_MOST_SIGMAS * accounts.bias_sigma + _LEAST_BIAS)
    vague = (1.0 + accounts.rate_variance / fit.precision**2) ** 2
    fitness = (1.0 + fit.start_odds * at_start) * math.exp(-(size**4)) * repeat_odds(rest.stretch)
    fitness *= scene.aiding.odom_rest_odds * scene.aiding.gnss_rest_odds
    return fitness / (vague * (1.0 + tilt_odds(accounts, evidence)))


@kernel
def _follow_yaws(rest: Rest, scene: Scene) -> None:
    """Carry each account over the block, and the published yaw towards that of a rest."""
    block, accounts, h = scene.block, rest.accounts, scene.block.duration_s
    accounts.drift = accounts.fit.drift + accounts.fit.drift_share * norm(scene.bank.rested_bias)
    carried_rad = vertical_turn(block, block.carried_bias)
    rest.measured_rad += dot(block.along_z, block.rate)
    if rest.arrived:  # what the mean does not explain was the end of a real turn
        real_rad = rest.measured_rad - dot(accounts.up, accounts.rate) * rest.stretch.lasted_s
        accounts.main.rest_yaw_rad += real_rad
        accounts.rival.rest_yaw_rad += real_rad
    share = 1.0 if rest.arrived else min(h / _HOLD_S, 1.0) if scene.resting else 0.0
    rest.shift_rad = share * (likelier_rest(accounts).rest_yaw_rad - carried_rad)
    for account in (accounts.main, accounts.rival):
        apart = add(add(block.carried_bias, accounts.bias, -1.0), account.offset, -1.0)
        account.yaw_rad += dot(block.along_z, apart) - rest.shift_rad
        account.rest_yaw_rad -= carried_rad + rest.shift_rad
