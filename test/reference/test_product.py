"""The node's estimator against the reference, on the same samples and with the same checks."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference_cases import matrix_of
from stories import ordinary, resting, rms, town_drive, waving

from attitude_node import Estimator
from attitude_node.estimation.ekf.states import GYRO_BIAS, OWN_STATES, SENSOR
from attitude_node.simulate import LowCostImu
from bench.reference.filter import start, step
from bench.reference.intervals import Checks, Interval, preintegrate
from bench.reference.models import MODELS, VALUES
from bench.running import interval_ends
from bench.trial import Trial

MOTIONS = {"hand": waving, "car": town_drive, "rest": resting}
SETTLED = 30  # intervals: before that the tilt is degrees off, and second-order terms count

each_motion = pytest.mark.parametrize("name", MOTIONS)


@cache
def both(name):
    """Return the reference's bank after each interval, and the product's up vectors and bank."""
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
            ups.append(matrix_of(np.array(estimator._state.carried.q))[2])
    return banks[1:], np.array(ups), estimator._state.bank


@each_motion
def test_the_tilt_is_the_references(name):
    banks, ups, _ = both(name)
    apart = np.linalg.norm(ups - [bank.output.up for bank in banks], axis=1)
    assert np.degrees(rms(apart[SETTLED:])) < 0.1  # a sensor's alignment to its case


@each_motion
def test_the_weights_are_the_references(name):
    banks, _, product = both(name)
    assert_allclose([model.weight for model in product.models[:-1]], banks[-1].weights, atol=0.05)


@pytest.mark.parametrize(("name", "model"), [("hand", 0), ("car", 2), ("rest", 0), ("rest", 3)])
def test_a_filter_has_the_references_sensor_errors_and_sigmas(name, model):
    banks, _, product = both(name)
    (_, x, P), at = banks[-1].estimates[model], MODELS[model].layout.at
    states, ekf = (
        ("gyro_bias", "accel_bias", "accel_matrix", "gyro_matrix"),
        product.models[model].ekf,
    )
    expected = np.concatenate([x[state] for state in states])
    sigmas = np.sqrt(np.concatenate([P.diagonal()[at[state]] for state in states]))
    found = np.concatenate([ekf.gyro_bias, ekf.x[SENSOR:OWN_STATES]])
    found_sigmas = np.sqrt(ekf.kalman.P.diagonal()[GYRO_BIAS:OWN_STATES])
    # The product alone allows for a rest that was a slow turn, in the bias about the vertical.
    shared = np.arange(len(sigmas)) != 2
    assert_allclose(((found - expected) / sigmas)[shared], 0, atol=0.2)
    assert_allclose(found_sigmas[shared], sigmas[shared], rtol=0.1)
