"""The command-line options of a replay, apart from its input and output paths."""

from dataclasses import dataclass, field
from pathlib import Path

from attitude_node.estimation.intake.aids import NAMES, SWITCHES
from attitude_node.parameters import Parameters


@dataclass(frozen=True)
class Options:
    """`overrides` names the parameters set with `-p`. Only these override a CSV header's units."""

    parameters: Parameters = field(default_factory=Parameters)
    overrides: frozenset[str] = frozenset()
    topic: str | None = None
    mag_topic: str | None = None
    reference: str | None = None
    columns: dict[str, str] = field(default_factory=dict)  # by role, such as gyro: "X,Y,Z"
    time_unit: str | None = None
    smooth: bool = False
    force: bool = False
    accel_topic: str | None = None
    aid_topics: dict[int, str] = field(default_factory=dict)  # by kind
    files: dict[str, Path] = field(default_factory=dict)  # separate accel and mag CSV files
    heading_unit: str | None = None  # deg or rad; overrides the header

    def aids(self) -> dict[int, str | None]:
        """Return the topic of each aiding input in use, or None if it is to be detected."""
        named = {k for k, name in enumerate(NAMES) if k in self.aid_topics or name in self.columns}
        # GNSS velocity and fixes share one switch. Naming one of them disables detecting the other.
        settled = {SWITCHES[kind] for kind in named}
        return {
            kind: self.aid_topics.get(kind)
            for kind, switch in enumerate(SWITCHES)
            if getattr(self.parameters, switch) and (kind in named or switch not in settled)
        }
