"""Everything that the arithmetic reads and writes, as plain records that numba can mirror."""

import math
from dataclasses import field, replace

from attitude_node.estimation.aiding import SOURCES
from attitude_node.estimation.aiding.outside_heading import OutsideHeading
from attitude_node.estimation.aiding.rest import Rest
from attitude_node.estimation.aiding.source import Source
from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.matrix import IDENTITY_ROWS, Rows, inverse, rows_of, times
from attitude_node.estimation.base.units import DEGREE, GRAVITY
from attitude_node.estimation.calibration.grade import AS_SOLD, Grades
from attitude_node.estimation.calibration.kept import imu_sigmas
from attitude_node.estimation.filter.aided import Aiding
from attitude_node.estimation.filter.bank import Bank
from attitude_node.estimation.filter.bank_angle import BankAngle
from attitude_node.estimation.filter.drift import Drift
from attitude_node.estimation.filter.heading import Heading
from attitude_node.estimation.filter.hypothesis import Hypothesis
from attitude_node.estimation.filter.lost_tilt import TiltCheck
from attitude_node.estimation.filter.norths import Norths
from attitude_node.estimation.filter.observer import NOBODY
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.health.events import Events
from attitude_node.estimation.health.gimbal import Gimbal
from attitude_node.estimation.intake.accel_unit import AccelUnit
from attitude_node.estimation.intake.apart import Apart
from attitude_node.estimation.intake.clock import Clock
from attitude_node.estimation.intake.given_calibration import Calibration
from attitude_node.estimation.intake.gravity_sense import GravitySense
from attitude_node.estimation.intake.gyro_checks import GyroChecks
from attitude_node.estimation.intake.magnetometer import Magnetometer
from attitude_node.estimation.intake.readings import CLIP_MARGIN, Readings
from attitude_node.estimation.intake.recent_motion import RecentMotion
from attitude_node.estimation.intake.stuck_sensor import StuckCheck
from attitude_node.estimation.intake.uneven_steps import LongStep
from attitude_node.estimation.intake.wild_samples import WildCheck
from attitude_node.estimation.motion import MODELS
from attitude_node.estimation.motion.model import Model
from attitude_node.estimation.pipeline.catch_up import Lag
from attitude_node.estimation.pipeline.gain_check import GainCheck
from attitude_node.estimation.strapdown.block import Block
from attitude_node.estimation.strapdown.equation_4_6 import Carried
from attitude_node.kernel import kernel_state
from attitude_node.kinematics.conversions import quaternion_from_rpy
from attitude_node.kinematics.quaternion import IDENTITY, Quaternion
from attitude_node.kinematics.vector import ZERO, Vector, scale
from attitude_node.parameters import Parameters


@kernel_state
class Run:
    """How a run starts, and how far the runs have got."""

    fused: bool
    start_given: bool
    q_start_body: Quaternion  # in the published world
    yaw_offset_rad: float  # counter-clockwise seen from above
    q_first_body: Quaternion = IDENTITY
    levelled: bool = False
    misread: bool = False  # the accelerometer has another unit, so the next sample begins anew
    lasted_s: float = 0.0
    total_s: float = 0.0  # from here on, over all runs
    blocks: int = 0
    aids_taken: int = 0  # of the present batch's
    logged: int = 0  # the rows of the present batch's log of the sensor's errors
    breaks: int = 0  # how often the tilt has been set afresh


@kernel_state
class Output:
    """What is published, and how its world differs from the carried one."""

    z_down: bool
    bias: Vector  # in the axes and the scale of the raw readings
    rate_bias: Vector  # the same after the given `gyro_matrix`
    to_raw_axes: Rows  # the inverse of the given `gyro_matrix`
    gain: Rows = IDENTITY_ROWS  # the learned errors: the gyro's,
    accel_errors: tuple[float, ...] = ZERO * 3  # and the accelerometer's, as `Bank.errors` begins
    behind: bool = False  # a correction has been made, which the next sample will show
    extra_variance: float = 0.0
    yaw_shift_rad: float = 0.0  # from the carried heading, or the filter's, to the published one
    turned: bool = False  # whether the two worlds differ at all
    quat: Quaternion = IDENTITY
    covariance: Quaternion = (1.0, 0.0, 1.0, 1.0)  # xx, xy, yy, zz
    q_uncorrected: Quaternion = IDENTITY  # `quat` just before the last correction


@kernel_state
class State:
    """The estimator's whole memory, in the order in which a sample meets it."""

    run: Run
    events: Events
    clock: Clock
    apart: Apart
    readings: Readings
    magnetometer: Magnetometer
    carried: Carried
    block: Block
    scene: Scene
    bank: Bank
    grades: Grades
    models: tuple[Model, ...]
    sources: tuple[Source, ...]
    rest: Rest  # one of the sources: it also takes heading back
    heading: Heading  # the compass's filter, and that of an outside heading
    outside: Heading
    norths: Norths
    drift: Drift
    output: Output
    gain_check: GainCheck
    lag: Lag = field(default_factory=Lag)
    wild_rate: WildCheck = field(default_factory=WildCheck)
    wild_force: WildCheck = field(default_factory=WildCheck)
    gimbal: Gimbal = field(default_factory=Gimbal)
    long_step: LongStep = field(default_factory=LongStep)
    recent: RecentMotion = field(default_factory=RecentMotion)
    gravity: GravitySense = field(default_factory=GravitySense)
    gyro_checks: GyroChecks = field(default_factory=GyroChecks)
    stuck_check: StuckCheck = field(default_factory=StuckCheck)
    bank_angle: BankAngle = field(default_factory=BankAngle)
    tilt_check: TiltCheck = field(default_factory=TiltCheck)


def new_state(p: Parameters) -> State:
    """Return the state before the first sample."""
    fused, z_down = p.mode == "fused", p.world_frame == "ned"
    raw_bias, gyro = scale(p.gyro_bias_deg_s, DEGREE), Calibration.of(ZERO, p.gyro_matrix)
    bias, undone = times(gyro.matrix, raw_bias), inverse(gyro.matrix).ravel().tolist()
    sources = tuple(kind(number=i, in_use=fused) for i, kind in enumerate(SOURCES))
    for source in sources:
        source.configure(p)
    models = tuple(_new_model(kind, len(sources) + i, p) for i, kind in enumerate(MODELS))
    bank = Bank(tuple(model.guess for model in models), bias, bias, bias, AS_SOLD**2)
    events, block = Events.of(p.constant_dt > 0.0), Block()
    return State(
        run=Run(
            fused=fused,
            start_given=p.initial_rpy_deg is not None,
            q_start_body=quaternion_from_rpy(scale(p.initial_rpy_deg or ZERO, DEGREE)),
            yaw_offset_rad=p.yaw_offset_deg * (-DEGREE if z_down else DEGREE),
        ),
        events=events,
        clock=Clock(p.constant_dt, p.time_jump_threshold or 1.0),
        apart=Apart(p.separate_accel),
        readings=Readings(
            gyro_scale=DEGREE if p.gyro_unit == "deg/s" else 1.0,
            gyro_range_square=((p.gyro_range_deg_s or math.inf) * DEGREE * CLIP_MARGIN) ** 2,
            accel_range=(p.accel_range_g or math.inf) * GRAVITY * CLIP_MARGIN,
            accel_unit=AccelUnit(GRAVITY if p.accel_unit == "g" else 1.0, p.accel_unit == "auto"),
            gyro_calibration=gyro,
            accel_calibration=Calibration.of(p.accel_bias_m_s2, p.accel_matrix),
        ),
        magnetometer=Magnetometer(
            p.use_mag and fused, Calibration.of(p.mag_hard_iron, p.mag_soft_iron)
        ),
        carried=Carried(p.gyro_sampling == "instant", bias),
        block=block,
        scene=Scene(
            block, bank, events, Aiding(fused and (p.use_odom or p.use_gnss or p.use_heading))
        ),
        bank=bank,
        grades=Grades.of(p.self_calibration and fused, imu_sigmas(p)),
        models=models,
        sources=sources,
        rest=next(source for source in sources if isinstance(source, Rest)),
        heading=Heading.of(sum(kind.most_heading_rows for kind in SOURCES), fitted.HEADING),
        outside=next(item.heading for item in sources if isinstance(item, OutsideHeading)),
        norths=Norths(fused and (p.use_gnss or p.use_heading)),
        drift=Drift(
            p.gyro_noise_deg_sqrt_s * DEGREE, p.gyro_bias_sigma_deg_s * DEGREE, float(AS_SOLD[-1])
        ),
        output=Output(z_down, raw_bias, bias, rows_of(undone)),
        gain_check=GainCheck((_new_model(MODELS[0], NOBODY, replace(p, self_calibration=True)),)),
    )


def succeeding_state(old: State, p: Parameters) -> State:
    """Return the state for another sensor, which goes on with the old one's counts and findings."""
    new = new_state(p)
    new.events = new.scene.events = old.events
    new.events.alerts += 1
    new.gimbal, new.scene.q_body_sensor = old.gimbal, old.scene.q_body_sensor
    new.run = replace(
        new.run, total_s=old.run.total_s, blocks=old.run.blocks, breaks=old.run.breaks
    )
    new.readings.samples, new.readings.rejected = old.readings.samples, old.readings.rejected
    new.apart, new.lag.in_use = old.apart, old.lag.in_use
    new.magnetometer = replace(old.magnetometer, calibration=new.magnetometer.calibration)
    new.output.extra_variance, new.output.quat = old.output.extra_variance, old.output.quat
    return new


def _new_model(kind: type[Model], number: int, p: Parameters) -> Model:
    in_use = p.mode == "fused" and kind.is_wanted(p)
    most_rows = kind.most_rows + sum(source.most_rows for source in SOURCES)
    most_rows += kind.takes_aids * sum(source.most_aided_rows for source in SOURCES)
    guess = Hypothesis.of(in_use, kind.constants(), kind.prior(), most_rows, p)
    guess.aided = kind.takes_aids
    model = kind(number=number, in_use=in_use, guess=guess)
    model.configure(p)
    return model
