"""Run the reference on JAX, on many trials at once. Importing this module switches it to JAX.

Trials differ in length, so they are concatenated into a few streams, which run in parallel in
pieces of equal length. The filter is reset wherever a trial begins.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from attitude_node.estimation.base.units import DEGREE
from bench.reference import arrays
from bench.reference.arrays import Array
from bench.reference.filter import Bank, coasted, start, step
from bench.reference.propagation import gyro_correction
from bench.reference_fit.sequences import Steps

jax.config.update("jax_enable_x64", True)
arrays.np.module = jnp

_STREAMS, _PIECE = 32, 256


class Errors(NamedTuple):
    """For each interval, in deg^2. A pair is from just before its correction, and just after."""

    squares: Array
    variances: Array
    yaw: Array  # in deg: the interval's yaw error, after the blended gyro bias and matrix


def run_piece(values: Mapping[str, Any], bank: Bank, steps: Steps) -> tuple[Bank, Errors]:
    """Run the filter over the next piece of one stream."""

    @jax.checkpoint  # recomputing each step is faster than storing it for the gradient
    def one(bank: Bank, now: Steps) -> tuple[Bank, Errors]:
        fresh = start(values, now.intervals)
        bank = jax.tree.map(lambda new, old: jnp.where(now.starts, new, old), fresh, bank)
        turn, _ = gyro_correction(now.intervals, bank.output.gyro_bias, bank.output.gyro_matrix)
        yaw = (now.yaw_error + now.yaw_axis @ turn) / DEGREE
        before = coasted(bank.output, now.intervals)
        bank = step(values, bank, now.intervals, now.checks, now.wheeled)
        squares = [arrays.square(output.up - now.true_up) for output in (before, bank.output)]
        variances = [before.variance, bank.output.variance]
        return bank, Errors(jnp.array(squares) / DEGREE**2, jnp.array(variances) / DEGREE**2, yaw)

    return jax.lax.scan(one, bank, steps)


def first_banks(values: Mapping[str, Any], streams: Steps) -> Bank:
    """Return a bank for each stream."""
    banks = jax.vmap(start, (None, 0))(values, cut(streams.intervals, np.s_[:, 0]))
    return jax.tree.map(lambda part: jnp.asarray(part, float), banks)


def cut(arrays: Any, index: Any) -> Any:
    """Index each array of a nested tuple."""
    return jax.tree.map(lambda array: array[index], arrays)


def joined(parts: Iterable[Any], how: Any = np.concatenate, axis: int = 0) -> Any:
    """Join nested tuples, array by array."""
    return jax.tree.map(lambda *arrays: how(arrays, axis), *parts)


_run_pieces = jax.jit(jax.vmap(run_piece, (None, 0, 0)))


def errors_of(values: Mapping[str, Any], trials: Sequence[Steps]) -> list[Errors]:
    """Return the errors on each trial."""
    streams: list[list[Steps]] = [[] for _ in range(min(_STREAMS, len(trials)))]
    lengths, places = np.zeros(len(streams), int), []
    for steps in trials:
        shortest, count = int(lengths.argmin()), len(steps.starts)
        streams[shortest].append(steps)
        places.append(np.s_[shortest, lengths[shortest] : lengths[shortest] + count])
        lengths[shortest] += count
    rows = np.arange(-(-lengths.max() // _PIECE) * _PIECE)  # a shorter stream wraps around
    padded = [cut(joined(stream), rows % n) for stream, n in zip(streams, lengths, strict=True)]
    all_steps = joined(padded, np.stack)
    banks, pieces = first_banks(values, all_steps), []
    for first in rows[::_PIECE]:
        banks, errors = _run_pieces(values, banks, cut(all_steps, np.s_[:, first : first + _PIECE]))
        pieces.append(errors)
    whole = joined(pieces, axis=1)
    return [cut(whole, place) for place in places]
