"""The HTML report."""

import re

import numpy as np

from attitude_node.offline.bags import write_motion
from attitude_node.offline.writing.report.envelope import Envelope


def test_the_report_is_self_contained_and_escapes_names(replay, flight, tmp_path):
    bag = write_motion(tmp_path / "<script>$x", flight, topic="/<b>imu")
    summary = replay(bag, "--report", tmp_path / "page.html", "--reference", "/<b>imu").summary
    page = (tmp_path / "page.html").read_text()
    assert "&lt;script&gt;$x" in page
    assert not re.search(r"<script|<b>imu|https?:|src=", page)
    assert page.count("<svg") == 5
    assert "near gimbal lock" in page
    assert f"tilt {summary['reference']['tilt_rmse_deg']:.2f} deg" in page


def test_a_long_series_keeps_its_peaks_in_little_memory():
    envelope, values = Envelope(2), np.zeros((1_000_000, 2))
    values[:, 0], values[654_321, 1] = np.arange(len(values)), 7.0
    for part in np.array_split(values, 137):
        envelope.add(part)
    assert 1000 < len(envelope.high) <= 2400
    assert (envelope.low[1:, 0] == envelope.high[:-1, 0] + 1).all()
    (bucket,) = np.flatnonzero(envelope.high[:, 1] == 7.0)
    assert envelope.low[bucket, 0] <= 654_321 <= envelope.high[bucket, 0]
