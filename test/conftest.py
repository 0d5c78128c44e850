"""Set-up for every test."""

import os
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from expected_failures import mark_expected_failures
from hypothesis import HealthCheck, settings

# For tools/ and bench/. Last, so that an installed attitude_node is the one under test.
sys.path.append(str(Path(__file__).parents[1]))

# The same examples on every run, and no verdict that depends on how busy the machine is.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    mark_expected_failures(items)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def lacking():
    """Return a function that skips a test for want of something, or fails it in CI."""
    return pytest.fail if os.environ.get("ATTITUDE_NODE_REQUIRE_ALL") else pytest.skip
