"""The complete numpy reference filter, its table of constants, and its page in the docs."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from reference_cases import handheld_motion, preintegrated_intervals, rotation_matrix
from scenarios import ordinary, resting, rms, town_drive, waving

from attitude_node.estimation.base.fitted import TILT
from attitude_node.simulate import LowCostImu
from bench import reference
from bench.campaign.gyro_faults import with_fault
from bench.campaign.missions import mission
from bench.reference.blending import Output
from bench.reference.filter import coasted, run, start, step
from bench.reference.intervals import last_rows, preintegrate
from bench.reference.models import MODELS, VALUES
from bench.reference_fit import sequences, table_file

FOLDER = Path(reference.__file__).parent


def score_second_half(seen):
    """Run the reference filter, and score the second half of the motion.

    Return the RMS tilt error in degrees, the RMS ratio of that error to its sigma, and the name of
    the model with the most weight.
    """
    last = last_rows(seen.t)
    banks = list(run(preintegrate(seen.t, seen.gyro, seen.accel, last)))[len(last) // 2 :]
    ups, variances = (
        np.array(imu) for imu in list(zip(*(b.output for b in banks), strict=True))[:2]
    )
    errors = np.linalg.norm(ups - rotation_matrix(seen.quat[last[-len(banks) :]])[:, 2], axis=1)
    leader = MODELS[sum(bank.weights for bank in banks).argmax()]
    return np.degrees(rms(errors)), rms(errors / np.sqrt(variances)), leader.name


@pytest.mark.parametrize(
    ("motion", "model"), [(waving(90, 50), "confined"), (town_drive(90, 50), "wheeled")]
)
def test_low_cost_imu_converges_to_within_a_degree_and_the_right_model_leads(motion, model):
    error_deg, over_sigma, leader = score_second_half(LowCostImu.drawn(0).measure(ordinary(motion)))
    assert error_deg < 1 and over_sigma < 2
    assert leader == model


def test_tilt_sigma_covers_the_error_of_a_noisy_gyro():
    error_deg, over_sigma, _ = score_second_half(
        waving(60, 100).with_errors(gyro_noise_deg_sqrt_s=2.0)
    )
    assert error_deg < 5 and 0.5 < over_sigma < 2


def test_tilt_is_propagated_with_the_calibrated_gyro_between_updates():
    imu, (_, attitudes) = LowCostImu.drawn(0), preintegrated_intervals(handheld_motion())
    intervals, _ = preintegrated_intervals(imu.measure(handheld_motion()))
    errors = imu.gyro_offset, (np.linalg.inv(imu.gyro_matrix) - np.eye(3)).ravel()
    for interval, (before, after) in zip(intervals, pairwise(attitudes), strict=False):
        assert coasted(Output(before[2], 0.0, *errors), interval).up == pytest.approx(
            after[2], abs=5e-4
        )


def test_declaring_wheeled_motion_multiplies_the_odds_of_wheeled_models_by_e():
    first = preintegrated_intervals(handheld_motion())[0][0]
    bank = start(VALUES, first)
    default, declared = (step(VALUES, bank, first, wheeled=flag).weights for flag in (0.0, 1.0))
    ratios = declared / default
    assert ratios / ratios[0] == pytest.approx([np.e if model.on_wheels else 1 for model in MODELS])


def test_tilt_is_still_uncertain_after_the_first_interval():
    """The initial tilt is computed from that interval, so it must not count again as evidence."""
    first = preintegrated_intervals(resting(1))[0][0]
    assert np.degrees(step(VALUES, start(VALUES, first), first).output.variance ** 0.5) > 3


def test_every_constant_is_used_and_documented_under_a_unique_symbol():
    source = "".join(path.read_text() for path in FOLDER.glob("*.py"))
    assert set(re.findall(r"\bc\.(\w+)", source)) == VALUES.keys()
    symbols = [constant.symbol for constant in TILT]
    assert len(set(symbols)) == len(symbols)
    page = (Path(__file__).parents[2] / "docs" / "estimator.md").read_text()
    assert [symbol for symbol in symbols if not re.search(rf"\b{symbol}\b", page, re.ASCII)] == []


def test_every_constant_has_at_most_two_significant_digits():
    values = [x for v in VALUES.values() for x in (v if isinstance(v, tuple) else [v]) if x]
    assert [value for value in values if float(f"{value:.2g}") != value] == []


def test_fit_rewrites_every_value_in_the_table_and_nothing_else():
    wanted = {
        name: tuple(x and 2 * x for x in value) if isinstance(value, tuple) else 2 * value
        for name, value in VALUES.items()
    }
    source, written = table_file.FILE.read_text(), {}
    exec(table_file.rewritten(source, wanted), written)
    assert [row.value for row in written["TiltConstants"]()] == list(wanted.values())
    assert table_file.rewritten(table_file.rewritten(source, wanted), VALUES) == source


def test_training_sequence_has_the_ground_truth_at_the_end_of_each_interval():
    trial = with_fault(mission(9), "gain error", 0)
    steps = sequences.sequence_of("gyro-faults", trial).steps
    ends = np.searchsorted(trial.t, np.cumsum(steps.intervals.dt) - 1e-6)
    assert steps.starts.nonzero()[0].tolist() == [0]
    assert (steps.scored == (trial.t[ends] > 10)).all()
    expected = rotation_matrix(trial.quat[ends])[:, 2]
    assert steps.true_up[steps.scored] == pytest.approx(expected[steps.scored])
