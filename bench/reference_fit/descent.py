"""The loss, and Adam on the logarithms of the constants."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from tqdm import tqdm

from bench.reference.arrays import Array
from bench.reference.filter import Bank
from bench.reference_fit.batched import cut, first_banks, joined, run_piece
from bench.reference_fit.sequences import STORIES, USES, Sequence, Steps

_STREAMS, _PIECE = 8, 150  # a gradient reaches back over one piece, which is 50 s
_LONGEST = 1800  # intervals of one trial, so that a long log does not hold up its stream

_FLOOR_DEG = 0.15  # no ground truth is better, so a smaller error gains little
_LOG_SCORE_WEIGHT, _DEGREES_OF_FREEDOM = 0.17, 8.0
_STORY_MARGIN = 0.7  # of a limit: other noise will give another error
_STORY_LOG_SCORE = 0.3  # a story's sensor is better than a real one, so its sigma counts for less

_MOST_GRADIENT = 5.0  # times the median of the streams', so that no trial dominates a step
_PULL = 0.01  # towards the start, so that a constant with little effect does not wander off
_PERTURBATION = 0.3  # one sigma, as a logarithm
_AVERAGED = 0.35  # the result is the mean over this last share of the steps


def _loss(logs: Any, bank: Bank, steps: Steps) -> tuple[Array, tuple[Bank, Array]]:
    """Return one piece's loss, with the bank at its end and each error over its story's limit."""
    bank, (squares, variances) = run_piece(jax.tree.map(jnp.exp, logs), bank, steps)
    is_story = jnp.isfinite(steps.limit_deg)

    # The logarithm of each trial's RMS error in this piece, so that no hard trial dominates.
    floor = jnp.where(is_story, steps.limit_deg / 3.0, _FLOOR_DEG)
    trial = jnp.cumsum(steps.starts)
    same = (trial[:, None] == trial) * steps.scored
    mean_square = same @ squares.mean(axis=1) / jnp.maximum(same.sum(axis=1), 1)
    loss = 0.5 * jnp.log(mean_square + floor**2)

    # Minus the log-likelihood of a Student t, which rises for a wide sigma and for a narrow one.
    surprise = jnp.log1p(2.0 * squares[:, 0] / variances[:, 0] / _DEGREES_OF_FREEDOM)
    log_score = jnp.log(variances[:, 0]) + (1.0 + 0.5 * _DEGREES_OF_FREEDOM) * surprise
    loss += _LOG_SCORE_WEIGHT * jnp.where(is_story, _STORY_LOG_SCORE, 1.0) * log_score

    over_limit = steps.scored * squares.max(axis=1) / steps.limit_deg**2
    loss += 0.5 * jnp.log1p((over_limit / _STORY_MARGIN**2) ** 2)
    return (steps.scored * loss).mean(), (bank, over_limit)


def _mean_gradient(gradients: Any) -> Any:
    """Return the mean over the streams, without any that is not finite, and with none too long."""
    lengths = jax.vmap(optax.global_norm)(gradients)
    shares = jnp.nan_to_num(jnp.minimum(_MOST_GRADIENT * jnp.nanmedian(lengths) / lengths, 1.0))
    return jax.tree.map(lambda g: shares @ jnp.where(jnp.isfinite(g), g, 0.0) / len(g), gradients)


class _Draws:
    """Endless streams of random trials. Each suite gets its share of the scored intervals."""

    def __init__(self, sequences: list[Sequence], seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._trials = [
            cut(s.steps, np.s_[: s.steps.scored.argmax() + _LONGEST]) for s in sequences
        ]
        trials = Counter((s.suite, s.source) for s in sequences)
        sources = Counter(suite for suite, _ in trials)
        shares = [
            USES[s.suite].share / sources[s.suite] / trials[s.suite, s.source] for s in sequences
        ]
        self._odds = np.divide(shares, [steps.scored.sum() for steps in self._trials])
        self._is_story = np.array([sequence.suite == STORIES for sequence in sequences])
        self.worst = np.ones(len(sequences))  # each story's latest squared error over its limit

    def pieces(self) -> Iterator[tuple[Steps, Array]]:
        """Yield the next piece of one stream, with the number of each row's trial."""
        ahead = self._draw()
        while True:
            while len(ahead[1]) < _PIECE:
                ahead = joined([ahead, self._draw()])
            yield cut(ahead, np.s_[:_PIECE])
            ahead = cut(ahead, np.s_[_PIECE:])

    def _draw(self) -> tuple[Steps, Array]:
        """Among the stories, those that are near or over their limit are drawn more often."""
        odds, stories = self._odds.copy(), self._is_story
        odds[stories] *= 0.15 + np.minimum(self.worst[stories], 1.3) ** 2
        odds[stories] *= self._odds[stories].sum() / odds[stories].sum()
        number = self._random.choice(len(odds), p=odds / odds.sum())
        self.worst[number] *= 0.3  # its run will raise that again
        return self._trials[number], np.full(len(self._trials[number].starts), number)


def perturbed(values: Mapping[str, Any], seed: int) -> dict[str, Any]:
    """Return a start for a fit that leaves out sources: the present values have seen them all."""
    random = np.random.default_rng(seed)
    return jax.tree.map(lambda value: value * random.lognormal(0.0, _PERTURBATION), dict(values))


def fit(
    values: Mapping[str, Any], sequences: list[Sequence], count: int, rate: float, seed: int
) -> dict[str, Any]:
    """Return the constants after `count` steps, each of about `rate` in their logarithms."""
    first = jax.tree.map(lambda value: np.log(np.float64(value)), dict(values))
    schedule = optax.warmup_cosine_decay_schedule(0.0, rate, count // 20, count, 0.2 * rate)
    adam = optax.adamw(schedule, b1=0.85, b2=0.99, weight_decay=_PULL)

    @jax.jit
    def descend(changes: Any, state: Any, banks: Bank, steps: Steps) -> tuple[Any, ...]:
        logs = jax.tree.map(jnp.add, first, changes)
        gradient = jax.vmap(jax.grad(_loss, has_aux=True), (None, 0, 0))
        gradients, (banks, over_limit) = gradient(logs, banks, steps)
        updates, state = adam.update(_mean_gradient(gradients), state, changes)
        return optax.apply_updates(changes, updates), state, banks, over_limit

    draws = _Draws([sequence for sequence in sequences if sequence.steps.scored.any()], seed)
    streams = [draws.pieces() for _ in range(_STREAMS)]
    changes = jax.tree.map(jnp.zeros_like, first)
    state, banks, history = adam.init(changes), None, []
    for _ in tqdm(range(count), disable=None):
        steps, numbers = joined(map(next, streams), np.stack)
        banks = banks or first_banks(values, steps)
        changes, state, banks, over_limit = descend(changes, state, banks, steps)
        if not np.isfinite(over_limit).all():
            tqdm.write("A filter has diverged, so that stream's gradient is left out.")
        np.fmax.at(draws.worst, numbers, np.asarray(over_limit))
        history.append(jax.device_get(changes))
    mean = joined(history[-1 - int(_AVERAGED * count) :], np.mean)
    return jax.tree.map(lambda log, change: float(f"{np.exp(log + change):.2g}"), first, mean)
