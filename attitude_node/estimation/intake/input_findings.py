"""The findings that odometry, GNSS and the external heading have in common."""

from typing import NamedTuple

from attitude_node.estimation.health.findings import WARN, declare, declare_causes

# The causes of the `invalid` finding, and of the `frozen` finding.
HOLDS_NAN, IMPOSSIBLE, TOO_UNCERTAIN, LEFT_OUT_BY_DRIVER = range(4)
REPEATS, ALWAYS_ZERO, POSE_ONLY = range(3)


class InputFindings(NamedTuple):
    """The kind numbers of one input's findings, as `note` takes them."""

    missing: int
    invalid: int
    stamps: int
    frozen: int
    disagrees: int


class Wording(NamedTuple):
    """The words that one input's messages use."""

    source: str
    value: str  # the part of its messages that is used
    arguments: str  # the launch arguments that set its topics
    impossible: str  # describes a value that is out of range
    if_disagreeing: str  # the remedy of the `disagrees` finding


def declare_input_findings(name: str, part: str, wording: Wording) -> InputFindings:
    """Declare the findings of the input that the parameter `use_<name>` enables."""
    source, value, arguments, impossible, if_disagreeing = wording
    continuing = "so the estimator continues without it"
    ignored = f"ignored a message from the {source}"
    missing = (
        (
            f"no {source} message has arrived in the first {{0:.0f}} s, {continuing}",
            f"set its topic with {arguments}, or set use_{name}: false",
        ),
        (f"the {source} has stopped sending for {{0:.0f}} s, {continuing}", "check its driver"),
    )
    invalid = (
        (f"{ignored}, whose {value} is NaN", "check its driver"),
        (f"{ignored}, whose {impossible}", "check its driver"),
        (
            f"{ignored}, whose {value} has a variance too large to be useful",
            "this is normal when the source has lost tracking; otherwise check its covariance",
        ),
        (
            f"{ignored}, whose {value} is marked as absent (covariance -1)",
            f"use {arguments} to choose a topic that provides it",
        ),
    )
    another = f"use {arguments} to choose a source that fills in the {value}"
    frozen = (
        (
            f"the {source} has not changed for {{0:.0f}} s although the body is moving, "
            + continuing,
            "check that its driver receives new data and publishes measured values",
        ),
        (
            f"the {value} of the {source} is empty (always zero) although the body is moving, "
            + continuing,
            f"this is normal while the robot is being carried; otherwise {another}",
        ),
        (
            f"the {value} of the {source} is empty although its pose changes, {continuing}",
            f"{another}, or pass this topic as heading_topic:= to use its pose",
        ),
    )
    late = (
        f"the timestamps of the {source} differ from the IMU's by {{0:.3g}} s, so its arrival "
        "times are used instead"
    )
    disagreeing = f"the {value} of the {source} does not match the IMU, so it is ignored for now"
    return InputFindings(
        declare_causes(f"{name}_missing", part, WARN, *missing),
        declare_causes(f"{name}_invalid", part, WARN, *invalid),
        declare(f"{name}_stamps", part, WARN, late, "make both drivers use the same clock"),
        declare_causes(f"{name}_frozen", part, WARN, *frozen),
        declare(f"{name}_disagrees", part, WARN, disagreeing, if_disagreeing),
    )
