"""A test of behaviour has to hold whatever the noise, so it runs on many seeds."""

from functools import wraps

import pytest

from attitude_node.estimation import compile_now
from bench.seeds import BEHAVIOUR

_ONE = pytest.param([0], id="one seed")
_ALL = pytest.param(BEHAVIOUR, id=f"{len(BEHAVIOUR)} seeds", marks=pytest.mark.slow)


def over_seeds(test):
    """Run a test that takes a `seed`: on one for the quick loop, and on all as a slow test.

    All seeds make one test, so that an expected failure means that some seed fails.
    """

    @pytest.mark.parametrize("seed", [_ONE, _ALL])
    @wraps(test)
    def on_each_seed(*, seed, **arguments):
        seeds, failures = seed, {}
        if len(seeds) > 1:
            compile_now()
        for seed in seeds:
            try:
                test(seed=seed, **arguments)
            except (AssertionError, pytest.fail.Exception) as failure:
                failures[seed] = failure
        if failures:
            first = next(iter(failures.values()))
            summary = f"{len(failures)} of {len(seeds)} seeds fail: {list(failures)}"
            raise AssertionError(f"{summary}\n{first}") from first

    return on_each_seed
