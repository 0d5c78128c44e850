"""The attitude as CSV: a row for each input sample."""

from itertools import product
from typing import BinaryIO

import numpy as np
import orjson

from attitude_node.estimation import Track

COLUMNS = (
    "t,qw,qx,qy,qz,roll,pitch,yaw,roll_rate,pitch_rate,yaw_rate,roll_sigma,pitch_sigma,yaw_sigma,"
    "gyro_bias_x,gyro_bias_y,gyro_bias_z,gimbal_lock,accepted"
)


class CsvOutput:
    """Writes the estimate as CSV rows to an open binary file."""

    def __init__(self, file: BinaryIO, with_heading_valid: bool = False) -> None:
        """Write the header. `heading_valid` is opt-in, as scripts may rely on fixed columns."""
        self._file = file
        self._flags = ("gimbal_lock", "accepted", "heading_valid")[: 2 + with_heading_valid]
        each = product((b",0", b",1"), repeat=len(self._flags))
        self._endings = np.array([b"".join(flags) + b"\n" for flags in each], object)
        file.write((COLUMNS + ",heading_valid" * with_heading_valid).encode() + b"\n")

    def write(self, track: Track) -> None:
        """Append a track's rows."""
        values = np.hstack(
            [track.quat, track.rpy, track.rpy_rates, track.rpy_sigma, track.gyro_bias]
        )
        table = np.ascontiguousarray(np.column_stack([track.t, values.round(12) + 0.0]))
        # Python's own formatting of floats would take longer than the rest of the replay.
        rows = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY)[2:-2].split(b"],[")
        flags = [getattr(track, name) for name in self._flags]
        endings = self._endings[np.ravel_multi_index(flags, [2] * len(flags))].tolist()
        self._file.write(b"".join(map(bytes.__add__, rows, endings)))
