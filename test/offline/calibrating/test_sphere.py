"""The sphere fit that refines the hard and soft iron."""

import numpy as np
import pytest

from attitude_node.offline.calibrating.field import FieldReadings
from attitude_node.offline.calibrating.sphere import refine_iron

SOFT = np.array([[1.05, 0.03, 0.0], [0.03, 0.96, -0.02], [0.0, -0.02, 0.99]])
ROUGH = {
    "mag_hard_iron": [101.0, -49.0, 399.0],
    "mag_hard_iron_sigma": [1.0] * 3,
    "mag_soft_iron": np.eye(3).ravel().tolist(),
}


def readings(directions):
    random, field = np.random.default_rng(0), FieldReadings()
    earth = 45 * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    raw = earth @ SOFT + (100, -50, 400) + random.normal(0, 0.3, earth.shape)
    raw[:100] += (20, 0, 0)  # a passing disturbance
    field.add(np.arange(len(raw)), raw)
    return field


def test_full_coverage_gives_the_hard_and_soft_iron_despite_a_disturbance():
    found = refine_iron(readings(np.random.default_rng(1).normal(size=(3000, 3))), ROUGH)
    assert found["mag_hard_iron"] == pytest.approx((100, -50, 400), abs=0.1)
    assert np.reshape(found["mag_soft_iron"], (3, 3)) @ SOFT == pytest.approx(np.eye(3), abs=0.004)


def test_level_circles_have_too_little_coverage_for_a_sphere_fit():
    angle = np.linspace(0, 20, 3000)
    assert (
        refine_iron(readings(np.column_stack([np.cos(angle), np.sin(angle), 0 * angle - 2])), ROUGH)
        == {}
    )
