"""Merge the other inputs into the IMU stream, in the same order for the node and for replay.

A message is processed just before the first IMU sample that arrives after it and whose timestamp is
not earlier than its own. An IMU sample never waits for another input.
"""

import struct
from collections import deque
from collections.abc import Iterable
from operator import itemgetter
from typing import Any

from attitude_node.messages.wire import ENCAPSULATIONS

_AHEAD_NS = 1e9  # a timestamp further ahead than this is from a different clock
_CLOCK_STEP_NS = 60e9  # a message that seems this much later arrived before a clock step
_BIG_ENDIAN = [bytes((0, kind)) for kind, (order, _) in ENCAPSULATIONS.items() if order == ">"]

# Receive time and send time (each 0 if unknown), header stamp, and the message.
Waiting = tuple[int, int, int, Any]
Queue = deque[Waiting]


def peek_stamp(data: bytes, ros1: bool = False) -> int:
    """Return the stamp of a serialised message that begins with a header; 0 if it is too short."""
    if len(data) < 12:
        return 0
    form = "<II" if ros1 else ">iI" if data[:2] in _BIG_ENDIAN else "<iI"
    seconds, nanoseconds = struct.unpack_from(form, data, 4)
    return int(seconds * 10**9 + nanoseconds)


class Order:
    """Takes the messages that are due before an IMU sample from each topic's queue."""

    def __init__(self) -> None:
        self._last_ns: int | None = None

    def due(
        self, queues: Iterable[Queue], received_ns: int, sent_ns: int, stamp_ns: int
    ) -> list[Any]:
        """Return the due messages sorted by timestamp, so that topic order does not matter."""
        advanced, self._last_ns, found = stamp_ns != self._last_ns, stamp_ns, []
        for queue in queues:
            while queue:
                received, sent, stamp, _ = queue[0]
                if received and received_ns:
                    later = 0 < received - received_ns < _CLOCK_STEP_NS
                else:  # the publishers' clocks may differ, so check the header stamps too
                    later = stamp >= stamp_ns and 0 < sent - sent_ns < _CLOCK_STEP_NS
                if later or (advanced and 0 < stamp - stamp_ns < _AHEAD_NS):
                    break
                found.append(queue.popleft())
        return [item[3] for item in sorted(found, key=itemgetter(2))]
