"""Choose which topics of a bag to play, and remap them to the node's inputs."""

from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from attitude_node.estimation.intake.aids import NAMES
from attitude_node.messages.aids import IMU, MAGNETIC_FIELD, TYPES
from attitude_node.text.bag_metadata import METADATA, load_metadata
from attitude_node.text.errors import TextError

Kinds = dict[str, str]  # message type by topic name


def topic_kinds(bag: Path) -> Kinds:
    """Return the type of each topic that has messages, or nothing if there is no metadata.yaml."""
    metadata = bag / METADATA
    if not bag.exists():
        raise FileNotFoundError(f"bag:={bag} does not exist")
    if not metadata.is_file():
        return {}
    try:
        about = load_metadata(metadata)
        return {
            entry["topic_metadata"]["name"]: entry["topic_metadata"]["type"]
            for entry in about["topics_with_message_count"]
            if int(entry["message_count"])
        }
    except (TextError, LookupError, TypeError, ValueError):
        raise ValueError(f"{metadata} is damaged: run `ros2 bag reindex` to rebuild it") from None


def routes(kinds: Kinds, arguments: Mapping[str, str], namespace: str) -> dict[str, str]:
    """Map each input topic in the bag to the node's topic.

    No other sensor topic is played, because many bags contain an imu/data that would mix with the
    node's output.
    """
    found = {}
    allowed = {"accel": (IMU,), **dict(zip(NAMES, TYPES, strict=True))}
    for name, types in allowed.items():
        if topic := arguments[f"{name}_topic"]:
            found[_checked_topic(kinds, f"{name}_topic", topic, types)] = topic
    imu = _imu_topic(
        {name: kinds[name] for name in kinds if name not in found} or kinds, arguments["topic"]
    )
    fields = [name for name, kind in kinds.items() if kind == MAGNETIC_FIELD]
    found |= {imu: arguments["input_topic"]}
    found |= {fields[0]: arguments["mag_topic"]} if len(fields) == 1 else {}
    return {old: str(PurePosixPath(namespace, new)) for old, new in found.items()}


def _checked_topic(kinds: Kinds, argument: str, topic: str, types: tuple[str, ...]) -> str:
    name, candidates = "/" + topic.lstrip("/"), [item for item in kinds if kinds[item] in types]
    if kinds and name not in candidates:
        raise ValueError(
            f"{argument}:={topic} is not among the bag's topics of a suitable type: {candidates}"
        )
    return name


def _imu_topic(kinds: Kinds, wanted: str) -> str:
    found = [name for name, kind in kinds.items() if kind == IMU]
    if wanted:
        return _checked_topic(kinds, "topic", wanted, (IMU,))
    if len(found) == 1:
        return found[0]
    if kinds and not found:
        listing = ", ".join(f"{name} ({kind})" for name, kind in kinds.items())
        raise ValueError(f"the bag has no Imu messages, only: {listing}")
    raise ValueError(
        f"choose the bag's Imu topic with topic:= ({', '.join(found) or 'no metadata'})"
    )
