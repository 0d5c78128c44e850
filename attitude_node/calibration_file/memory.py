"""An estimator's side of the file: where it starts, and what it has to add."""

from collections import defaultdict
from dataclasses import replace

from attitude_node.calibration_file import disk
from attitude_node.calibration_file.contents import GYRO_BIAS, PAIRS, Contents, UnusableFileError
from attitude_node.calibration_file.learned import Learned
from attitude_node.estimation.health.findings import NOTICE, WARN, Finding
from attitude_node.parameters import SPECS, Parameters


class Memory:
    """The file as it was read, and what has been learned since of the sensor in each frame."""

    def __init__(self, given: Parameters) -> None:
        """Read `calibration_file`, if it is set. Nothing here writes it."""
        self._given = given
        self.path = disk.place_of(given.calibration_file) if given.calibration_file else None
        self.on_disk: Contents | None = None
        self.frame_id = ""
        self.heeds_frames = True  # false where the samples' frame is made up, as for a CSV file
        self.learned: dict[str, Learned] = defaultdict(Learned)
        self._unusable: Finding | None = None
        try:
            self.on_disk = disk.read(self.path) if self.path else None
        except UnusableFileError as error:
            self._unusable = self._refusal(error.code, str(error), error.remedy)
        self._at_start = self.on_disk or Contents()

    def follow(self, frame_id: str) -> None:
        """Name the frame of the samples from now on."""
        self.frame_id = frame_id.lstrip("/") if self.heeds_frames else ""

    def start(self) -> Parameters:
        """Return the given parameters, with the file's where the user has none of their own."""
        if self.obstacle() or not self._at_start.values:
            return self._given
        stored = self._at_start.values
        pairs = [pair for pair in PAIRS.items() if not any(map(self._is_own, pair))]
        taken = {name: stored[name] for pair in pairs for name in pair if name in stored}
        return replace(self._given, **taken)

    def contents(self, frame_id: str) -> Contents:
        """Return what a file should hold for a frame: all that was learned, now or before."""
        kept = self.on_disk if self.on_disk and self.on_disk.fits(frame_id) else Contents()
        values, learned = dict(kept.values), self.learned[frame_id].values
        sigma = PAIRS[GYRO_BIAS]
        if self._is_own(sigma) and learned.get(sigma) == getattr(self._given, sigma):
            learned[sigma] = values.get(sigma, SPECS[sigma].default)  # a setting, and no result
        for name in PAIRS.keys() & learned.keys():
            values.pop(PAIRS[name], None)
        return Contents(frame_id or kept.frame_id, values | learned)

    def obstacle(self) -> Finding | None:
        """Return why the file is not for the present sensor, if it is not."""
        if self.on_disk and not self.on_disk.fits(self.frame_id):
            return self._refusal(
                "calibration_file_other_frame",
                f"is for frame {self.on_disk.frame_id!r}, but the samples are in {self.frame_id!r}",
                "give each sensor its own file, or correct calibration_frame_id in this one",
            )
        return self._unusable

    def findings(self) -> list[Finding]:
        """Return why the run does not start from the file."""
        if obstacle := self.obstacle():
            return [obstacle]
        if self.path and not self.on_disk:
            message = f"calibration_file {self.path} does not exist, so nothing is remembered"
            remedy = "the node makes it once it has learned something; or check the name"
            return [Finding("calibration_file_missing", "estimator", NOTICE, message, remedy)]
        return []

    def _is_own(self, name: str) -> bool:
        return bool(getattr(self._given, name) != SPECS[name].default)

    def _refusal(self, code: str, cause: str, remedy: str) -> Finding:
        message = f"calibration_file {self.path} {cause}, so it is neither used nor overwritten"
        return Finding(code, "estimator", WARN, message, remedy)
