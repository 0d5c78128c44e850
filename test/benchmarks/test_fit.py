"""`bench.fit` can change every fitted constant, and write it back."""

from pathlib import Path
from unittest.mock import patch

import pytest
from scenarios import waving

from attitude_node import estimate
from attitude_node.estimation.base import fitted
from bench import constants


def test_an_overridden_constant_reaches_the_estimator_and_is_restored():
    hand = waving(5).with_errors()
    before = estimate(hand.t, hand.gyro, hand.accel).quat[-1]
    with constants.overridden({"TILT.accel_noise_factor.0": 1e-3, "TILT.accel_noise": 1.0}):
        assert estimate(hand.t, hand.gyro, hand.accel).quat[-1] != pytest.approx(before)
    assert (estimate(hand.t, hand.gyro, hand.accel).quat[-1] == before).all()


def test_every_constant_is_rewritten_in_place():
    wanted, written = {name: 1.7 * value for name, value in constants.current().items()}, {}
    for source in map(Path.read_text, constants.FILES):
        exec(text := constants.rewritten(source, wanted), written)
        assert len(text.splitlines()) == len(source.splitlines())
    tables = (name for name in written if name.endswith("Constants"))
    groups = written | {name.removesuffix("Constants").upper(): written[name]() for name in tables}
    with patch.dict(vars(fitted), {name: groups[name] for name in groups if name.isupper()}):
        assert constants.current() == pytest.approx(wanted, rel=0.05)  # two digits
