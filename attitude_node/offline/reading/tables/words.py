"""Split a column name into words."""

import re

BRACKETS = re.compile(r"[(\[{<]([^)\]}>]*)[)\]}>]")
_TOPIC = re.compile(r".*[/.](?=angular_velocity|linear_acceleration|magnetic_field|twist)")
# A frame that is joined to a quantity or to an axis without a separator, as in velned and NEDX.
_JOINED_FRAME = re.compile(
    r"(vel|velocity|gyro?|acc|accel|mag|quat|yaw)?(enu|ned|nwu|ecef|flu|frd)([xyz])?"
)


def words_of(text: str) -> list[str]:
    """Split at punctuation, at digits, within camelCase and around the name of a frame."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    words: list[str] = []
    for word in re.findall(r"\d+|[^\W\d_]+", spaced.replace("\xb0", " deg ").lower()):
        joined = _JOINED_FRAME.fullmatch(word) if word != "flux" else None
        words += filter(None, joined.groups()) if joined else [word]
    return words


def without_topic(text: str) -> str:
    """Strip the topic from a ROS field path: `/odometry/global` implies no frame or unit."""
    return _TOPIC.sub("", text)
