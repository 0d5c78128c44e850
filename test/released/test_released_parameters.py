"""Every released parameter, and every name of imu_tools, is taken as it was."""

import warnings

import pytest

from attitude_node import Estimator, Parameters
from released import PARAMETER_FILES, SURFACE, plain, stored_parameters

RELEASED = SURFACE["parameters"]
# The warning may not begin above the error, so each needs room to reach the ends of its range.
ROOM = {"gimbal_warn_deg": 5, "gimbal_error_deg": 90}

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def taken(given, names):
    parameters = Estimator(**given).parameters
    return {name: plain(getattr(parameters, name)) for name in names}


@pytest.mark.parametrize("name", RELEASED)
def test_a_parameter_takes_its_values(name):
    for value in RELEASED[name]["accepts"]:
        given = ROOM | {name: value}
        assert taken(given, given) == given
        assert plain(getattr(Parameters(**given), name)) == value


def test_what_is_left_out_has_its_default():
    defaults = {name: about["default"] for name, about in RELEASED.items() if "default" in about}
    assert taken({}, defaults) == defaults


@pytest.mark.parametrize("name", [name for name in RELEASED if RELEASED[name].get("live")])
def test_a_live_parameter_changes_while_running(name):
    estimator = Estimator(**ROOM)
    for value in RELEASED[name]["accepts"]:
        estimator.reconfigure(Parameters(**ROOM | {name: value}))
        assert getattr(estimator.parameters, name) == value


@pytest.mark.parametrize(
    ("name", "written", "value"),
    [
        ("world_frame", "NED", "ned"),
        ("use_mag", "True", True),
        ("constant_dt", "1e-3", 0.001),
        ("fixed_frame", "/map", "map"),
        ("base_frame", "", None),
        ("initial_rpy_deg", [], None),
        ("gyro_range_deg_s", "", None),
    ],
)
def test_other_spellings_mean_the_same(name, written, value):
    assert taken({name: written}, [name]) == {name: value}


@pytest.mark.parametrize("case", SURFACE["imu_tools"]["translated"], ids=lambda c: min(c["given"]))
def test_a_name_of_imu_tools_has_its_effect(case):
    for name, value in taken(case["given"], case["means"]).items():
        assert value == pytest.approx(case["means"][name])


def test_the_other_names_of_imu_tools_are_not_taken_for_mistakes():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Estimator(**SURFACE["imu_tools"]["tolerated"], mistyped=1)
    unknown = [str(item.message) for item in caught if "unknown" in str(item.message)]
    assert len(unknown) == 1
    assert "mistyped" in unknown[0]


@pytest.mark.parametrize("name", PARAMETER_FILES)
def test_the_library_takes_a_stored_file_whole(name):
    values = stored_parameters(name)
    assert taken(values, values) == values
