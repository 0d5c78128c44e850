"""What can be wrong, in words: each finding names a likely cause and what mends it."""

from dataclasses import dataclass, replace

from attitude_node.estimation import events as kinds
from attitude_node.estimation.events import HOLD_S, Events
from attitude_node.parameters import Parameters

NOTICE, WARN, ERROR = range(3)


@dataclass(frozen=True)
class Finding:
    """One thing noticed. `level` is 0 for a notice, 1 for a warning and 2 for an error."""

    code: str
    part: str
    level: int
    message: str
    remedy: str
    count: int = 1

    def __str__(self) -> str:
        """Return the line for a log."""
        return f"{self.message}: {self.remedy}" if self.remedy else self.message


# `{0}` is the figure that came with the latest event or, over a whole run, the largest.
# fmt: off
_TEXTS = {
    kinds.STAMPS_FROZEN: Finding(
        "stamps_frozen", "input", WARN,
        "the stamps are zero or do not advance, so {stand_in}",
        "make the driver fill header.stamp, or set constant_dt"),
    kinds.STAMP_DROPPED: Finding(
        "stamp_out_of_order", "input", WARN,
        "a stamp was out of order or unusable ({0:+.4g} s from the last), so {dropped}",
        "check the driver's clock and for a second publisher, or set constant_dt"),
    kinds.GAP: Finding(
        "gap", "input", WARN,
        "the samples have a gap of {0:.3g} s, and any turn in it is lost",
        "check the driver, its cable and the network"),
    kinds.CLOCK_STEP: Finding(
        "clock_step", "input", WARN,
        "the clock stepped by {0:+.4g} s, which was not integrated",
        "set the clock before the driver starts"),
    kinds.NEW_RUN: Finding(
        "new_run", "input", WARN,
        "the stamps jumped by {0:+.4g} s and stayed, so a new run began",
        "expected of a looping bag; otherwise raise time_jump_threshold to keep the attitude"),
    kinds.GYRO_BAD: Finding(
        "gyro_invalid", "input", WARN,
        "an angular velocity was NaN, infinite or absurd, and its sample was skipped",
        "check the driver and gyro_unit"),
    kinds.GYRO_MISSING: Finding(
        "gyro_missing", "input", ERROR,
        "the messages hold no angular velocity (covariance -1), so turns are not followed",
        "make the driver publish its gyro, or use its raw topic"),
    kinds.GYRO_CLIPPED: Finding(
        "gyro_clipped", "input", WARN,
        "the gyro reached gyro_range_deg_s, so part of a turn is lost",
        "choose a wider range in the driver"),
    kinds.GYRO_IN_DEGREES: Finding(
        "gyro_unit", "input", ERROR,
        "the gyro reports far faster turns than gravity shows, as if it were in deg/s",
        "if it is, set gyro_unit: deg/s"),
    kinds.GYRO_DISAGREES: Finding(
        "gyro_sign", "input", ERROR,
        "the gyro disagrees with gravity, as if its {axis} axis had the wrong sign",
        "check the driver's axes: gyro and accelerometer must share one right-handed frame"),
    kinds.STUCK: Finding(
        "sensor_stuck", "input", ERROR,
        "the sensor seems stuck: its six values have not changed for {0:.0f} s",
        "check the sensor's bus and restart the driver"),
    kinds.ACCEL_BAD: Finding(
        "accel_invalid", "input", WARN,
        "an acceleration was NaN, infinite or absurd, and was skipped",
        "check the driver"),
    kinds.ACCEL_MISSING: Finding(
        "accel_missing", "input", WARN,
        "there is no acceleration (all zero, or covariance -1), so the tilt drifts",
        "make the driver publish it, or set mode: gyro"),
    kinds.ACCEL_CLIPPED: Finding(
        "accel_clipped", "input", WARN,
        "the accelerometer clipped at {0:.2g} g (accel_range_g)",
        "choose a wider range in the driver, or damp the mount"),
    kinds.ACCEL_IN_G: Finding(
        "accel_in_g", "input", NOTICE,
        "the acceleration is in g, and is converted to m/s^2",
        "set accel_unit: g to say so"),
    kinds.NO_GRAVITY: Finding(
        "no_gravity", "input", WARN,
        "the acceleration holds no gravity ({0:.2g} m/s^2), so the tilt drifts",
        "use the driver's raw acceleration, check accel_unit, or set mode: gyro"),
    kinds.TOO_MUCH_GRAVITY: Finding(
        "accel_too_large", "input", WARN,
        "the acceleration stays at {0:.3g} m/s^2, far above gravity, so the tilt drifts",
        "check accel_unit and the driver's scale"),
    kinds.SECOND_FRAME: Finding(
        "second_frame", "input", ERROR,
        "messages with frame_id {other!r} are mixed into those with {frame!r}, and are ignored",
        "give each publisher its own topic"),
    kinds.RELEVELLED: Finding(
        "relevelled", "estimator", WARN,
        "the tilt disagreed with gravity for seconds, and was set afresh",
        "if the gyro clips, set gyro_range_deg_s; check gyro_unit"),
    kinds.SLIDING: Finding(
        "sliding", "estimator", WARN,
        "the body slides sideways or vertically ({0:.2g} m/s), so the wheels are not relied on",
        "if that lasts, check that mount_rpy_deg puts x forward, or set motion: general"),
    kinds.MAG_MISSING: Finding(
        "mag_missing", "magnetometer", WARN,
        "there has been no magnetic field for {0:.0f} s, so yaw drifts",
        "check the imu/mag topic, or set use_mag: false"),
    kinds.MAG_BAD: Finding(
        "mag_invalid", "magnetometer", WARN,
        "a field reading was zero, NaN, infinite or absurd, and was skipped",
        "check the driver"),
    kinds.MAG_OLD: Finding(
        "mag_stamps", "magnetometer", WARN,
        "the field's stamps are {0:.3g} s older than the IMU's, so it is used as it arrives",
        "put both drivers on one clock"),
    kinds.MAG_DISTURBED: Finding(
        "mag_disturbed", "magnetometer", WARN,
        "the magnetic field has been disturbed for {0:.0f} s, so the gyro holds the heading",
        "keep iron and currents away, and calibrate mag_hard_iron and mag_soft_iron"),
    kinds.MAG_NEW_FIELD: Finding(
        "mag_new_field", "magnetometer", NOTICE,
        "a steady new field, {0:.2f} times as strong, is now taken for the Earth's",
        ""),
}
# fmt: on

CODES = tuple(text.code for text in _TEXTS.values())


def describe(
    events: Events, parameters: Parameters, frames: tuple[str, str], active_only: bool
) -> list[Finding]:
    """Return the tallied events as findings. `frames` are the followed and the ignored frame."""
    chosen = events.now_s - events.last_s <= HOLD_S if active_only else events.counts > 0
    found = []
    for kind in chosen.nonzero()[0].tolist():
        latest = active_only or kind == kinds.GYRO_DISAGREES
        text, detail = _TEXTS[kind], float((events.detail if latest else events.largest)[kind])
        stand_in = "the time of arrival is used" if detail else "nothing can be integrated"
        message = text.message.format(
            detail,
            stand_in="constant_dt is used" if parameters.constant_dt else stand_in,
            dropped="it was not used" if parameters.constant_dt else "its sample was dropped",
            axis="xyz"[int(detail)] if kind == kinds.GYRO_DISAGREES else "",
            frame=frames[0],
            other=frames[1],
        )
        mended = parameters.constant_dt and kind in (kinds.STAMPS_FROZEN, kinds.STAMP_DROPPED)
        level = NOTICE if mended else text.level
        found.append(replace(text, level=level, message=message, count=int(events.counts[kind])))
    return found
