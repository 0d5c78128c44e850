"""Split a column name into words."""

import re

_TOPIC = re.compile(r".*[/.](?=angular_velocity|linear_acceleration|magnetic_field|twist)")


def words_of(text: str) -> list[str]:
    """Split at punctuation, at digits and within camelCase."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return re.findall(r"\d+|[^\W\d_]+", spaced.replace("\xb0", " deg ").lower())


def without_topic(text: str) -> str:
    """Strip the topic from a ROS field path: `/odometry/global` implies no frame or unit."""
    return _TOPIC.sub("", text)
