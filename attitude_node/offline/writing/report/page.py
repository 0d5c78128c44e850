"""The report of a replay."""

from attitude_node.offline.writing.report.charts import charts
from attitude_node.offline.writing.report.history import History
from attitude_node.offline.writing.report.shell import plot, shell
from attitude_node.offline.writing.summary_text import Summary, figures

_SECTIONS = {
    "attitude": (
        "Attitude",
        "Roll, pitch and yaw of the body. Near gimbal lock, roll and yaw swing and their "
        "uncertainty grows; the quaternion is still good.",
    ),
    "error": (
        "Error against the reference",
        "Heading is compared from the first common sample on. The reference has errors too.",
    ),
    "uncertainty": (
        "Uncertainty",
        "One standard deviation of each angle. Without a magnetometer, yaw drifts.",
    ),
    "bias": ("Gyro bias", "As learned along the way, in the sensor's axes."),
    "timing": ("Sample timing", "The time from each accepted sample to the next."),
}


def page(summary: Summary, history: History) -> str:
    """Return the HTML."""
    sections = (plot(*_SECTIONS[name], svg) for name, svg in charts(history).items())
    method = "smoothed with later samples" if summary["smooth"] else "as the live node gives it"
    return shell(summary, "Attitude", method, figures(summary), sections)
