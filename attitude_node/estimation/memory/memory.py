"""The estimator's view of the calibration file: the values to start from, and those to save."""

from collections import defaultdict
from dataclasses import replace

from attitude_node.calibration_file import disk, review
from attitude_node.calibration_file.contents import (
    GYRO_BIAS,
    PAIRS,
    Contents,
    UnusableFileError,
    Values,
)
from attitude_node.estimation.health.findings import NOTICE, WARN, Finding
from attitude_node.estimation.memory import migration
from attitude_node.estimation.memory.learned import GROUPS, Learned
from attitude_node.parameters import SPECS, Parameters


class Memory:
    """The calibration file as it was read, and what has been learned since, per frame_id."""

    def __init__(self, given: Parameters) -> None:
        """Read `calibration_file`, if it is set. This class never writes the file."""
        self._given = given
        self.path = disk.absolute_path(given.calibration_file) if given.calibration_file else None
        self.on_disk: Contents | None = None
        self.frame_id = ""
        self.uses_frame_ids = True  # false if the input has no real frame_id, as in a CSV file
        # True if a person reviews the findings, as with `attitude calibrate`. Everything that a run
        # learned is then kept.
        self.supervised = False
        self.learned: dict[str, Learned] = defaultdict(Learned)
        self._unusable: Finding | None = None
        try:
            self.on_disk = _of_sensor(disk.read(self.path), given.sensor_id) if self.path else None
        except UnusableFileError as error:
            self._unusable = self._refusal(error.code, str(error), error.remedy)
        self._at_start = self.on_disk or Contents()
        self._implausible = review.implausible(self._stored_values_in_use())

    def follow(self, frame_id: str) -> None:
        """Set the frame of the following samples."""
        self.frame_id = frame_id.lstrip("/") if self.uses_frame_ids else ""

    def start(self) -> Parameters:
        """Return the given parameters, with stored values for those left at their defaults.

        `sensor_id` is kept only if the file also has it, which shows that the stored values belong
        to this sensor.
        """
        if self.obstacle() or not (stored := self._stored_values_in_use()):
            return self._given
        stored = migration.for_loading(stored) if self._at_start.format == 1 else stored
        sensor_id = self._given.sensor_id if self._at_start.sensor_id else None
        return replace(self._given, **stored, sensor_id=sensor_id)

    def contents(self, frame_id: str) -> Contents:
        """Return the contents to save for a frame: the stored values plus what was learned."""
        old = self._at_start if self._at_start.fits(frame_id) else Contents()
        is_format_1, learned = old.format == 1, self.learned[frame_id]
        values = migration.for_loading(old.values) if is_format_1 else old.values
        runs = old.runs or int(bool(values))
        file = Contents(frame_id or old.frame_id, values, old.sensor_id, runs, old.contradicted)
        if not (learned.contradicted and old.values):
            file = self._added_to(file, learned.values, learned.confirmed or not old.values)
        elif self.supervised or (old.contradicted and not self._user_overrides_imu()):
            return self._added_to(Contents(file.frame_id), learned.values, True)
        else:  # this run may be at fault, so a second one must agree before the file is replaced
            values = self._merged(values, learned.by_command)
            file = replace(file, values=values, contradicted=not self._user_overrides_imu())
        if is_format_1:
            return replace(file, values=migration.for_saving(file.values, old.values))
        return file

    def obstacle(self) -> Finding | None:
        """Return a finding if the file cannot be used for the current sensor, else None."""
        if self.on_disk and not self.on_disk.fits(self.frame_id):
            return self._refusal(
                "calibration_file_other_frame",
                f"is for frame {self.on_disk.frame_id!r}, but the samples are in {self.frame_id!r}",
                "give each sensor its own file, or correct calibration_frame_id in this one",
            )
        return self._unusable

    def findings(self) -> list[Finding]:
        """Return findings if the file is unusable, missing, or has implausible values."""
        if obstacle := self.obstacle():
            return [obstacle]
        if self.path and not self.on_disk:
            message = f"calibration_file {self.path} does not exist, so no calibration was loaded"
            remedy = (
                "the node creates it once it has learned a calibration; otherwise check the path"
            )
            return [Finding("calibration_file_missing", "estimator", NOTICE, message, remedy)]
        if self._implausible:
            causes = ", and ".join(self._implausible)
            message = f"calibration_file {self.path} is applied, but is implausible: {causes}"
            remedy = "if the value is intended, set it as a parameter; otherwise delete the file"
            return [Finding("calibration_file_implausible", "estimator", WARN, message, remedy)]
        return []

    def loaded(self) -> str:
        """Return a log line that describes the loaded file, or "" if none was loaded."""
        if self.on_disk is None:
            return ""
        summary = review.summary(self._at_start, self._stored_values_in_use())
        return f"loaded calibration_file {self.path}, {summary}"

    def _stored_values_in_use(self) -> Values:
        stored = self._at_start.values
        pairs = [pair for pair in PAIRS.items() if not any(map(self._is_user_set, pair))]
        return {name: stored[name] for pair in pairs for name in pair if name in stored}

    def _added_to(self, file: Contents, new: Values, confirmed: bool) -> Contents:
        """Return the contents with one more run added. `sensor_id` is set only if `confirmed`."""
        if not new:
            return file
        file = replace(file, values=self._merged(file.values, new), runs=file.runs + 1)
        sensor_id = self._given.sensor_id or file.sensor_id
        return replace(file, sensor_id=sensor_id, contradicted=False) if confirmed else file

    def _merged(self, old: Values, new: Values) -> Values:
        """Return the old values, overwritten by each new value and its sigma.

        A run that started from the user's own parameters has not tested the stored values of that
        group, so it leaves them unchanged.
        """
        for group in GROUPS:
            names = {*group, *(PAIRS[name] for name in group)}
            if names & old.keys() and any(map(self._is_user_set, names)) and not self.supervised:
                new = {name: value for name, value in new.items() if name not in names}
        sigma = PAIRS[GYRO_BIAS]
        if self._is_user_set(sigma) and new.get(sigma) == getattr(self._given, sigma):
            # The user's setting, not a result.
            new = new | {sigma: old.get(sigma, SPECS[sigma].default)}
        outdated = {PAIRS[name] for name in PAIRS.keys() & new.keys()}
        return {name: value for name, value in old.items() if name not in outdated} | new

    def _user_overrides_imu(self) -> bool:
        names = ("accel_bias_m_s2", "accel_matrix", "gyro_matrix")
        return any(self._is_user_set(name) or self._is_user_set(PAIRS[name]) for name in names)

    def _is_user_set(self, name: str) -> bool:
        return bool(getattr(self._given, name) != SPECS[name].default)

    def _refusal(self, code: str, cause: str, remedy: str) -> Finding:
        message = f"calibration_file {self.path} {cause}, so it is neither used nor overwritten"
        return Finding(code, "estimator", WARN, message, remedy)


def _of_sensor(contents: Contents | None, sensor_id: str | None) -> Contents | None:
    if contents and contents.sensor_id and sensor_id not in (None, contents.sensor_id):
        raise UnusableFileError(
            "calibration_file_other_sensor",
            f"is for sensor {contents.sensor_id!r}, but sensor_id is {sensor_id!r}",
            "give each sensor its own file, or delete this one if its sensor has been replaced",
        )
    return contents
