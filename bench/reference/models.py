"""The motion models. Each is a choice of states and measurements, and a column of constants."""

from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple

from attitude_node.estimation.base.fitted import TILT
from attitude_node.estimation.models.table import FAULTY_SCALE_SIGMA
from bench.reference import measurements
from bench.reference.measurements import Prediction
from bench.reference.states import Layout

Constants = SimpleNamespace  # one model's values, by their names in `base/fitted/tilt.py`
VALUES = {name: row.value for name, row in TILT._asdict().items()}


class Model(NamedTuple):
    """What sets one filter apart. Every filter also takes the gravity and zero-rate updates."""

    name: str
    layout: Layout
    constraint: Callable[..., Prediction]  # the velocity that the model forbids
    on_wheels: bool = False  # it also expects a level road and a bounded speed
    scale_sigma: float = 0.0  # what it allows of gyro scale factor error, beyond the datasheet


_FREE = Layout(["body_velocity", "accel_delay", "position"])

MODELS = (
    # Hands, legs, arms and hovering: the body stays near where it is.
    Model("confined", _FREE, measurements.velocity_residual),
    # Flight and water: it keeps a high speed along any one of its own axes.
    Model("travelling", _FREE, measurements.velocity_residual),
    # Some point of it moves along its x axis alone.
    Model("wheeled", Layout(["lever_arm", "skew"]), measurements.slip, on_wheels=True),
    # It is confined, and its gyro misses part of its turns or has a wrong scale factor.
    Model("noisy_gyro", _FREE, measurements.velocity_residual, scale_sigma=FAULTY_SCALE_SIGMA),
)


def column(values: Mapping[str, Any], model: Model) -> Constants:
    """Return one model's constants. A term that it lacks gets the factor zero."""
    index = MODELS.index(model)
    own = {name: v[index] if isinstance(v, tuple) else v for name, v in values.items()}
    return Constants(**{name: 0.0 if value is None else value for name, value in own.items()})
