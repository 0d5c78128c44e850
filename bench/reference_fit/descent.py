"""The loss, and Adam on the logarithms of the constants."""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from tqdm import tqdm

from bench.reference.arrays import Array
from bench.reference.filter import Bank
from bench.reference_fit.batched import first_banks, joined, run_piece
from bench.reference_fit.sampler import Sampler
from bench.reference_fit.sequences import Sequence, Steps

_STREAMS = 8  # the batch size

_FLOOR_DEG = 0.15  # no ground truth is better, so a smaller error gains little
_YAW_WEIGHT, _YAW_FLOOR_DEG = 0.2, 1.0
_LOG_SCORE_WEIGHT, _DEGREES_OF_FREEDOM = 0.17, 8.0
_SCENARIO_WEIGHT, _SCENARIO_MARGIN = 0.35, 0.9  # the margin is a fraction of a limit
_WRONG_MARGIN = 0.8  # a fraction of the error at which the scorecard counts an estimate as wrong
_SCENARIO_LOG_SCORE = 0.3  # a lower weight, since a scenario's sensor is better than a real one

_GRADIENT_CLIP = 5.0  # times the median gradient norm, so that no trial dominates a step
_WEIGHT_DECAY = 0.01  # keeps a constant with little effect near its starting value
# A fit would raise the first: most recordings are of calibrated sensors, unlike most users'. It
# would lower the others, which matter only in the rare trials whose bias is learned wrongly.
_NOT_FITTED = {"calibrated_odds", "bias_by_innovation", "bias_by_disagreement"}
_PERTURBATION = 0.3  # one sigma, in the logarithm of a constant
_AVERAGED = 0.35  # the result is the mean over this last fraction of the steps


def _loss(logs: Any, bank: Bank, steps: Steps) -> tuple[Array, tuple[Bank, Array]]:
    """Return one piece's loss, the bank at its end, and each squared error / scenario limit."""
    bank, (squares, variances, yaw) = run_piece(jax.tree.map(jnp.exp, logs), bank, steps)
    is_scenario = jnp.isfinite(steps.limit_deg)

    # The logarithm of each trial's RMS error in this piece, so that no hard trial dominates.
    floor = jnp.where(is_scenario, steps.limit_deg / 3.0, _FLOOR_DEG)
    trial = jnp.cumsum(steps.starts)
    same = (trial[:, None] == trial) * steps.scored
    mean_square = same @ squares.mean(axis=1) / jnp.maximum(same.sum(axis=1), 1)
    loss = 0.5 * jnp.log(mean_square + floor**2)

    # The same for yaw's drift in the piece, so that no model invents a bias about the vertical.
    drift = jnp.tril(same) @ yaw
    mean_square = same @ drift**2 / jnp.maximum(same.sum(axis=1), 1)
    loss += _YAW_WEIGHT * 0.5 * jnp.log(mean_square + _YAW_FLOOR_DEG**2)

    # The negative log-likelihood of a Student t, which rises if sigma is too wide or too narrow.
    penalty = jnp.log1p(2.0 * squares[:, 0] / variances[:, 0] / _DEGREES_OF_FREEDOM)
    log_score = jnp.log(variances[:, 0]) + (1.0 + 0.5 * _DEGREES_OF_FREEDOM) * penalty
    loss += _LOG_SCORE_WEIGHT * jnp.where(is_scenario, _SCENARIO_LOG_SCORE, 1.0) * log_score

    # A penalty for an error far beyond the sigma, which is what misleads a filter downstream.
    wrong = squares[:, 0] / (_WRONG_MARGIN * (4.0 * jnp.sqrt(variances[:, 0]) + 0.5)) ** 2
    loss += ~is_scenario * jnp.log1p(wrong**3) / 3.0

    # A penalty for a scenario near its limit. A high-order norm approximates the largest error.
    over_limit = steps.scored * squares.max(axis=1) / steps.limit_deg**2
    largest = (same @ over_limit**6 + 1e-30) ** (1.0 / 6.0)
    loss += _SCENARIO_WEIGHT * jnp.log1p((largest / _SCENARIO_MARGIN**2) ** 3)
    return (steps.scored * loss).mean(), (bank, over_limit)


def _mean_gradient(gradients: Any) -> Any:
    """Return the mean over the streams. Clip large gradients, and drop non-finite ones."""
    norms = jax.vmap(optax.global_norm)(gradients)
    scales = jnp.nan_to_num(jnp.minimum(_GRADIENT_CLIP * jnp.nanmedian(norms) / norms, 1.0))
    return jax.tree.map(lambda g: scales @ jnp.where(jnp.isfinite(g), g, 0.0) / len(g), gradients)


def perturbed(values: Mapping[str, Any], seed: int) -> dict[str, Any]:
    """Return random starting values for a leave-out fit: the current ones have seen all data."""
    random = np.random.default_rng(seed)
    moved = jax.tree.map(lambda value: value * random.lognormal(0.0, _PERTURBATION), dict(values))
    return moved | {name: values[name] for name in _NOT_FITTED}


def fit(
    values: Mapping[str, Any], sequences: list[Sequence], count: int, rate: float, seed: int
) -> dict[str, Any]:
    """Return the constants after `count` steps, each of about `rate` in their logarithms."""
    first = jax.tree.map(lambda value: np.log(np.float64(value)), dict(values))
    schedule = optax.warmup_cosine_decay_schedule(0.0, rate, count // 20, count, 0.2 * rate)
    adam = optax.adamw(schedule, b1=0.85, b2=0.99, weight_decay=_WEIGHT_DECAY)

    @jax.jit
    def descend(changes: Any, state: Any, banks: Bank, steps: Steps) -> tuple[Any, ...]:
        logs = jax.tree.map(jnp.add, first, changes)
        gradient = jax.vmap(jax.grad(_loss, has_aux=True), (None, 0, 0))
        gradients, (banks, over_limit) = gradient(logs, banks, steps)
        mean = _mean_gradient(gradients) | {name: jnp.zeros(()) for name in _NOT_FITTED}
        updates, state = adam.update(mean, state, changes)
        return optax.apply_updates(changes, updates), state, banks, over_limit

    sampler = Sampler([sequence for sequence in sequences if sequence.steps.scored.any()], seed)
    streams = [sampler.pieces() for _ in range(_STREAMS)]
    changes = jax.tree.map(jnp.zeros_like, first)
    state, banks, history = adam.init(changes), None, []
    for _ in tqdm(range(count), disable=None):
        steps, numbers = joined(map(next, streams), np.stack)
        banks = banks or first_banks(values, steps)
        changes, state, banks, over_limit = descend(changes, state, banks, steps)
        if not np.isfinite(over_limit).all():
            tqdm.write("A filter has diverged, so that stream's gradient is left out.")
        np.fmax.at(sampler.worst, numbers, np.asarray(over_limit))
        history.append(jax.device_get(changes))
    mean = joined(history[-1 - int(_AVERAGED * count) :], np.mean)
    return jax.tree.map(lambda log, change: float(f"{np.exp(log + change):.2g}"), first, mean)
