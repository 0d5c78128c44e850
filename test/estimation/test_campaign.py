"""A slice of `bench.campaign`: six missions of each platform, held to its targets."""

import pytest

from attitude_node.estimation import compile_now
from bench.campaign.missions import mission
from bench.campaign.outcome import figures, fly


@pytest.mark.slow
def test_it_beats_vqf_and_is_hardly_ever_wrong_in_silence():
    pytest.importorskip("vqf")
    from bench.accuracy import run_vqf

    compile_now()
    found = figures(*zip(*((fly(m), run_vqf(m)) for m in map(mission, range(54))), strict=True))
    assert found["Ratio"] < 0.7
    assert found["Error over sigma"] > 0.3
    assert found["Silently wrong, %"] < 1
    assert found["Far behind, %"] < 2
    assert found["Warned, %"] < 2
