"""Choose the trials for each step of the descent."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from bench.reference.arrays import Array
from bench.reference_fit.batched import cut, joined
from bench.reference_fit.sequences import SCENARIOS, USES, Sequence, Steps

_PIECE = 900  # intervals, or 300 s: a gradient reaches back over one piece
_LONGEST = 1800  # intervals of one trial, so that a long log does not hold up its stream


class Sampler:
    """Endless streams of random trials. Each suite gets its share of the scored intervals."""

    def __init__(self, sequences: list[Sequence], seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._trials = [
            cut(s.steps, np.s_[: s.steps.scored.argmax() + _LONGEST]) for s in sequences
        ]
        trials = Counter((s.suite, s.source) for s in sequences)
        sources = Counter(suite for suite, _ in trials)
        shares = [
            USES[s.suite].share_of(s.source) / sources[s.suite] / trials[s.suite, s.source]
            for s in sequences
        ]
        self._weights = np.divide(shares, [steps.scored.sum() for steps in self._trials])
        self._is_scenario = np.array([sequence.suite == SCENARIOS for sequence in sequences])
        self.worst = np.ones(len(sequences))  # each scenario's latest (error / limit)^2

    def pieces(self) -> Iterator[tuple[Steps, Array]]:
        """Yield the next piece of one stream, with the number of each row's trial."""
        ahead = self._draw()
        while True:
            while len(ahead[1]) < _PIECE:
                ahead = joined([ahead, self._draw()])
            yield cut(ahead, np.s_[:_PIECE])
            ahead = cut(ahead, np.s_[_PIECE:])

    def _draw(self) -> tuple[Steps, Array]:
        """Draw a trial. Scenarios that are near or over their limit are drawn more often."""
        weights, scenarios = self._weights.copy(), self._is_scenario
        weights[scenarios] *= 0.15 + np.minimum(self.worst[scenarios], 1.3) ** 2
        weights[scenarios] *= self._weights[scenarios].sum() / weights[scenarios].sum()
        number = self._random.choice(len(weights), p=weights / weights.sum())
        self.worst[number] *= 0.3  # forgets an old failure; a new one raises it again
        return self._trials[number], np.full(len(self._trials[number].starts), number)
