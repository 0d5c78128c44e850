"""These tests are of the compiled estimator."""

import pytest

from attitude_node.estimation import compile_now


@pytest.fixture
def _compiled():
    pytest.importorskip("numba")
    assert compile_now()
