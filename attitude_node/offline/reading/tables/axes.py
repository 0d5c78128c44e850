"""Parse the coordinate frame in a column name, and convert between frames."""

import re
from itertools import permutations

import numpy as np

from attitude_node.kinematics import multiply, quaternion_from_matrix
from attitude_node.offline.batch import Floats
from attitude_node.offline.reading.tables.words import without_topic, words_of

_OPPOSITE = dict(zip("fblrudewns", "bfrlduwesn", strict=True))
_WORDS = ("fld", "dbl", "end", "des", "den", "due", "use")  # more likely words than frames


def _frames(first: str, second: str, third: str) -> dict[str, bool]:
    """Return whether each ordering of three directions, or of their opposites, is right-handed.

    The arguments are the initials of the x, y and z directions of one right-handed frame.
    """
    vectors = dict(zip((first, second, third), np.eye(3), strict=True))
    vectors |= {_OPPOSITE[letter]: -vector for letter, vector in vectors.items()}
    signs = {
        "".join(letters): round(np.linalg.det([vectors[letter] for letter in letters]))
        for letters in permutations(vectors, 3)
    }
    return {name: sign > 0 for name, sign in signs.items() if sign and name not in _WORDS}


# The letters give the directions of x, y and z: frd is forward, right, down.
BODY_FRAMES = tuple(name for name, right in _frames(*"flu").items() if right)
LEFT_HANDED = tuple(name for name, right in _frames(*"flu").items() if not right)  # as in Unity
LOCAL_FRAMES = tuple(_frames(*"enu"))  # fixed to the ground, of either hand
WORLD_FRAMES = ("enu", "ned", "nwu")  # those that an orientation may be given in
GENERIC_BODY = "body"
_GENERIC_WORLD = ("world", "earth", "global", "nav", "map")
_KNOWN = {*BODY_FRAMES, *LEFT_HANDED, *LOCAL_FRAMES, "ecef", "eci"}
_DIRECTION = re.compile(r"\b(forward|fwd|backward|left|right|up|down|north|east|south|west)\b")
_INERTIAL = re.compile(r"(inertial|navigation)[ _]?frame", re.I)  # and not an inertial sensor
_OPTICAL = re.compile(r"optical[ _]?(frame|[)\]])", re.I)  # and not optical flow
# Words that name a reading's source rather than its frame, as in `nav_gyro_x` and `rigid_body_vx`.
_SOURCE = re.compile(r"^(nav|map)\b|\brigid body\b")


def frame_of(text: str) -> str | None:
    """Return the frame in a name: one with known axes, or else a generic word such as "world"."""
    text = _INERTIAL.sub(" world ", text)
    own_words = _SOURCE.sub("", " ".join(words_of(without_topic(text)))).split()
    found = [word for word in words_of(_OPTICAL.sub(" rdf ", text)) if word in _KNOWN]
    found += [word for word in (GENERIC_BODY, *_GENERIC_WORLD) if word in own_words]
    return found[0] if found else None


def frame_along(texts: list[str]) -> str | None:
    """Return a frame that has the directions named for x, y and any z, as in `vy (m/s, right)`.

    A direction that is repeated, as in `left_foot_gyro`, fits no frame.
    """
    letters = [_DIRECTION.search(" ".join(words_of(without_topic(text)))) for text in texts]
    if len(texts) < 2 or not any(letters):
        return None
    pattern = "".join(found[0][0] if found else "." for found in letters)
    commonest_first = ("flu", "frd", *WORLD_FRAMES, *BODY_FRAMES, *LOCAL_FRAMES, *LEFT_HANDED)
    return next((frame for frame in commonest_first if re.match(pattern, frame)), None)


def is_frame(text: str) -> bool:
    """Return whether a text, such as that in a name's brackets, only names a frame."""
    words = set(words_of(text)) - {"frame", "axes", "in"}
    return bool(words) and words <= {*_KNOWN, "optical", GENERIC_BODY, *_GENERIC_WORLD}


def is_fixed_to_earth(frame: str | None) -> bool:
    """Return whether a stated frame does not rotate with the body."""
    return frame not in (None, GENERIC_BODY, *BODY_FRAMES)


def reordering(directions: str, wanted: str) -> list[tuple[int, float]]:
    """Return, for each axis in `wanted`, the index of the parallel axis in `directions` and a sign.

    An axis with no parallel in `directions` is left out.
    """
    return [
        (index, 1.0 if direction == target else -1.0)
        for target in wanted
        for index, direction in enumerate(directions)
        if direction in (target, _OPPOSITE[target])
    ]


def rotation(frame: str, wanted: str) -> Floats:
    """Return the matrix that takes a vector's components in `frame` to those in `wanted`."""
    return np.array([sign * np.eye(3)[index] for index, sign in reordering(frame, wanted)])


def in_world(quat: Floats, frame: str, world_frame: str) -> Floats:
    """Convert orientations (rows of w, x, y, z) from the world frame `frame` to `world_frame`."""
    return np.array(multiply(quaternion_from_matrix(rotation(frame, world_frame)), quat.T)).T
