"""What the user asked of a replay, apart from its paths."""

from dataclasses import dataclass, field

from attitude_node.parameters import Parameters


@dataclass(frozen=True)
class Options:
    """`typed` names the parameters given with `-p`: only those overrule a CSV header's units."""

    parameters: Parameters = field(default_factory=Parameters)
    typed: frozenset[str] = frozenset()
    topic: str | None = None
    mag_topic: str | None = None
    reference: str | None = None
    columns: dict[str, str] = field(default_factory=dict)  # time, gyro, accel, mag: "X,Y,Z"
    time_unit: str | None = None
    smooth: bool = False
    force: bool = False
    accel_topic: str | None = None
