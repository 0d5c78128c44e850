"""The innovation gate that odometry and GNSS share."""

import numpy as np
import pytest
from scipy import stats

from attitude_node.estimation.measurements.gate import (
    NIS_LIMIT,
    RESET,
    SKIP,
    USE,
    Gate,
    begin_gating,
    gate_readings,
)

GOOD, OUTLIER = [0.5, -0.5, 0.0], [9.0, 0.0, 0.0]


def decisions(readings, other_agrees=False):
    """Return the gate's decision on each innovation. They arrive at 4 Hz with a variance of 1."""
    gate, found = Gate(timeout_s=0.6, hold_off_s=1.0, fault_decay_s=1000.0), []
    for reading in readings:
        begin_gating(gate, 0.25)
        found.append(
            gate_readings(gate, np.array([reading]), (1.0, 1.0, 1.0), 0.25, 1.0, other_agrees)[0]
        )
    return found


def test_false_alarm_rate_is_one_in_ten_thousand():
    assert stats.chi2.sf(NIS_LIMIT, 1) == pytest.approx(1e-4, rel=0.05)
    readings = np.random.default_rng(0).normal(size=(200_000, 3)) * [1, np.nan, np.nan]
    gate = Gate(1.0, 1.0, 1.0)
    assert gate_readings(gate, readings, (1.0, 1.0, 1.0), 1.0, 1.0, False)[0] == USE
    low, high = stats.poisson.interval(0.999, 20)
    assert low <= gate.rejections <= high


def test_outlier_is_excluded_from_the_mean_and_the_vertical_axis_is_gated_separately():
    readings = np.array([[1.0, 0.0, 1.0], [50.0, 0.0, 1.0], [2.0, 1.0, 50.0]])
    found = gate_readings(Gate(1.0, 1.0, 1.0), readings, (1.0, 1.0, 1.0), 1.0, 1.0, False)
    assert found == (USE, (1.5, 0.5, 1.0), (2.0, 2.0, 1.0))


def test_lasting_step_resets_the_filter_and_starts_a_hold_off():
    found = decisions([GOOD, OUTLIER, OUTLIER, OUTLIER, *[GOOD] * 5])
    assert found == [USE, SKIP, SKIP, RESET, SKIP, SKIP, SKIP, USE, USE]


def test_outliers_in_alternating_directions_never_reset_the_filter():
    assert set(decisions([OUTLIER, np.negative(OUTLIER)] * 10)) == {SKIP}


def test_sensor_contradicted_by_another_never_resets_the_filter_and_is_dropped_after_two_faults():
    assert set(decisions([*[OUTLIER] * 6, *[GOOD] * 20], other_agrees=True)) == {SKIP}
