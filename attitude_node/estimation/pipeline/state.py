"""The estimator's state, as plain records that numba can compile."""

from dataclasses import field

import numpy as np

from attitude_node.estimation.base.matrix import IDENTITY_ROWS, Rows
from attitude_node.estimation.calibration.checkpoints import Checkpoints
from attitude_node.estimation.calibration.scale_check import ScaleCheck
from attitude_node.estimation.ekf.states import ERRORS
from attitude_node.estimation.heading.compass import Compass
from attitude_node.estimation.heading.context import Context
from attitude_node.estimation.heading.external import ExternalHeading
from attitude_node.estimation.heading.gnss_north import NorthSearch
from attitude_node.estimation.heading.leader import North
from attitude_node.estimation.heading.rest_window import RestWindow
from attitude_node.estimation.heading.step import Heading
from attitude_node.estimation.health.events import Events
from attitude_node.estimation.health.gimbal import Gimbal
from attitude_node.estimation.health.integrity import Monitor
from attitude_node.estimation.health.signs import SignCheck
from attitude_node.estimation.health.sliding import Sliding
from attitude_node.estimation.intake.clock import Clock
from attitude_node.estimation.intake.gravity_check import GravityCheck
from attitude_node.estimation.intake.gyro_checks import GyroChecks
from attitude_node.estimation.intake.magnetometer import Magnetometer
from attitude_node.estimation.intake.readings import Readings
from attitude_node.estimation.intake.recent_motion import RecentMotion
from attitude_node.estimation.intake.separate_accel import SeparateAccel
from attitude_node.estimation.intake.spikes import SpikeFilter
from attitude_node.estimation.intake.stuck_gyro import StuckGyro
from attitude_node.estimation.intake.stuck_sensor import StuckCheck
from attitude_node.estimation.intake.uneven_steps import LongStep
from attitude_node.estimation.measurements.gnss import Gnss
from attitude_node.estimation.measurements.odometry import Odometry
from attitude_node.estimation.measurements.velocity_change import VelocityChange
from attitude_node.estimation.models.aided import Aided
from attitude_node.estimation.models.bank import Bank
from attitude_node.estimation.models.segments import Segments
from attitude_node.estimation.models.table import TABLE
from attitude_node.estimation.pipeline.slew_limiter import SlewLimiter
from attitude_node.estimation.strapdown.equation_4_6 import Nominal
from attitude_node.estimation.strapdown.history import History
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.estimation.strapdown.tilt_drift import Drift
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import IDENTITY, Quaternion
from attitude_node.kinematics.vector import ZERO, Vector


@kernel_state
class Run:
    """How a run is initialised, and its progress."""

    fused: bool
    start_given: bool
    q_start_body: Quaternion  # in the published world
    q_first_body: Quaternion = IDENTITY  # the attitude at the first sample, in the nominal world
    started: bool = False
    levelled: bool = False  # the tilt has been initialised
    wrong_accel_unit: bool = False  # if true, the next sample restarts the run
    over: bool = False  # the sample just read is the first of a new run, which needs a new state
    elapsed_s: float = 0.0


@kernel_state
class Totals:
    """Counters that span all runs."""

    total_s: float = 0.0
    intervals: int = 0
    without_gravity: int = 0  # intervals without gravity
    tilt_resets: int = 0  # number of times that the tilt was initialised or reset
    settling_jumps: int = 0  # of the output, in the first seconds of a run
    had_heading: bool = False  # the heading has been valid at some time
    # For the current batch: the aiding readings consumed, and the entries in the sensor error log.
    aids_taken: int = 0
    logged: int = 0
    # `update_count` at the last log entry; `snapshot_at` is at the last snapshot.
    logged_at: int = 0
    snapshot_at: int = 0


@kernel_state
class Output:
    """The published values, and the rotation from the nominal world to the published one."""

    z_down: bool
    bias: Vector  # in the axes and the scale of the raw readings
    rate_bias: Vector  # the same after the given `gyro_matrix`
    to_raw_axes: Rows  # the inverse of the given `gyro_matrix`
    yaw_shift_rad: float  # what `yaw_offset_deg` and `zero_yaw` add to the heading filter's yaw
    yaw_variance: float  # from the heading filter
    yaw_rad: float = 0.0  # the heading filter's rotation from the nominal world
    yaw_rate: float = 0.0  # the rate of `yaw_rad` between corrections
    scale_matrix: Rows = IDENTITY_ROWS  # the gyro's learned correction matrix
    accel_errors: tuple[float, ...] = ZERO * 3  # the accelerometer's part of `Bank.errors`
    stale: bool = False  # a correction has been made, and the next sample will publish it
    extra_variance: float = 0.0  # `orientation_stddev` squared, added on every axis
    quat: Quaternion = IDENTITY
    covariance: Quaternion = (1.0, 0.0, 1.0, 1.0)  # xx, xy, yy, zz
    q_uncorrected: Quaternion = IDENTITY  # `quat` just before the last correction


@kernel_state
class State:
    """The estimator's whole state, in the order in which a sample is processed."""

    # These are kept from one run to the next.
    totals: Totals
    events: Events
    clock: Clock
    separate_accel: SeparateAccel
    readings: Readings
    magnetometer: Magnetometer
    gimbal: Gimbal

    run: Run
    nominal: Nominal
    interval: Interval
    history: History
    bank: Bank  # the tilt filters
    aided: Aided
    odometry: Odometry
    gnss: Gnss
    sliding: Sliding
    context: Context
    drift: Drift
    heading: Heading  # without the heading references
    north_heading: Heading  # with them; runs only if one is enabled
    north: North
    compass: Compass
    external: ExternalHeading
    north_search: NorthSearch
    output: Output
    rate_spikes: SpikeFilter = field(default_factory=SpikeFilter)
    accel_spikes: SpikeFilter = field(default_factory=SpikeFilter)
    long_step: LongStep = field(default_factory=LongStep)
    recent: RecentMotion = field(default_factory=RecentMotion)
    gravity: GravityCheck = field(default_factory=GravityCheck)
    gyro_checks: GyroChecks = field(default_factory=GyroChecks)
    stuck_check: StuckCheck = field(default_factory=StuckCheck)
    stuck_gyro: StuckGyro = field(default_factory=StuckGyro)
    scale_check: ScaleCheck = field(default_factory=ScaleCheck)
    velocity_change: VelocityChange = field(default_factory=VelocityChange)
    monitor: Monitor = field(default_factory=lambda: Monitor(np.zeros(ERRORS)))
    sign_check: SignCheck = field(default_factory=SignCheck)
    window: RestWindow = field(default_factory=RestWindow)
    slew: SlewLimiter = field(default_factory=SlewLimiter)
    segments: Segments = field(default_factory=lambda: Segments.of(len(TABLE)))
    checkpoints: Checkpoints = field(default_factory=lambda: Checkpoints.of(len(TABLE)))


@kernel
def segment_is_over(state: State) -> bool:
    """Return whether a calibration averaging period has ended, so `end_segment` is due."""
    return state.run.elapsed_s >= state.segments.due_s


@kernel
def published_heading(state: State) -> Heading:
    """Return the heading filter that gives the output."""
    return state.north_heading if state.north.wanted else state.heading
