"""The scenarios in `bench.scenarios`: rest, thermal drift, slow motion, turns and tilt recovery."""

import pytest
from seeds import over_seeds

from bench.scenarios import scenarios


@pytest.mark.parametrize("scenario", scenarios(), ids=lambda scenario: scenario.name)
@over_seeds
def test_scenario_stays_within_its_error_limits_with_no_false_warning(scenario, seed):
    error_over_limit, warnings = scenario.run(seed)
    assert {name: ratio for name, ratio in error_over_limit.items() if not ratio < 1} == {}
    assert warnings == set()
