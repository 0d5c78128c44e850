"""`bench.fit` can move every fitted constant, and write it back."""

from pathlib import Path

import pytest
from stories import waving

from attitude_node import estimate
from bench import constants


def test_a_constant_that_is_tried_reaches_the_estimator_and_is_put_back():
    hand = waving(5).with_errors()
    before = estimate(hand.t, hand.gyro, hand.accel).quat[-1]
    with constants.tried({"CONFINED.level_noise": 1e-3, "CONFINED.level_shake_noise": 1e-3}):
        assert estimate(hand.t, hand.gyro, hand.accel).quat[-1] != pytest.approx(before)
    assert (estimate(hand.t, hand.gyro, hand.accel).quat[-1] == before).all()


def test_every_constant_is_rewritten_in_place():
    wanted, written = {name: 1.7 * value for name, value in constants.current().items()}, {}
    for source in map(Path.read_text, constants.FILES):
        exec(text := constants.rewritten(source, wanted), written)
        assert len(text.splitlines()) == len(source.splitlines())
    for name, value in wanted.items():
        group, field = name.split(".")
        assert getattr(written[group], field) == pytest.approx(value, rel=0.005)
