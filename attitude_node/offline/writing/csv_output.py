"""The attitude as CSV: a row for each input sample."""

from typing import BinaryIO

import numpy as np
import orjson

from attitude_node.estimation import Track

COLUMNS = (
    "t,qw,qx,qy,qz,roll,pitch,yaw,roll_rate,pitch_rate,yaw_rate,roll_sigma,pitch_sigma,yaw_sigma,"
    "gyro_bias_x,gyro_bias_y,gyro_bias_z,gimbal_lock,accepted"
)
_ENDINGS = np.array([b",0,0\n", b",0,1\n", b",1,0\n", b",1,1\n"], object)


class CsvOutput:
    """Writes to an open file."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        file.write(COLUMNS.encode() + b"\n")

    def write(self, track: Track) -> None:
        """Append a track's rows."""
        values = np.hstack(
            [track.quat, track.rpy, track.rpy_rates, track.rpy_sigma, track.gyro_bias]
        )
        table = np.ascontiguousarray(np.column_stack([track.t, values.round(12) + 0.0]))
        # Python's own formatting of floats would take longer than the rest of the replay.
        rows = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY)[2:-2].split(b"],[")
        endings = _ENDINGS[2 * track.gimbal_lock + track.accepted].tolist()
        self._file.write(b"".join(map(bytes.__add__, rows, endings)))
