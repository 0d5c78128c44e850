"""Find the bag topics that could be an aiding input when the user has not named one."""

import re
from collections.abc import Iterable

from attitude_node.messages.aids import ODOMETRY, TOPICS, TYPES
from attitude_node.offline.bags.blocks import Channel

# For each kind of input, a pattern that the topic name must match. The message type is not enough:
# a twist may be a velocity command, and a pose may be a navigation goal.
_NAME_PATTERNS = ("odom|wheel|dvl", r"gnss|gps|fix|ublox|navsat|^/?vel$", "", "heading")


def candidates(kind: int, channels: Iterable[Channel]) -> list[Channel]:
    """Return the node's default topic for this input if present, or else all likely topics."""
    right_type = [channel for channel in channels if channel.type in TYPES[kind]]
    return [channel for channel in right_type if channel.topic.strip("/") == TOPICS[kind]] or [
        channel
        for channel in right_type
        if re.search(_NAME_PATTERNS[kind], channel.topic.lower())
        or channel.type == TYPES[kind][0] == ODOMETRY
    ]
