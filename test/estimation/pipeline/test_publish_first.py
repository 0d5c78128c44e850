"""A sample's output is final before the filter update runs, so it can be published first."""

import numpy as np
from numpy.testing import assert_allclose
from scenarios import ordinary, waving

from attitude_node import Estimator, estimate
from attitude_node.estimation import Samples
from attitude_node.simulate import LowCostImu

NAMES = ("quat", "covariance", "gyro_bias", "rpy_rates", "angular_velocity", "linear_acceleration")
HAND = LowCostImu.drawn(1).measure(ordinary(waving(12)))
STAMPS = np.rint(HAND.t * 1e9).astype(np.int64)
ROWS = list(zip(STAMPS.tolist(), HAND.gyro.tolist(), HAND.accel.tolist(), strict=True))


def test_published_values_match_the_estimator_and_the_batch_track():
    estimator, sent = Estimator(publish_corrected=True), []

    def read():
        return [getattr(estimator, name) for name in NAMES]

    for stamp, gyro, accel in ROWS:
        estimator.push(stamp, *gyro, *accel, publish=lambda _: sent.append(read()))
        assert read() == sent[-1]
        assert not estimator.push(stamp + 1, np.nan, 0, 0, *accel, publish=sent.append)
        assert read() == sent[-1]
    track = estimate(HAND.t, HAND.gyro, HAND.accel, publish_corrected=True)
    for name, values in zip(NAMES, zip(*sent, strict=True), strict=True):
        assert_allclose(values, getattr(track, name), atol=1e-9)


def test_publish_callback_runs_before_the_update_and_the_update_runs_even_if_it_raises():
    estimator, early = Estimator(), 0

    def publish(correction_follows):
        raise OSError(correction_follows, estimator.statuses())

    for stamp, gyro, accel in ROWS:
        try:
            estimator.push(stamp, *gyro, *accel, publish=publish)
        except OSError as error:
            assert error.args[0] == (error.args[1] != estimator.statuses())
            early += error.args[0]
    assert early >= 3 * 12
    assert_allclose(estimator.quat, estimate(HAND.t, HAND.gyro, HAND.accel).quat[-1], atol=1e-9)


def test_process_callback_receives_the_row_of_each_filter_update():
    seen = []
    track = Estimator().process(Samples(STAMPS, HAND.gyro, HAND.accel), seen.append)
    assert set(np.diff([item.row for item in seen])) == {33}
    assert_allclose([item.q_after for item in seen], track.quat[[item.row for item in seen]])
