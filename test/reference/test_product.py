"""The node's estimator compared with the reference filter, on the same samples and checks."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference_cases import rotation_matrix
from scenarios import ordinary, resting, rms, town_drive, waving

from attitude_node import Estimator
from attitude_node.estimation.ekf.states import GYRO_BIAS, MODEL_STATES, SENSOR
from attitude_node.simulate import LowCostImu
from bench.reference.filter import start, step
from bench.reference.intervals import Checks, Interval, preintegrate
from bench.reference.models import MODELS, VALUES
from bench.running import interval_ends
from bench.trial import Trial

MOTIONS = {"hand": waving, "car": town_drive, "rest": resting}
SETTLED = 30  # intervals; until then tilt is degrees off and second-order terms matter

each_motion = pytest.mark.parametrize("name", MOTIONS)


@cache
def run_both_filters(name):
    """Run the reference filter and the node's estimator on the named motion.

    Return the reference's filter bank after each interval, the node's up vector after each
    interval, and the node's final filter bank.
    """
    seen = LowCostImu.drawn(0).measure(ordinary(MOTIONS[name](40, 100)))
    trial = Trial(name, seen.t, seen.gyro, seen.accel, None, seen.quat, seen.t > 0)
    last, *checks = interval_ends(trial)
    rows = preintegrate(seen.t, seen.gyro, seen.accel, last)
    intervals = [Interval(*row) for row in zip(*rows, strict=True)]
    banks = [start(VALUES, intervals[0])]
    for interval, *checks_now in zip(intervals, *checks, strict=True):
        banks.append(step(VALUES, banks[-1], interval, Checks(*checks_now)))
    estimator, ups = Estimator(), []
    for row in range(last[-1] + 1):
        estimator.update(seen.t[row], seen.gyro[row], seen.accel[row])
        if row in last:
            estimator.statuses()
            ups.append(rotation_matrix(np.array(estimator._state.nominal.q))[2])
    return banks[1:], np.array(ups), estimator._state.bank


@each_motion
def test_tilt_matches_the_reference(name):
    banks, ups, _ = run_both_filters(name)
    difference = np.linalg.norm(ups - [bank.output.up for bank in banks], axis=1)
    assert np.degrees(rms(difference[SETTLED:])) < 0.1  # a sensor's alignment in its package


@each_motion
def test_model_weights_match_the_reference(name):
    banks, _, node_bank = run_both_filters(name)
    assert_allclose([model.weight for model in node_bank.models[:-1]], banks[-1].weights, atol=0.05)


@pytest.mark.parametrize(("name", "model"), [("hand", 0), ("car", 2), ("rest", 0), ("rest", 3)])
def test_imu_error_states_and_sigmas_match_the_reference(name, model):
    banks, _, node_bank = run_both_filters(name)
    (_, x, P), at = banks[-1].estimates[model], MODELS[model].layout.at
    states, ekf = (
        ("gyro_bias", "accel_bias", "accel_matrix", "gyro_matrix"),
        node_bank.models[model].ekf,
    )
    expected = np.concatenate([x[state] for state in states])
    sigmas = np.sqrt(np.concatenate([P.diagonal()[at[state]] for state in states]))
    found = np.concatenate([ekf.gyro_bias, ekf.x[SENSOR:MODEL_STATES]])
    found_sigmas = np.sqrt(ekf.kalman.P.diagonal()[GYRO_BIAS:MODEL_STATES])
    # Skip the vertical gyro bias: only the node allows for a slow turn that was mistaken for rest.
    shared = np.arange(len(sigmas)) != 2
    assert_allclose(((found - expected) / sigmas)[shared], 0, atol=0.2)
    assert_allclose(found_sigmas[shared], sigmas[shared], rtol=0.1)
