"""Draw the README's plot of tilt error against time: `python -m bench.plot`.

A fixed rule chooses the mission, so that the plot shows a typical result. The candidates are the
campaign's multirotor missions with a low-cost IMU. They are ranked by the ratio of our RMS tilt
error to VQF's, and the median one is plotted.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from attitude_node.simulate import Array, attitude_errors_deg
from bench.campaign.missions import has_low_cost_imu, mission, platform_of
from bench.campaign.sensor import SETTLING_S
from bench.peers import PEERS
from bench.running import powered_up
from bench.scorecard.suites import SUITES
from bench.scoring import rms_errors, rows_to_score
from bench.seeds import SCORING
from bench.trial import Trial

FILE = Path(__file__).parents[1] / "docs/images/tilt_error.png"
OURS = "attitude_node"
SEEDS = [
    seed
    for seed in SCORING[: SUITES["campaign"].seeds]
    if platform_of(seed) == "multirotor" and has_low_cost_imu(seed)
]

# Colour and line width. The colours are from Okabe and Ito's colour-blind-safe palette.
_STYLES = {
    OURS: ("#000000", 2.0),
    "VQF": ("#0072B2", 1.3),
    "Madgwick": ("#E69F00", 1.0),
    "Mahony": ("#CC79A7", 1.0),
}


def attitudes(name: str, trial: Trial) -> Array:
    """Run one filter with the scorecard's settings, and return its attitude at every sample."""
    if name != OURS:
        return PEERS[name](trial, np.arange(len(trial.t)))
    with powered_up(trial) as track:
        return track.quat


def rms_tilt_deg(trial: Trial, quat: Array) -> float:
    """Return the RMS tilt error as the scorecard computes it."""
    return rms_errors(trial, quat[rows_to_score(trial)])["tilt"]


def ratio_to_vqf(seed: int) -> float:
    """Return our RMS tilt error divided by VQF's, on one mission."""
    trial = mission(seed)
    ours, vqf = (rms_tilt_deg(trial, attitudes(name, trial)) for name in (OURS, "VQF"))
    return ours / vqf


def median_seed(seeds: Iterable[int]) -> int:
    """Return the seed with the median ratio to VQF. Of two middle ones, take the worse for us."""
    ranked = sorted(seeds, key=ratio_to_vqf)
    return ranked[len(ranked) // 2]


def draw(trial: Trial) -> Figure:
    """Plot each filter's tilt error against time, with its RMS in the legend."""
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    axes = figure.subplots()
    for i, (name, (colour, width)) in enumerate(_STYLES.items()):
        quat = attitudes(name, trial)
        tilt_deg = attitude_errors_deg(quat, trial.quat)[0]
        label = f"{name}: {rms_tilt_deg(trial, quat):.1f}° RMS"
        axes.plot(trial.t, tilt_deg, color=colour, linewidth=width, label=label, zorder=10 - i)
    axes.axvspan(0.0, SETTLING_S, color="0.92")
    axes.set(
        title="Simulated multirotor with an uncalibrated low-cost IMU and no other sensor",
        xlabel=f"Time (s). The RMS leaves out the first {SETTLING_S:g} s, shown in grey.",
        ylabel="Tilt error (degrees)",
        xlim=(0.0, trial.t[-1]),
        ylim=(0.0, 1.15 * axes.get_ylim()[1]),  # leaves room for the legend
    )
    axes.grid(color="0.88")
    legend = axes.legend(loc="upper center", ncol=len(_STYLES), columnspacing=1.5)
    for line in legend.get_lines():
        line.set_linewidth(3.0)
    return figure


def main() -> None:
    """Choose the mission and write the image."""
    trial = mission(median_seed(SEEDS))
    draw(trial).savefig(FILE, dpi=100)
    print(f"Wrote {FILE}. The median of {len(SEEDS)} missions is {trial.name.replace('__', ' ')}.")


if __name__ == "__main__":
    main()
