"""The interface that bag and CSV inputs share."""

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
    """Return a finding about the input file. The estimator reports those about the samples."""
    return Finding(code, "input", level, message, remedy, count)


def unused_aid(kind: int, topic: str, parameters: Parameters) -> list[Finding]:
    """Return a notice that the recording has an aiding input, unless that input is enabled."""
    switch = SWITCHES[kind]
    if getattr(parameters, switch) or parameters.mode == "gyro":
        return []
    code, remedy = f"{switch.removeprefix('use_')}_unused", f"pass -p {switch}:=true to use it"
    return [input_finding(code, NOTICE, f"the {PARTS[kind]} input on {topic} is not used", remedy)]


class Source(Protocol):
    """An open input."""

    parameters: Parameters  # the user's, with SI units wherever the source converts to SI
    read: dict[str, str]  # the topics or columns in use, by their role
    expected_rows: int
    reference_is_body: bool
    has_frame_id: bool  # whether a batch's frame ID comes from the input and is not a default

    def batches(self) -> Iterator[Batch]:
        """Yield every sample, once."""

    def findings(self) -> list[Finding]:
        """Return the problems found in the input."""
