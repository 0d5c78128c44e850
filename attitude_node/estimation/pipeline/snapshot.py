"""What the smoother is shown of the state at the end of each block."""

from dataclasses import dataclass, replace

from attitude_node.estimation.aiding.outside_heading import OutsideHeading
from attitude_node.estimation.base.fitted import BankFit
from attitude_node.estimation.base.matrix import Array, Rows
from attitude_node.estimation.base.vertical import turn_covariance
from attitude_node.estimation.filter.aided import NORTH
from attitude_node.estimation.filter.bank import aided_of
from attitude_node.estimation.filter.heading import ANGLE
from attitude_node.estimation.filter.hypothesis import BIAS
from attitude_node.estimation.filter.kalman import Kalman
from attitude_node.estimation.filter.norths import COMPASS, Bearing
from attitude_node.estimation.pipeline.output import heading_shift
from attitude_node.estimation.pipeline.state import State
from attitude_node.kinematics.quaternion import Quaternion
from attitude_node.kinematics.vector import Vector

SHOWN = BIAS + 3  # the states that reach the output; the aided hypothesis adds its north


@dataclass(slots=True)
class Update:
    """One Kalman update."""

    jacobian: Array
    residual: Array
    spread: Array
    gain: Array

    @classmethod
    def of(cls, kalman: Kalman) -> "Update":
        rows = kalman.rows
        return cls(
            kalman.jacobian[:rows].copy(),
            kalman.residual[0, :rows].copy(),
            kalman.spread[:rows, :rows].copy(),
            kalman.gain[:rows].copy(),
        )


@dataclass(slots=True)
class FilterStep:
    """One filter's part in one block."""

    breaks: int
    shown: list[int]
    shown_covariance: Array  # their rows
    transition: Array
    updates: list[Update]

    @classmethod
    def of(cls, breaks: int, more: list[int], kalman: Kalman, *later: Kalman) -> "FilterStep":
        shown = [*range(min(SHOWN, len(kalman.covariance))), *more]
        updates = [Update.of(item) for item in (kalman, *later) if item.rows]
        return cls(breaks, shown, kalman.covariance[shown], kalman.transition.copy(), updates)


@dataclass(slots=True)
class Snapshot:
    """What the forward filter knew at the end of a block."""

    row: int
    began_run: bool
    breaks: int
    steps: list[FilterStep]  # one for each hypothesis, the compass's, and any outside heading's
    estimates: list[tuple[Quaternion, Vector, float]]  # each hypothesis's turn, bias and cost
    q_carried: Quaternion
    q_before: Quaternion  # as published on each side of the correction
    q_after: Quaternion
    z_down: bool
    shift_rad: float  # by the compass or the gyro, and the part of that which the user has set
    yaw_shift_rad: float
    north_rad: float  # the blend of the bearings, which are there once it is published
    bearings: tuple[Bearing, ...] | None
    bearing_variances: Vector  # the part of each that its filter gave
    floor: Quaternion  # the published covariance, less what the filters gave
    aligned: bool
    heading_bias: Vector
    north: tuple[float, float]  # how far it has been shifted, and its variance
    along_z: Vector
    carried_bias: Vector  # for the next block
    rested_bias: Vector
    resting: bool
    rest_turn_rad: float
    fit: BankFit
    most_vertical: float
    errors: Array  # of the sensor, blended, for the next block
    yaw_effect: Array  # the yaw that each added in this one
    tilt_hedge: float
    to_raw_axes: Rows


def take_snapshot(state: State, row: int) -> Snapshot:
    """Copy what the backward pass needs out of the state."""
    bank, heading, output = state.bank, state.heading, state.output
    hypotheses = [guess for guess in bank.hypotheses if guess.in_use]
    xx, _, yy = turn_covariance(bank.tilt_covariance, heading_shift(state))
    norths, aided = state.norths, aided_of(bank)
    outside = next(item for item in state.sources if isinstance(item, OutsideHeading))
    north = aided.own_at + NORTH
    variances = (
        float(outside.heading.kalman.covariance[ANGLE, ANGLE]),
        float(aided.kalman.covariance[north, north]),
        float(heading.kalman.covariance[ANGLE, ANGLE]),
    )
    zz = norths.variance if norths.found else variances[COMPASS] if heading.aligned else 0.0
    steps = [FilterStep.of(g.breaks, [north] * g.aided, g.kalman, g.prior_swap) for g in hypotheses]
    for item in (heading, outside.heading)[: 1 + outside.in_use]:
        steps.append(FilterStep.of(item.breaks, [], item.kalman))
    before_gap = state.block.samples > 0
    return Snapshot(
        row=row - before_gap,
        began_run=state.run.lasted_s == 0.0,
        breaks=state.run.breaks,
        steps=steps,
        estimates=[(item.q_own_world, item.bias, item.cost) for item in hypotheses],
        q_carried=state.carried.q,
        q_before=output.q_uncorrected,
        q_after=output.quat,
        z_down=output.z_down,
        shift_rad=output.yaw_shift_rad + heading.angle_rad,
        yaw_shift_rad=output.yaw_shift_rad,
        north_rad=norths.angle_rad,
        bearings=tuple(map(replace, norths.bearings)) if norths.found else None,
        bearing_variances=variances,
        floor=(
            output.covariance[0] - xx,
            0.0,
            output.covariance[2] - yy,
            output.covariance[3] - zz,
        ),
        aligned=heading.aligned,
        heading_bias=heading.bias,
        north=(heading.shifted_rad, heading.north_variance),
        along_z=state.block.along_z,
        carried_bias=state.carried.bias,
        rested_bias=bank.rested_bias,
        resting=state.scene.resting,
        rest_turn_rad=-state.rest.shift_rad if state.rest.arrived else 0.0,
        fit=bank.fit,
        most_vertical=bank.most_vertical,
        errors=bank.errors.copy(),
        yaw_effect=state.scene.effect[2].copy(),
        tilt_hedge=bank.tilt_hedge,
        to_raw_axes=output.to_raw_axes,
    )
