"""What the user asked of a replay, apart from its paths."""

from dataclasses import dataclass, field
from pathlib import Path

from attitude_node.estimation.intake.aids import NAMES, SWITCHES
from attitude_node.parameters import Parameters


@dataclass(frozen=True)
class Options:
    """`typed` names the parameters given with `-p`: only those overrule a CSV header's units."""

    parameters: Parameters = field(default_factory=Parameters)
    typed: frozenset[str] = frozenset()
    topic: str | None = None
    mag_topic: str | None = None
    reference: str | None = None
    columns: dict[str, str] = field(default_factory=dict)  # by role, such as gyro: "X,Y,Z"
    time_unit: str | None = None
    smooth: bool = False
    force: bool = False
    accel_topic: str | None = None
    aid_topics: dict[int, str] = field(default_factory=dict)  # by kind
    files: dict[str, Path] = field(default_factory=dict)  # the tables of accel and mag, if apart
    heading_unit: str | None = None  # deg or rad; it overrules the header

    def aids(self) -> dict[int, str | None]:
        """Return the topic of each aiding input in use, or None for one that is to be found."""
        named = {k for k, name in enumerate(NAMES) if k in self.aid_topics or name in self.columns}
        settled = {SWITCHES[kind] for kind in named}  # one of GNSS's two leaves the other out
        return {
            kind: self.aid_topics.get(kind)
            for kind, switch in enumerate(SWITCHES)
            if getattr(self.parameters, switch) and (kind in named or switch not in settled)
        }
