"""The README's plot shows a typical mission, with the same RMS errors as the scorecard."""

import pytest

from bench.campaign.missions import mission
from bench.scoring import score
from bench.seeds import SCORING

plot = pytest.importorskip("bench.plot")
peers = pytest.importorskip("bench.peers")

SEED = plot.SEEDS[0]


def test_the_candidates_are_the_campaigns_low_cost_multirotors():
    assert len(plot.SEEDS) == 20 and all(seed in SCORING for seed in plot.SEEDS)
    assert mission(SEED).name.startswith(f"multirotor__{SEED}: low-cost")


def test_of_two_middle_missions_the_worse_one_is_chosen(monkeypatch):
    ratios = {1: 0.9, 2: 0.1, 3: 0.5, 4: 0.3}
    monkeypatch.setattr(plot, "ratio_to_vqf", ratios.get)
    assert plot.median_seed(ratios) == 3


def test_the_legend_has_the_scorecards_rms_errors():
    trial = mission(SEED)
    errors = {name: axes["tilt"] for name, axes in peers.peer_errors(trial).items()}
    errors["attitude_node"] = score(trial).axes["tilt"].rms
    (axes,) = plot.draw(trial).axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == [
        f"{name}: {errors[name]:.1f}° RMS"
        for name in ("attitude_node", "VQF", "Madgwick", "Mahony")
    ]


def test_the_command_writes_a_small_png(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(plot, "SEEDS", [SEED])
    monkeypatch.setattr(plot, "FILE", tmp_path / "plot.png")
    plot.main()
    assert plot.FILE.read_bytes().startswith(b"\x89PNG")
    assert plot.FILE.stat().st_size < 100_000
    assert str(SEED) in capsys.readouterr().out
