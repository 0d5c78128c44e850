"""What the forward filter leaves behind at each block, for the backward pass."""

from dataclasses import dataclass

from attitude_node.estimation.bank import turn_covariance
from attitude_node.estimation.kalman import Kalman
from attitude_node.estimation.linear import Array
from attitude_node.estimation.models import BIAS
from attitude_node.estimation.publish import heading_shift
from attitude_node.estimation.state import State
from attitude_node.kinematics.quaternion import (
    Quaternion,
)
from attitude_node.kinematics.vector import Vector

SHOWN = BIAS + 3  # the states that reach the output


@dataclass(slots=True)
class Pass:
    """One filter's part in one block."""

    breaks: int
    shown_covariance: Array
    transition: Array
    jacobian: Array
    residual: Array
    spread: Array
    gain: Array

    @classmethod
    def of(cls, kalman: Kalman, breaks: int) -> "Pass":
        rows = kalman.rows
        return cls(
            breaks,
            kalman.covariance[:SHOWN].copy(),
            kalman.transition.copy(),
            kalman.jacobian[:rows].copy(),
            kalman.residual[0, :rows].copy(),
            kalman.spread[:rows, :rows].copy(),
            kalman.gain[:rows].copy(),
        )


@dataclass(slots=True)
class Step:
    """What the forward filter knew at the end of a block."""

    row: int
    began_run: bool
    breaks: int
    passes: list[Pass]  # one for each hypothesis, and last the compass's
    estimates: list[tuple[Quaternion, Vector, float]]  # each hypothesis's turn, bias and cost
    q_carried: Quaternion
    q_before: Quaternion  # as published on each side of the correction
    q_after: Quaternion
    z_down: bool
    shift_rad: float
    floor: Quaternion  # the published covariance, less what the filters gave
    aligned: bool
    compass_bias: Vector
    along_z: Vector
    carried_bias: Vector  # for the next block
    rested_bias: Vector
    resting: bool
    rest_turn_rad: float


def record_step(state: State, row: int) -> Step:
    """Copy what the backward pass needs out of the state."""
    bank, compass, z_down = state.bank, state.compass, state.settings.z_down
    hypotheses = bank.hypotheses[: bank.size]
    xx, _, yy = turn_covariance(bank.tilt_covariance, heading_shift(state))
    heading = float(compass.kalman.covariance[0, 0]) if compass.aligned else 0.0
    before_gap = state.block.samples > 0
    return Step(
        row=row - before_gap,
        began_run=state.run_s == 0.0,
        breaks=state.breaks,
        passes=[Pass.of(item.kalman, item.breaks) for item in hypotheses]
        + [Pass.of(compass.kalman, compass.breaks)],
        estimates=[(own.q_own_world, own.bias, own.cost) for own in hypotheses],
        q_carried=state.q_carried,
        q_before=state.q_uncorrected,
        q_after=state.quat,
        z_down=z_down,
        shift_rad=heading_shift(state),
        floor=(
            state.covariance[0] - xx,
            0.0,
            state.covariance[2] - yy,
            state.covariance[3] - heading,
        ),
        aligned=compass.aligned,
        compass_bias=compass.bias,
        along_z=state.block.last_along_z,
        carried_bias=state.carried_bias,
        rested_bias=bank.rested_bias,
        resting=state.rest.resting,
        rest_turn_rad=state.rest.turned_rad if state.rest.arrived else 0.0,
    )
