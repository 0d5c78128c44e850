"""The magnetometer's readings: checked, corrected, and brought to the time of the IMU's sample."""

from dataclasses import dataclass

from attitude_node.estimation.base.matrix import Rows, times
from attitude_node.estimation.health.catalogue import MAG_BAD, MAG_OLD
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.strapdown.block import Block
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import Quaternion, rotate
from attitude_node.kinematics.vector import ZERO, Vector, add, cross, dot

_LARGEST_READING = 1e9  # above any unit in use, nT and raw counts included
_OLD_S = 1.0  # no driver is this late, so the stamps are from another clock
_MOST_DELAY_S = 0.1  # for longer, the present rate does not say how the body turned


@dataclass(slots=True)
class Magnetometer:
    """The given calibration, and the latest reading, which waits for the next IMU sample."""

    in_use: bool
    hard_iron: Vector
    soft_iron: Rows
    reading: Vector = ZERO
    reading_ns: int = 0
    waiting: bool = False


@kernel
def gather_field(
    sensor: Magnetometer,
    events: Events,
    block: Block,
    stamp_ns: int,
    q_world_sensor: Quaternion,
    rate: Vector,
) -> bool:
    """Add the waiting reading to the block; return whether it was a usable one."""
    sensor.waiting = False
    if not 1e-30 < dot(sensor.reading, sensor.reading) < _LARGEST_READING**2:
        note(events, MAG_BAD, 0.0)
        return False
    reading = times(sensor.soft_iron, add(sensor.reading, sensor.hard_iron, -1.0))
    age_s = (stamp_ns - sensor.reading_ns) * 1e-9
    if abs(age_s) > _OLD_S:
        note(events, MAG_OLD, age_s)
    elif age_s != 0.0 and abs(age_s) < _MOST_DELAY_S:
        reading = add(reading, cross(reading, rate), age_s)
    block.field_world = add(block.field_world, rotate(q_world_sensor, reading), 1.0)
    block.field_readings += 1
    return True
