"""Draw `docs/images/pole.png`: Euler-angle and quaternion integration through gimbal lock."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from attitude_node import kinematics as k
from attitude_node.simulate import Array, attitude_errors_deg, times

_STEP_S = 0.01
_RATE = (0.0, 1.0, 0.0)
_START = np.radians((0.1, 0.0, 0.0))


def _runge_kutta(slope: Callable[[Array], Any], state: Array, steps: int) -> Array:
    states = [state]
    for _ in range(steps):
        a = np.array(slope(state))
        b = np.array(slope(state + 0.5 * _STEP_S * a))
        c = np.array(slope(state + 0.5 * _STEP_S * b))
        d = np.array(slope(state + _STEP_S * c))
        state = state + _STEP_S / 6.0 * (a + 2.0 * b + 2.0 * c + d)
        states.append(state)
    return np.array(states)


def main() -> None:
    """Write the picture."""
    t, start = times(3.0, 1.0 / _STEP_S), k.quaternion_from_rpy(_START)
    truth = np.array([k.quaternion_step(start, _RATE, at) for at in t])
    rpy = _runge_kutta(lambda x: k.rpy_rates_from_body_rates(x, _RATE), _START, len(t) - 1)
    quat = _runge_kutta(lambda x: k.quaternion_rate(x, _RATE), np.array(start), len(t) - 1)
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    angles, errors = figure.subplots(1, 2)
    for column, name, style in ((0, "roll", "-"), (1, "pitch", "-"), (2, "yaw", "--")):
        angles.plot(t, np.degrees(k.rpy_from_quaternions(truth))[:, column], style, label=name)
    angles.set(title="The true angles", xlabel="s", ylabel="deg")
    from_rpy = np.array([k.quaternion_from_rpy(row) for row in rpy])
    for found, name in ((from_rpy, "Euler rates (4.5)"), (quat, "quaternion rate (4.6)")):
        errors.semilogy(t[1:], attitude_errors_deg(found, truth)[2][1:] + 1e-14, label=name)
    errors.set(title="Attitude error after integrating", xlabel="s", ylabel="deg")
    angles.legend()
    errors.legend()
    figure.savefig(Path(__file__).parents[1] / "docs/images/pole.png", dpi=90)


if __name__ == "__main__":
    main()
