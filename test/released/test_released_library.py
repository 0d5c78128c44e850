"""Programs that were written against the released library keep working."""

from pathlib import Path

import numpy as np
import pytest

import attitude_node
from attitude_node import Estimator, ParameterError, estimate, estimation, simulate
from released import EVERY_INPUT, SURFACE, broken_calls, broken_members, broken_names, missing

FLIGHT = simulate.from_rpy(simulate.times(1, 20), lambda t: (0.1, 0.2, t))


def running(**parameters):
    estimator = Estimator(**parameters)
    estimator.accepts_frame("imu_link", 0)
    for row in zip(FLIGHT.t, FLIGHT.gyro, FLIGHT.accel, strict=True):
        estimator.update(*row)
    return estimator


EXAMPLES = {
    "Aid": lambda: estimation.Aid(estimation.ODOM, 0, (1.0, 0.0, 0.0, 0.0)),
    "Aids": lambda: estimation.Aids.of([]),
    "Estimator": running,
    "Finding": lambda: running(base_frame="base_link").findings()[0],
    "Samples": lambda: estimation.Samples(np.arange(len(FLIGHT.t)), FLIGHT.gyro),
    "Smoother": lambda: estimation.Smoother(Estimator()),
    "StaticTree": lambda: estimation.StaticTree(),
    "Status": lambda: running().statuses()[0],
    "Track": lambda: estimate(FLIGHT.t, FLIGHT.gyro, FLIGHT.accel),
    "Transform": lambda: running().transform(),
    "Motion": lambda: FLIGHT,
    "LowCostImu": simulate.LowCostImu.drawn,
}


@pytest.mark.parametrize("part", ["", ".estimation", ".kinematics", ".simulate"])
def test_every_name_takes_its_arguments(part):
    assert broken_names("attitude_node" + part) == []


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_object_has_its_members(name):
    example = EXAMPLES[name]()
    assert isinstance(example, getattr(simulate if hasattr(simulate, name) else estimation, name))
    assert broken_members(name, example) == []


def test_the_bag_tools_have_their_arguments_and_members(stored):
    from attitude_node.offline.bags import Bag, BagWriter, playback

    assert broken_names("attitude_node.offline.bags") == []
    with Bag("flight") as bag, BagWriter(Path("new")) as writer:
        assert broken_members("Bag", bag) == []
        assert broken_members("BagWriter", writer) == []
        assert broken_members("Selection", bag.select()) == []
        assert broken_members("Message", next(playback(bag, bag.select()))) == []


def test_a_refused_parameter_is_caught_as_before():
    with pytest.raises(ParameterError) as caught:
        attitude_node.Parameters(mode="no such mode")
    assert isinstance(caught.value, ValueError)


def test_the_summary_has_its_keys():
    assert missing(SURFACE["summary"], running().summary()) == []


@pytest.mark.parametrize(("part", "keys"), SURFACE["statuses"].items())
def test_each_status_has_its_keys(part, keys):
    values = {status.part: status.values for status in running(**EVERY_INPUT).statuses()}
    assert missing(keys, values[part]) == []


@pytest.mark.parametrize(
    ("function", "still_fits"),
    [
        (lambda a, b=1, *, c=2, **more: None, True),
        (lambda a, b=1, new=0, *, newer=0, c=2, **more: None, True),
        (lambda a=0, b=1, c=2, **others: None, True),
        (lambda a, *, c=2, **more: None, False),
        (lambda a, renamed=1, *, c=2, **more: None, False),
        (lambda b=1, a=0, *, c=2, **more: None, False),
        (lambda a, new=0, b=1, *, c=2, **more: None, False),
        (lambda a, b, *, c=2, **more: None, False),
        (lambda a, b=5, *, c=2, **more: None, False),
        (lambda a, /, b=1, *, c=2, **more: None, False),
        (lambda a, *, b=1, c=2, **more: None, False),
        (lambda a, b=1, *, c=2, new, **more: None, False),
        (lambda a, b=1, **more: None, False),
        (lambda a, b=1, *, c=2: None, False),
    ],
)
def test_the_comparison_lets_additions_pass_and_nothing_else(function, still_fits):
    assert (broken_calls("(a, b=1, *, c=2, **more)", function) == []) == still_fits
