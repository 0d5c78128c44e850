"""Read-only access to a ROS 1 or ROS 2 bag: its topics, and its messages in log order."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from attitude_node.estimation.intake.aids import NAMES, option_of
from attitude_node.messages.aids import TYPES
from attitude_node.offline.bags import types
from attitude_node.offline.bags.aid_topics import candidates
from attitude_node.offline.bags.blocks import Channel
from attitude_node.offline.bags.compression import DECOMPRESSION_ERRORS, ZSTD_MAGIC, decompress
from attitude_node.offline.bags.files import bag_files
from attitude_node.offline.bags.storage import Storage
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.limits import LimitError, check_total


@dataclass(frozen=True)
class Selection:
    """The topics that feed the estimator."""

    imu: Channel
    mag: Channel | None
    static: tuple[Channel, ...]
    accel: Channel | None = None
    aids: tuple[tuple[int, Channel], ...] = ()  # (kind, topic); one topic may serve two kinds

    @property
    def beside(self) -> list[Channel]:
        """The sensor topics other than the main Imu topic."""
        others = (self.mag, self.accel, *(channel for _, channel in self.aids))
        return list(dict.fromkeys(item for item in others if item and item != self.imu))

    @property
    def channels(self) -> list[Channel]:
        """All selected topics."""
        return [self.imu, *self.beside, *self.static]


class Bag(ExitStack):
    """An open bag, used as a context manager. `counts` is the number of messages per topic."""

    def __init__(self, path: str | Path) -> None:
        super().__init__()
        files, self._problems = bag_files(Path(path))
        self._storages: list[Storage] = []
        with ExitStack() as cleanup:
            for file in files:
                try:
                    self._storages.append(Storage(file, cleanup.enter_context(ExitStack())))
                except LimitError:
                    raise
                except ReplayError as error:
                    self._problems.append(str(error))
            if not self._storages:
                raise ReplayError("; ".join(self._problems))
            self.push(cleanup.pop_all())
        self.ros1 = self._storages[0].ros1
        self.counts: Counter[Channel] = Counter()
        for storage in self._storages:
            for number, channel in storage.channels.items():
                self.counts[channel] += storage.counts[number]

    @property
    def damage(self) -> list[str]:
        """A message for each missing or unreadable part. Reading the bag may reveal more."""
        cut = [f"{item.name} is cut short or damaged" for item in self._storages if item.damaged]
        return self._problems + cut

    def magnetometers(self) -> list[Channel]:
        """Return the topics that look like a magnetometer's."""
        return [
            channel
            for channel, count in self.counts.items()
            if count
            and (
                channel.type == types.MAGNETIC_FIELD
                or (channel.type == types.VECTOR and "mag" in channel.topic.lower())
            )
        ]

    def aid_topics(self, kind: int) -> list[Channel]:
        """Return the topics that look like an aiding input of that kind."""
        return candidates(kind, +self.counts)

    def select(
        self,
        topic: str | None = None,
        mag_topic: str | None = None,
        use_mag: bool = False,
        accel_topic: str | None = None,
        separate_accel: bool = False,
        aids: Mapping[int, str | None] | None = None,
    ) -> Selection:
        """Find the input topics. Raises `ReplayError` if one is missing or ambiguous.

        `aids` maps each wanted kind of `Aid` to its topic, or to None to detect the topic.
        """
        accel = self.named(accel_topic, [types.IMU]) if accel_topic else None
        if separate_accel and not accel:
            accel = self._only_accelerometer()
        imu = self.named(topic, [types.IMU]) if topic else self._only_imu(accel)
        if imu == accel:
            raise ReplayError(
                f"{imu.topic} cannot be both the gyro topic and the separate accelerometer topic: "
                "if it carries both sensors, omit --accel-topic and leave separate_accel false"
            )
        mag = None
        if mag_topic:
            mag = self.named(mag_topic, [types.MAGNETIC_FIELD, types.VECTOR])
        elif use_mag and (found := self.magnetometers()):
            mag = self._only(found, "magnetometer", "--mag-topic")
        static = [item for item in self.counts if item.type == types.TRANSFORMS]
        static = [item for item in static if item.topic.rpartition("/")[2] == "tf_static"]
        # A robot in a namespace may have its own TF tree, with the same frame names as others.
        in_namespace = [
            item
            for item in static
            if f"/{imu.topic.lstrip('/')}".startswith(
                f"/{item.topic.lstrip('/')}".removesuffix("tf_static")
            )
        ]
        aiding = []
        for kind, name in (aids or {}).items():
            if found := [self.named(name, TYPES[kind])] if name else self.aid_topics(kind):
                aiding.append((kind, self._only(found, NAMES[kind], option_of(kind, "topic"))))
        return Selection(imu, mag, tuple(in_namespace or static), accel, tuple(aiding))

    def named(self, topic: str, allowed: Collection[str]) -> Channel:
        """Return the topic of this name, if it has one of the allowed types and any messages."""
        same = [item for item in self.counts if item.topic.strip("/") == topic.strip("/")]
        right_type = [item for item in self.counts if item.type in allowed]
        for channel in same:
            if channel in right_type:
                if not self.counts[channel]:
                    raise self._error(f"{channel.topic} holds no messages")
                return channel
        cause = f"{topic} is a {same[0].type}" if same else f"the bag has no topic {topic}"
        kinds = ", ".join(kind.rpartition("/")[2] for kind in allowed)
        raise self._error(f"{cause}; its topics of type {kinds}: {self._listing(right_type)}")

    def messages(self, channels: Collection[Channel]) -> Iterator[tuple[Channel, int, bytes]]:
        """Yield topic, log time in ns and serialised message, in the order of playback."""
        given = {channel: channel for channel in channels}
        for storage in self._storages:
            wanted = {key: given[item] for key, item in storage.channels.items() if item in given}
            compressed = decompressed = 0
            for number, log_ns, data in storage.records(wanted) if wanted else ():
                # No CDR message starts with these bytes, so the metadata need not be checked.
                if data[:4] == ZSTD_MAGIC and not storage.ros1:
                    try:
                        compressed, data = compressed + len(data), decompress("zstd", data)
                        check_total(decompressed := decompressed + len(data), compressed)
                    except DECOMPRESSION_ERRORS:
                        data = b""
                yield wanted[number], log_ns, data

    def _only_accelerometer(self) -> Channel:
        non_empty = [
            item for item, count in self.counts.items() if count and item.type == types.IMU
        ]
        named = [channel for channel in non_empty if "acc" in channel.topic.lower()]
        if len(named) != 1:
            raise self._error(
                "separate_accel is set: select the accelerometer topic with --accel-topic "
                f"(Imu topics: {self._listing(non_empty)})"
            )
        return named[0]

    def _only_imu(self, accel: Channel | None) -> Channel:
        declared = [channel for channel in self.counts if channel.type == types.IMU]
        if not declared:
            others = self._listing(list(self.counts), typed=True)
            raise self._error(f"the bag has no Imu topic ({types.IMU}); its topics: {others}")
        non_empty = [channel for channel in declared if self.counts[channel]]
        if not non_empty:
            names = ", ".join(channel.topic for channel in declared)
            raise self._error(f"the Imu topic {names} holds no messages")
        return self._only(
            [item for item in non_empty if item != accel] or non_empty, "Imu", "--topic"
        )

    def _only(self, channels: list[Channel], kind: str, option: str) -> Channel:
        if len(channels) > 1:
            listing = self._listing(channels)
            raise ReplayError(
                f"there are several {kind} topics: {listing}. Select one with {option}"
            )
        return channels[0]

    def _listing(self, channels: list[Channel], typed: bool = False) -> str:
        names = [
            f"{item.topic} ({f'{item.type}, ' * typed}{self.counts[item]} messages)"
            for item in sorted(channels)
        ]
        more = f" and {len(names) - 20} more" if len(names) > 20 else ""
        return ", ".join(names[:20]) + more or "none"

    def _error(self, cause: str) -> ReplayError:
        return ReplayError("; ".join([*self.damage, cause]))
