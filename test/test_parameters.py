"""Parameter validation, imu_tools compatibility, and the generated parameter files."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

from attitude_node import Estimator, ParameterError, Parameters
from attitude_node.parameters import SPECS
from attitude_node.parameters.compatibility import resolve
from tools.parameter_docs import page, yaml_text

ROOT = Path(__file__).parents[1]


def test_values_are_converted_to_their_standard_form():
    typed = {
        "gimbal_warn_deg": 70,
        "mount_rpy_deg": [180, 0, 0],
        "world_frame": "NED",
        "constant_dt": "1e-2",
    }
    parameters, warnings = resolve(
        {**typed, "base_frame": "", "use_mag": np.True_, "use_sim_time": True}
    )
    assert warnings == []
    assert parameters == Parameters(
        gimbal_warn_deg=70.0,
        mount_rpy_deg=(180.0, 0.0, 0.0),
        world_frame="ned",
        constant_dt=0.01,
        use_mag=True,
    )


@pytest.mark.parametrize(
    ("name", "value", "allowed"),
    [
        ("gimbal_warn_deg", 89, "gimbal_error_deg = 88"),
        ("gimbal_warn_deg", float("nan"), "from 5 to 90"),
        ("gimbal_error_deg", True, "from 5 to 90"),
        ("mode", "kalman", "fused, gyro"),
        ("mount_rpy_deg", [1, 2], "3 numbers"),
        ("mount_rpy_deg", "123", "3 numbers"),
        ("use_mag", 2, "true or false"),
        ("fixed_frame", "", "a frame name"),
        ("mag_soft_iron", [0.0] * 9, "invertible"),
        ("declination", 45, "from -7 to 7"),
    ],
)
def test_a_bad_value_is_refused_with_its_name_and_range(name, value, allowed):
    with pytest.raises(ParameterError) as refusal:
        resolve({name: value})
    assert all(part in str(refusal.value) for part in (name, str(value), allowed))


def test_only_live_parameters_change_while_running():
    estimator = Estimator()
    with pytest.raises(ParameterError, match="mode"):
        estimator.reconfigure(Parameters(mode="gyro"))
    assert estimator.parameters.mode == "fused"


def test_a_typo_and_an_imu_tools_gain_each_give_one_warning():
    _, warnings = resolve({"use_mgn": True, "gain": 0.1})
    assert len(warnings) == 2
    assert "use_mag?" in warnings[0]
    assert "gyro_noise_deg_sqrt_s" in warnings[1]
    with pytest.warns(UserWarning, match="use_mag"):
        Estimator(use_mgn=True)


def test_imu_tools_parameters_with_an_equivalent_are_translated():
    given = {
        "yaw_offset": np.pi / 2,
        "declination": 0.1,
        "mag_bias_y": 2e-6,
        "do_bias_estimation": False,
    }
    parameters, warnings = resolve({**given, "yaw_offset_deg": 0.0})
    assert warnings == []
    assert (parameters.yaw_offset_deg, parameters.declination_deg) == pytest.approx(
        (90, 5.7296), abs=1e-4
    )
    assert (parameters.mag_hard_iron, parameters.gyro_bias_sigma_deg_s) == ((0, 2e-6, 0), 0)


@pytest.mark.parametrize(
    ("name", "changes"),
    [("attitude", {}), ("wheeled", {"motion": "wheeled"}), ("gyro_only", {"mode": "gyro"})],
)
def test_the_shipped_files_hold_the_defaults_under_any_node_name(name, changes):
    given = yaml.safe_load((ROOT / f"config/{name}.yaml").read_text())["/**"]["ros__parameters"]
    assert resolve(given) == (replace(Parameters(), **changes), [])


def test_the_generated_docs_and_yaml_match_the_parameter_definitions():
    hint = "run python -m tools.parameter_docs"
    assert (ROOT / "docs/parameters.md").read_text() == page(), hint
    assert (ROOT / "config/attitude.yaml").read_text() == yaml_text(), hint
    assert all(name in page() and name in yaml_text() for name in SPECS)
