"""Which of a bag's topics may be an aiding input, where the user has not named one."""

import re
from collections.abc import Iterable

from attitude_node.messages.aids import ODOMETRY, TOPICS, TYPES
from attitude_node.offline.bags.blocks import Channel

# By kind, a word in the name. A twist could as well be a command, and a pose a goal.
_WORDS = ("odom|wheel|dvl", r"gnss|gps|fix|ublox|navsat|^/?vel$", "", "heading")


def candidates(kind: int, channels: Iterable[Channel]) -> list[Channel]:
    """Return the one that has the node's own name for the input, or else all that look like it."""
    fitting = [channel for channel in channels if channel.type in TYPES[kind]]
    return [channel for channel in fitting if channel.topic.strip("/") == TOPICS[kind]] or [
        channel
        for channel in fitting
        if re.search(_WORDS[kind], channel.topic.lower())
        or channel.type == TYPES[kind][0] == ODOMETRY
    ]
