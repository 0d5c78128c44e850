"""What every kind of input gives to the replay."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from attitude_node.estimation import NO_STAMP, Finding
from attitude_node.estimation.health.findings import NOTICE
from attitude_node.estimation.intake.aids import PARTS, SWITCHES
from attitude_node.offline.batch import Batch, Floats, Stamps
from attitude_node.parameters import Parameters

BATCH_ROWS = 8192


def no_field(rows: int) -> tuple[Floats, Stamps]:
    """Return `mag` and `mag_stamp_ns` for rows without a reading."""
    return np.zeros((rows, 3)), np.full(rows, NO_STAMP, np.int64)


def input_finding(code: str, level: int, message: str, remedy: str, count: int = 1) -> Finding:
    """Return a finding about the file, beside the estimator's about the samples."""
    return Finding(code, "input", level, message, remedy, count)


def unused_aid(kind: int, place: str, parameters: Parameters) -> list[Finding]:
    """Return a notice of an aiding input that the recording holds, unless it is turned on."""
    switch = SWITCHES[kind]
    if getattr(parameters, switch) or parameters.mode == "gyro":
        return []
    code, remedy = f"{switch.removeprefix('use_')}_unused", f"-p {switch}:=true uses it"
    return [input_finding(code, NOTICE, f"the {PARTS[kind]} input on {place} is not used", remedy)]


class Source(Protocol):
    """An open input."""

    parameters: Parameters  # the given ones, less the units that the source converts itself
    read: dict[str, str]  # the topics or columns in use, by their role
    expected_rows: int
    reference_is_body: bool
    names_frame: bool  # whether a batch's frame is the input's own word, and not made up

    def batches(self) -> Iterator[Batch]:
        """Yield every sample, once."""

    def findings(self) -> list[Finding]:
        """Return what was amiss with the file."""
