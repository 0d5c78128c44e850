"""The `Estimator` class, which processes one sample or one batch at a time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from attitude_node.estimation.compiled.choice import run_fastest
from attitude_node.estimation.health.catalogue import SECOND_FRAME
from attitude_node.estimation.health.events import note
from attitude_node.estimation.health.findings import Finding
from attitude_node.estimation.health.status import Status, lock_status
from attitude_node.estimation.intake.aids import HEADING, ODOM, Aid, single_aid
from attitude_node.estimation.intake.clock import NO_STAMP
from attitude_node.estimation.intake.frames import Frames
from attitude_node.estimation.intake.magnetometer import is_blank
from attitude_node.estimation.intake.recent_motion import RefusedError
from attitude_node.estimation.intake.samples import Samples, stamp_from_seconds
from attitude_node.estimation.intake.separate_accel import store_force
from attitude_node.estimation.memory.memory import Memory
from attitude_node.estimation.models.segments import end_segment
from attitude_node.estimation.pipeline import commands, diagnostics, each_row
from attitude_node.estimation.pipeline.aids import set_aid_rotations, take_aid
from attitude_node.estimation.pipeline.calibration import next_calibration
from attitude_node.estimation.pipeline.each_interval import finish_interval
from attitude_node.estimation.pipeline.each_sample import take_first_sample, take_sample
from attitude_node.estimation.pipeline.new_state import new_state, next_run_state, next_sensor_state
from attitude_node.estimation.pipeline.north_status import waiting_finding
from attitude_node.estimation.pipeline.snapshot import COUNT, NO_LOG, ForwardLog
from attitude_node.estimation.pipeline.state import State, segment_is_over
from attitude_node.estimation.readout import Readout
from attitude_node.estimation.track import Track
from attitude_node.kinematics.quaternion import QuaternionLike, rotation_rows
from attitude_node.kinematics.vector import ZERO, VectorLike
from attitude_node.parameters import SPECS, ParameterError, Parameters
from attitude_node.parameters.compatibility import resolve_or_warn

_TAKEOVER_NS = 1_000_000_000  # after this much silence from one frame_id, another may take over
MOUNT_TIMEOUT_S = 2.0  # /tf_static may arrive shortly after the first samples


class Estimator(Readout):
    """Estimates attitude from IMU samples, with the same parameters and results as the node.

    Call `update` for each sample and then read properties such as `quat` and `rpy`, or pass a whole
    batch to `process`.
    """

    def __init__(self, parameters: Parameters | None = None, /, **changes: Any) -> None:
        """Create an estimator from `parameters`, from keyword arguments, or from both.

        Keyword arguments take precedence. Raise `ParameterError` for a value that is not allowed.
        """
        if parameters is None or changes:
            parameters = resolve_or_warn({**(asdict(parameters) if parameters else {}), **changes})
        self.memory = Memory(parameters)
        self._start = self.memory.start()
        self._state = new_state(self._start)
        self._frames = Frames(parameters)
        self.awaits_transforms = False  # set by a caller whose samples may precede /tf_static
        self._frame_id: str | None = None
        self._other_frame_id = ""
        self._frame_seen_ns = 0
        self._runs = 0  # number of finished runs
        self._job_rows = 0  # rows expected or seen so far, which decides whether to compile
        self._aid_frames: dict[int, str] = {}  # the frame_id of each kind of aiding input
        self.parameters = parameters
        self.reconfigure(parameters)
        self._apply_mount()

    def update(
        self,
        t: float,
        gyro: VectorLike,
        accel: VectorLike = None,
        mag: VectorLike = None,
        **aids: Any,
    ) -> bool:
        """Process one sample taken at time `t` (s), and return whether it was accepted.

        `gyro`, `accel` and `mag` have three values each. The keywords `odom`, `gnss`, `fix` and
        `heading` each take one reading at the same time, in the units described for `estimate`.
        """
        stamp_ns = stamp_from_seconds(t)
        for name, reading in aids.items():
            if aid := single_aid(name, stamp_ns, reading, self.parameters):
                self.push_aid(aid)
        if mag is not None:
            if not self.parameters.use_mag:
                raise ParameterError("mag was given, but use_mag is false: pass use_mag=True")
            self.push_mag(stamp_ns, *_three(mag))
        force = ZERO if accel is None else _three(accel)
        return self.push(stamp_ns, *_three(gyro), *force)

    def push(
        self,
        stamp_ns: int,
        gx: float,
        gy: float,
        gz: float,
        ax: float,
        ay: float,
        az: float,
        arrival_ns: int = NO_STAMP,
        flags: int = 0,
        publish: Callable[[bool], None] | None = None,
    ) -> bool:
        """Process the fields of one Imu message, and return whether the sample was accepted.

        `arrival_ns` is used in place of timestamps that do not advance. `flags` may contain
        `GYRO_ABSENT` and `ACCEL_ABSENT`.

        `publish` is called as soon as the outputs for an accepted sample are ready. Its argument
        says whether a correction will run next, which happens a few times per second and takes
        about a millisecond.
        """
        state = self._state
        accepted = take_sample(state, stamp_ns, (gx, gy, gz), (ax, ay, az), arrival_ns, flags)
        if state.run.over:
            state = self._begin_next_run(stamp_ns)
        try:
            if accepted and publish:
                publish(state.interval.full)
        finally:
            if state.interval.full:
                finish_interval(state)
                if segment_is_over(state):
                    end_segment(state.segments, state.bank)
        return accepted

    def push_mag(self, stamp_ns: int, x: float, y: float, z: float) -> None:
        """Store a magnetometer reading, to be used with the next sample."""
        sensor = self._state.magnetometer
        if sensor.waiting and is_blank((x, y, z)):
            return
        sensor.reading, sensor.reading_ns = (x, y, z), stamp_ns
        sensor.waiting = sensor.in_use and stamp_ns != NO_STAMP

    def push_accel(self, stamp_ns: int, x: float, y: float, z: float) -> None:
        """Store a separately received acceleration, for the next sample that has none."""
        store_force(self._state.separate_accel, stamp_ns, (x, y, z))

    def push_aid(self, aid: Aid) -> None:
        """Store an odometry, GNSS or heading reading until the samples reach its timestamp."""
        if aid.frame_id != self._aid_frames.get(aid.kind, ""):
            self._set_aid_frames({aid.kind: aid.frame_id})
        take_aid(self._state, *aid[:4])

    def accepts_frame(self, frame_id: str, arrival_ns: int) -> bool:
        """Return whether a message with this frame_id should be passed to `push`.

        Only one frame_id is accepted at a time, so that two sensors on one topic are never mixed.
        Another can take over after one second of silence, which starts a new run.
        """
        if frame_id != self._frame_id:
            if self._frame_id is not None:
                if abs(arrival_ns - self._frame_seen_ns) < _TAKEOVER_NS:
                    self._other_frame_id = frame_id
                    self._state.readings.samples += 1
                    self._state.readings.rejected += 1
                    note(self._state.events, SECOND_FRAME, 0.0)
                    return False
                self._state.clock.stamp_ns = NO_STAMP
                self.reset()
            self._switch_sensor(frame_id)
            self._frame_id = frame_id
            self._frames.set_sensor(frame_id)
            self._apply_mount()
        self._frame_seen_ns = arrival_ns
        return True

    def add_static_transform(
        self, parent: str, child: str, translation: VectorLike, quat: QuaternionLike
    ) -> None:
        """Add one transform from `/tf_static`. Only its rotation (w, x, y, z) is used."""
        self._frames.add_static(parent, child, quat)
        self._apply_mount()

    def expect(self, rows: int) -> None:
        """Announce the total number of rows, so that a long job is compiled from the start."""
        self._job_rows = rows

    def process(self, samples: Samples, on_block: Callable[[Any], None] | None = None) -> Track:
        """Process a batch, and return the estimate for each row.

        This is equivalent to calling `accepts_frame`, `push_mag` and `push` for each row. If
        `on_block` is given, it is called with the smoother's snapshot after each correction, and
        corrections are applied at once instead of being slew limited.
        """
        if on_block is None:
            return self._process(samples, NO_LOG, lambda: None)
        forward_log = ForwardLog.of(self._state, 1)

        def hand_over() -> None:
            on_block(forward_log.snapshots.copy().view(np.recarray)[0])
            forward_log.drop(1)

        return self._process(samples, forward_log, hand_over)

    def _process(
        self, samples: Samples, forward_log: ForwardLog, on_log_full: Callable[[], None]
    ) -> Track:
        state, count = self._state, len(samples)
        columns = samples.columns(state.magnetometer.in_use)
        results = each_row.new_results(state, count)
        arrivals = columns[0] if samples.arrival_ns is None else samples.arrival_ns
        row = 0
        while row < count and not self.accepts_frame(samples.frame_id, int(arrivals[row])):
            if len(columns[3]) and columns[4][row] != NO_STAMP:
                self.push_mag(int(columns[4][row]), *_three(columns[3][row]))
            each_row.write_row(state, results[0], row, False)
            row += 1
        if state is not self._state:  # this frame has a calibration of its own
            state = self._state
            results = results[0], each_row.new_results(state, count)[1]
        if row < count:
            self._frame_seen_ns = int(arrivals[-1])
        self._set_aid_frames(samples.aids.frames)
        state.slew.in_use = forward_log is NO_LOG  # the smoother interpolates corrections itself
        self._job_rows = max(self._job_rows, state.readings.samples + count - row)
        while row < count:
            arguments = (columns, results, forward_log, row)
            row = run_fastest(each_row.run_rows, state, arguments, self._job_rows, count - row)
            if state.run.over:
                state = self._begin_next_run(int(columns[0][row]))
                each_row.finish_row(state, results, forward_log, row, True)
                row += 1
            if forward_log.marks[COUNT] == len(forward_log.snapshots):
                on_log_full()
            if segment_is_over(state):
                end_segment(state.segments, state.bank)
        each_row.take_aids(state, columns[-2], columns[-1], count)
        rows, log = results[0], results[1][: state.totals.logged].copy()
        given = replace(state.readings.gyro_calibration), replace(state.readings.accel_calibration)
        mount = state.context.q_body_sensor
        return Track(columns[0], rows, self.parameters, mount, log, given, self.calibration)

    def reset(self) -> None:
        """Start a new run at the next sample, discarding the attitude and the learned errors."""
        self.note_learned()
        self._state.clock.new_run = True

    def note_learned(self) -> None:
        """Copy the calibration learned so far into `memory`, where it survives a reset."""
        if not self._state.clock.new_run:
            self._note_run()

    def zero_yaw(self) -> None:
        """Set the body's current yaw to zero. Raise `RefusedError` if `waiting_for_heading`."""
        if self.waiting_for_heading:  # a zeroed yaw is never valid, so the wait would not end
            raise RefusedError("wait_for_heading is set, and the heading has not yet been valid")
        if not self._state.clock.new_run:
            commands.zero_yaw(self._state)

    def level(self) -> str:
        """Calibrate the accelerometer's offset, assuming that the body is at rest and level.

        Return a description of the change. Raise `RefusedError` if the body is moving or is far
        from level, or if the recent samples are not usable.
        """
        return self._adjust(commands.level(self._state), "accel_bias_m_s2")

    def zero_gyro(self) -> str:
        """Set the gyro's bias to its current mean reading, assuming that the body is at rest.

        Return a description of the change. Raise `RefusedError` if the body is moving, or if there
        are too few samples.
        """
        return self._adjust(commands.zero_gyro(self._state), "gyro_bias_deg_s")

    def reconfigure(self, parameters: Parameters) -> None:
        """Apply new values of the live parameters. Raise `ParameterError` if another changes."""
        for name, spec in SPECS.items():
            if not spec.live and getattr(parameters, name) != getattr(self.parameters, name):
                raise ParameterError(f"{name} cannot be changed while running: restart with it")
        self.parameters = parameters
        self._state.gimbal.set_thresholds(parameters.gimbal_warn_deg, parameters.gimbal_error_deg)
        self._state.output.extra_variance = parameters.orientation_stddev**2

    def findings(self, active_only: bool = False) -> list[Finding]:
        """Return all findings so far, or with `active_only` those of the last three seconds.

        Time is measured by the samples, not by the wall clock.
        """
        events, readings = self._state.events, self._state.readings
        frames = {"frame": self._frame_id or "", "other": self._other_frame_id}
        found = events.findings(active_only, self.parameters.constant_dt > 0.0, **frames)
        late = events.now_s > MOUNT_TIMEOUT_S and not self.awaits_transforms
        overdue = late or not active_only
        if readings.samples > readings.rejected and overdue:
            found += self._frames.findings(self.parameters.publish_tf)
        if self.waiting_for_heading:
            found.append(waiting_finding(self._state, found))
        return found + self.memory.findings()

    def statuses(self, extra: Sequence[Finding] = ()) -> list[Status]:
        """Return the status of each part. `extra` adds findings that the caller has detected."""
        lock = lock_status(self.lock_level, self.rpy[1], self.parameters)
        lock.values["passes"] = str(self._state.gimbal.passes)
        lock.values["last_peak_deg"] = (
            f"{math.degrees(math.asin(min(self._state.gimbal.peak_sine, 1.0))):.2f}"
        )
        return [
            lock,
            *diagnostics.part_statuses(self._state, self._start, [*extra, *self.findings(True)]),
        ]

    def summary(self) -> dict[str, Any]:
        """Return statistics of all the samples processed so far."""
        return diagnostics.summary(self._state)

    def _note_run(self) -> None:
        calibration = next_calibration(self._state, self._start, self.memory.supervised)
        self.memory.learned[self.memory.frame_id].note(self._start, calibration, self._runs)

    def _begin_next_run(self, stamp_ns: int) -> State:
        """Create the state for a new run, and start it with the sample that ended the last."""
        if not self._state.run.wrong_accel_unit:
            self._note_run()
        self._runs += 1
        self._state = next_run_state(self._state, self._start)
        self._set_aid_frames({})
        take_first_sample(self._state, stamp_ns)
        return self._state

    def _adjust(self, change: str, name: str) -> str:
        self.memory.learned[self.memory.frame_id].prefer_current_run(name, self._runs)
        return change

    def _switch_sensor(self, frame_id: str) -> None:
        """Switch to the calibration of the sensor in this frame, discarding any other sensor's."""
        self.memory.follow(frame_id)
        start = self.memory.start()
        if start != self._start or self._frame_id is not None:
            self._state, self._start = next_sensor_state(self._state, start), start
            self._runs += 1

    def _apply_mount(self) -> None:
        mount, context = self._frames.q_body_sensor, self._state.context
        if math.dist(mount, context.q_body_sensor) > 1e-9:
            context.q_body_sensor = mount
            self._state.gimbal.nose = rotation_rows(mount)[0]
            self._rpy_of = None
            self.reset()  # yaw 0, `initial_rpy_deg` and the wheeled model all refer to the body
        self._set_aid_frames({})

    def _set_aid_frames(self, frames: dict[int, str]) -> None:
        self._aid_frames |= frames
        turns = (self._frames.q_sensor_frame(self._aid_frames.get(k, "")) for k in (ODOM, HEADING))
        set_aid_rotations(self._state, *turns)


def _three(values: VectorLike) -> tuple[float, float, float]:
    x, y, z = values.tolist() if type(values) is np.ndarray else values
    return float(x), float(y), float(z)
