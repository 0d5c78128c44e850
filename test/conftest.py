"""Set-up for every test."""

import fcntl
import os
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from expected_failures import mark_expected_failures
from hypothesis import HealthCheck, settings

from attitude_node.estimation import compile_now

# For tools/ and bench/. Last, so that an installed attitude_node is the one under test.
sys.path.append(str(Path(__file__).parents[1]))

# The same examples on every run, and no verdict that depends on how busy the machine is.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# With `-n`, each group runs in one worker. The accuracy tests share the scorecard's results, and
# ROS tests that ran at the same time would hear each other on /tf and /diagnostics.
WORKER_GROUPS = {"accuracy": "scorecard", "ros": "ros", "launch_files": "ros"}


@pytest.hookimpl(tryfirst=True)  # before pytest-xdist reads the groups
def pytest_collection_modifyitems(items):
    mark_expected_failures(items)
    for item in items:
        if group := _group_of(item):
            item.add_marker(pytest.mark.xdist_group(group))
    # The scorecard's worker starts the compile, and the tests that can do without it come next.
    items.sort(key=lambda item: (_group_of(item) is None, _needs_compiled_code(item)))


def _group_of(item):
    return WORKER_GROUPS.get(Path(item.fspath).parent.name)


def _needs_compiled_code(item):
    return item.get_closest_marker("slow") is not None and _group_of(item) != "ros"


@pytest.fixture(autouse=True)
def _shared_compile(request, tmp_path_factory):
    """With `-n`, one worker compiles the estimator, and the others load it when it is ready.

    Until then, they run the tests that are fast enough in plain Python.
    """
    if not hasattr(request.config, "workerinput"):
        return
    shared = tmp_path_factory.getbasetemp().parent
    if _needs_compiled_code(request.node) or (shared / "compiled").exists():
        with (shared / "compile.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            compile_now()
            (shared / "compiled").touch()


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def lacking():
    """Return a function that skips a test for want of something, or fails it in CI."""
    return pytest.fail if os.environ.get("ATTITUDE_NODE_REQUIRE_ALL") else pytest.skip
