"""The whole reference on numpy, its table of constants, and its page of the manual."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from reference_cases import hand, intervals_of, matrix_of
from stories import ordinary, resting, rms, town_drive, waving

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


def second_half(seen):
    """Return the RMS tilt error in degrees, that over the sigma, and the leading model."""
    last = last_rows(seen.t)
    banks = list(run(preintegrate(seen.t, seen.gyro, seen.accel, last)))[len(last) // 2 :]
    ups, variances = (
        np.array(part) for part in list(zip(*(b.output for b in banks), strict=True))[:2]
    )
    errors = np.linalg.norm(ups - matrix_of(seen.quat[last[-len(banks) :]])[:, 2], axis=1)
    leader = MODELS[sum(bank.weights for bank in banks).argmax()]
    return np.degrees(rms(errors)), rms(errors / np.sqrt(variances)), leader.name


@pytest.mark.parametrize(
    ("motion", "model"), [(waving(90, 50), "confined"), (town_drive(90, 50), "wheeled")]
)
def test_a_low_cost_part_ends_within_a_degree_under_the_right_model(motion, model):
    error_deg, over_sigma, leader = second_half(LowCostImu.drawn(0).measure(ordinary(motion)))
    assert error_deg < 1 and over_sigma < 2
    assert leader == model


def test_the_sigma_covers_the_error_of_a_noisy_gyro():
    error_deg, over_sigma, _ = second_half(waving(60, 100).with_errors(gyro_noise_deg_sqrt_s=2.0))
    assert error_deg < 5 and 0.5 < over_sigma < 2


def test_between_corrections_the_gyro_carries_the_tilt_with_its_errors_undone():
    part, (_, attitudes) = LowCostImu.drawn(0), intervals_of(hand())
    intervals, _ = intervals_of(part.measure(hand()))
    errors = part.gyro_offset, (np.linalg.inv(part.gyro_matrix) - np.eye(3)).ravel()
    for interval, (before, after) in zip(intervals, pairwise(attitudes), strict=False):
        assert coasted(Output(before[2], 0.0, *errors), interval).up == pytest.approx(
            after[2], abs=5e-4
        )


def test_a_user_who_says_wheeled_raises_that_models_odds_by_e():
    first = intervals_of(hand())[0][0]
    bank = start(VALUES, first)
    unsaid, said = (step(VALUES, bank, first, wheeled=flag).weights for flag in (0.0, 1.0))
    gains = said / unsaid
    assert gains / gains[0] == pytest.approx([np.e if model.on_wheels else 1 for model in MODELS])


def test_the_first_interval_leaves_the_tilt_in_doubt():
    """The first tilt is chosen to make that acceleration zero, so it is no evidence."""
    first = intervals_of(resting(1))[0][0]
    assert np.degrees(step(VALUES, start(VALUES, first), first).output.variance ** 0.5) > 3


def test_every_constant_is_used_and_is_in_the_manual_by_its_own_symbol():
    source = "".join(path.read_text() for path in FOLDER.glob("*.py"))
    assert set(re.findall(r"\bc\.(\w+)", source)) == VALUES.keys()
    symbols = [constant.symbol for constant in TILT]
    assert len(set(symbols)) == len(symbols)
    page = (Path(__file__).parents[2] / "docs" / "estimator.md").read_text()
    assert [symbol for symbol in symbols if not re.search(rf"\b{symbol}\b", page, re.ASCII)] == []


def test_every_constant_has_two_digits_at_most():
    values = [x for v in VALUES.values() for x in (v if isinstance(v, tuple) else [v]) if x]
    assert [value for value in values if float(f"{value:.2g}") != value] == []


def test_the_fit_rewrites_every_value_and_nothing_else():
    wanted = {
        name: tuple(x and 2 * x for x in value) if isinstance(value, tuple) else 2 * value
        for name, value in VALUES.items()
    }
    source, written = table_file.FILE.read_text(), {}
    exec(table_file.rewritten(source, wanted), written)
    assert [row.value for row in written["TiltConstants"]()] == list(wanted.values())
    assert table_file.rewritten(table_file.rewritten(source, wanted), VALUES) == source


def test_a_trial_becomes_intervals_whose_truth_is_at_their_ends():
    trial = with_fault(mission(9), "gain error", 0)
    steps = sequences.sequence_of("gyro-faults", trial).steps
    ends = np.searchsorted(trial.t, np.cumsum(steps.intervals.dt) - 1e-6)
    assert steps.starts.nonzero()[0].tolist() == [0]
    assert (steps.scored == (trial.t[ends] > 10)).all()
    expected = matrix_of(trial.quat[ends])[:, 2]
    assert steps.true_up[steps.scored] == pytest.approx(expected[steps.scored])
