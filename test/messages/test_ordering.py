"""A message is processed before the same IMU sample, regardless of any queue backlog."""

from collections import deque

import pytest

from attitude_node.messages.ordering import Order

MS = 10**6


def rows(times, messages, samples):
    """Return the sample that each message precedes, if all are queued before the first."""
    queue, order = deque((*times(at), stamp, i) for i, (at, stamp) in enumerate(messages)), Order()
    return [
        row
        for row, (at, stamp) in enumerate(samples)
        for _ in order.due([queue], *times(at), stamp)
    ]


FAST_DDS, CYCLONE, NO_TIMES = (lambda at: (at, at)), (lambda at: (0, at)), (lambda at: (0, 0))
SAMPLES = [((100 + 10 * row) * MS, 10 * row * MS) for row in range(10)]


@pytest.mark.parametrize("times", [FAST_DDS, CYCLONE, NO_TIMES])
def test_a_backlog_is_ordered_by_its_stamps(times):
    assert rows(
        times, [(113 * MS, 15 * MS), (120 * MS, 42 * MS), (169 * MS, 70 * MS)], SAMPLES
    ) == [2, 5, 7]


@pytest.mark.parametrize("times", [FAST_DDS, CYCLONE])
def test_a_message_sent_just_after_its_sample_is_processed_with_the_next(times):
    assert rows(times, [(131 * MS, 30 * MS)], SAMPLES) == [4]


def test_a_different_clock_or_frozen_timestamps_do_not_hold_messages_back():
    assert rows(NO_TIMES, [(0, 5000 * MS)], SAMPLES) == [0]
    assert rows(NO_TIMES, [(0, 50 * MS)], [(0, 0)] * 3) == [1]
    assert rows(CYCLONE, [(9000 * MS, -5 * MS)], SAMPLES) == [0]  # a sender whose clock is ahead
