"""Everything that the arithmetic reads and writes, as plain records that numba can mirror."""

import math
from dataclasses import dataclass, field

from attitude_node.estimation import models
from attitude_node.estimation.bank import Bank
from attitude_node.estimation.block import GRAVITY, Block
from attitude_node.estimation.clock import Clock
from attitude_node.estimation.corrections.field import Field
from attitude_node.estimation.corrections.magnetometer import Compass
from attitude_node.estimation.corrections.rest import Rest
from attitude_node.estimation.events import Events
from attitude_node.estimation.gimbal import Gimbal
from attitude_node.estimation.gravity import Gravity
from attitude_node.estimation.hypothesis import Hypothesis
from attitude_node.estimation.models import DEGREE
from attitude_node.estimation.watch import Watch
from attitude_node.kinematics.conversions import quaternion_from_rpy
from attitude_node.kinematics.quaternion import IDENTITY, Quaternion
from attitude_node.kinematics.vector import ZERO, Vector, scale
from attitude_node.parameters import Parameters

_CLIP_MARGIN = 0.98  # calibration moves the clipped value a little off the nominal range


@dataclass(slots=True)
class Settings:
    """The parameters in SI units."""

    fused: bool
    use_mag: bool
    instant: bool
    z_down: bool
    gyro_scale: float
    gyro_range_square: float
    accel_range: float
    yaw_offset_rad: float  # counter-clockwise seen from above
    start_given: bool
    q_start_body: Quaternion  # in the published world
    q_body_sensor: Quaternion = IDENTITY
    extra_variance: float = 0.0


@dataclass(slots=True)
class State:
    """The estimator's whole memory."""

    settings: Settings
    clock: Clock
    gravity: Gravity
    bank: Bank
    field_sensed: Field
    compass: Compass
    events: Events = field(default_factory=Events)
    block: Block = field(default_factory=Block)
    rest: Rest = field(default_factory=Rest)
    watch: Watch = field(default_factory=Watch)
    gimbal: Gimbal = field(default_factory=Gimbal)

    levelled: bool = False
    run_s: float = 0.0
    q_carried: Quaternion = IDENTITY  # what 4.6 carries: sensor to a z-up world of any heading
    q_first_body: Quaternion = IDENTITY
    carried_bias: Vector = ZERO
    yaw_shift_rad: float = 0.0  # from the carried heading, or the compass's, to the published one
    heading_drift_rad: float = 0.0  # one sigma: from bias, which adds up coherently
    pending_drift_rad: float = 0.0
    heading_variance: float = 0.0  # from noise, which does not
    turned: bool = False  # whether the published world differs from the carried one

    rate: Vector = ZERO  # the last accepted sample, in SI units
    force: Vector = ZERO
    ordinary_force_square: float = 0.0  # a smaller force needs no checks and no conversion
    unbiased_rate: Vector = ZERO
    unbiased_rate_before: Vector = ZERO
    step_s: float = 0.0
    long_rate: Vector = ZERO  # the sample that ended the last long step, and that step's excess
    spare_s: float = 0.0
    repeated_s: float = 0.0
    repeated_at: int = -1  # the last sample that repeated a large acceleration exactly

    quat: Quaternion = IDENTITY  # published
    covariance: Quaternion = (1.0, 0.0, 1.0, 1.0)  # published: xx, xy, yy, zz
    bias: Vector = ZERO  # published

    samples: int = 0
    rejected: int = 0
    blocks: int = 0
    integrated_s: float = 0.0
    breaks: int = 0  # how often the tilt has been set afresh
    q_uncorrected: Quaternion = IDENTITY  # the published attitude just before the last correction


def new_state(parameters: Parameters) -> State:
    """Return the state before the first sample."""
    p = parameters
    z_down = p.world_frame == "ned"
    bias = scale(p.gyro_bias_deg_s, DEGREE)
    noise, sigma = p.gyro_noise_deg_sqrt_s * DEGREE, p.gyro_bias_sigma_deg_s * DEGREE
    settings = Settings(
        fused=p.mode == "fused",
        use_mag=p.use_mag and p.mode == "fused",
        instant=p.gyro_sampling == "instant",
        z_down=z_down,
        gyro_scale=DEGREE if p.gyro_unit == "deg/s" else 1.0,
        gyro_range_square=((p.gyro_range_deg_s or math.inf) * DEGREE * _CLIP_MARGIN) ** 2,
        accel_range=(p.accel_range_g or math.inf) * GRAVITY * _CLIP_MARGIN,
        yaw_offset_rad=p.yaw_offset_deg * (-DEGREE if z_down else DEGREE),
        start_given=p.initial_rpy_deg is not None,
        q_start_body=quaternion_from_rpy(scale(p.initial_rpy_deg or ZERO, DEGREE)),
    )
    hypotheses = (
        Hypothesis.under(models.confined(), noise, sigma),
        Hypothesis.under(models.travelling(), noise, sigma),
        Hypothesis.under(models.wheeled(), noise, sigma),
    )
    in_use = 1 if p.mode == "gyro" else 3 if p.motion == "wheeled" else 2
    soft = p.mag_soft_iron
    return State(
        settings=settings,
        clock=Clock(p.constant_dt, p.time_jump_threshold or 1.0),
        gravity=Gravity(GRAVITY if p.accel_unit == "g" else 1.0, p.accel_unit == "auto"),
        bank=Bank(hypotheses, in_use, bias, bias, bias),
        field_sensed=Field(
            scale(p.mag_hard_iron, 1.0),
            (scale(soft[0:3], 1.0), scale(soft[3:6], 1.0), scale(soft[6:9], 1.0)),
        ),
        compass=Compass(((90.0 if p.world_frame == "enu" else 0.0) - p.declination_deg) * DEGREE),
        carried_bias=bias,
        bias=bias,
    )
