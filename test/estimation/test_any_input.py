"""Property tests: any input gives a valid attitude, and good data then restores its accuracy."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scenarios import assert_continuous_unit_quaternions, resting

from attitude_node import Estimator
from attitude_node.simulate import attitude_errors_deg

values = st.one_of(st.floats(), st.floats(-1000, 1000), st.floats(-12, 12), st.floats(-0.2, 0.2))
triples = st.tuples(values, values, values)
steps_ns = st.one_of(
    st.just(10**7), st.just(0), st.integers(-(10**9), 3 * 10**9), st.integers(-(10**18), 10**18)
)
segments = st.tuples(
    st.integers(1, 150), steps_ns, triples, triples, triples, st.sampled_from([0, 0, 0, 1, 2])
)
options = st.fixed_dictionaries(
    {
        "motion": st.sampled_from(["auto", "general", "wheeled"]),
        "gyro_sampling": st.sampled_from(["average", "instant"]),
        "gyro_range_deg_s": st.sampled_from([None, 250]),
        "self_calibration": st.booleans(),
        "use_mag": st.booleans(),
    }
)
# Long enough to recover from upside down, since corrections are limited to 10 deg/s.
GOOD = resting(30, 50, rpy_deg=(25, -40, 0)).with_errors()
ZERO = (0.0, 0.0, 0.0)
WRONG_ACCELERATION = [
    (2, 10**7, ZERO, ZERO, ZERO, 0),
    (5, 0, (0.0, 0.0, 1.0), ZERO, ZERO, 0),
    (1, 0, (2.0, 0.0, 0.0), ZERO, ZERO, 0),
    (1, 10**7, ZERO, (0.0, 0.0, 2.0), ZERO, 0),
    (1, 10**7, ZERO, ZERO, ZERO, 0),
    (145, 10**7, ZERO, (-24.0, -5.0, -36.0), ZERO, 0),
]


def after_garbage_and_good_data(parameters, garbage):
    """Feed arbitrary samples, then 30 s of good data at rest.

    Return the estimator, and one row per sample with the quaternion, covariance and Euler rates.
    """
    estimator, stamp, arrival, history = Estimator(**parameters), 0, 0, []

    def push(step_ns, gyro, accel, mag, flags=0):
        nonlocal stamp, arrival
        stamp, arrival = (stamp + step_ns) % (2**31 * 10**9), arrival + 2 * 10**7
        estimator.push_mag(stamp, *mag)
        estimator.push(stamp, *gyro, *accel, arrival, flags)
        history.append((*estimator.quat, *estimator.covariance_flat, *estimator.rpy_rates))

    for count, *sample in garbage:
        for _ in range(count):
            push(*sample)
        assert len(estimator.statuses()) == 3 + parameters["use_mag"]
    for sample in zip(GOOD.gyro.tolist(), GOOD.accel.tolist(), GOOD.mag.tolist(), strict=True):
        push(2 * 10**7, *sample)
    return estimator, np.array(history)


def tilt_error_deg(estimator):
    return attitude_errors_deg([estimator.quat], GOOD.quat[-1:])[0]


@settings(max_examples=150)
@given(options, st.lists(segments, max_size=10))
def test_any_timestamps_and_values_give_a_valid_attitude_and_covariance(parameters, garbage):
    estimator, rows = after_garbage_and_good_data(parameters, garbage)
    assert np.isfinite(rows).all()
    assert_continuous_unit_quaternions(rows[:, :4])
    assert np.linalg.eigvalsh(rows[:, 4:13].reshape(-1, 3, 3)).min() > 0
    assert tilt_error_deg(estimator) < 11  # a loose bound; the next test checks accuracy


@pytest.mark.slow
@settings(max_examples=150)
@given(options, st.lists(segments, max_size=10))
@example({"self_calibration": False, "use_mag": False}, WRONG_ACCELERATION)
def test_tilt_recovers_once_good_data_arrives(parameters, garbage):
    assert tilt_error_deg(after_garbage_and_good_data(parameters, garbage)[0]) < 2
