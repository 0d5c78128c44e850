"""The HTML report of a replay."""

from attitude_node.offline.writing.report.charts import charts
from attitude_node.offline.writing.report.history import History
from attitude_node.offline.writing.report.shell import plot, shell
from attitude_node.offline.writing.summary_text import Summary, figures

_SECTIONS = {
    "attitude": (
        "Attitude",
        "Roll, pitch and yaw of the body. Near gimbal lock (pitch of &plusmn;90&deg;), roll and "
        "yaw change rapidly and their uncertainty grows. The quaternion is not affected.",
    ),
    "error": (
        "Error against the reference",
        "The heading offset at the first common sample is removed. These plots include the "
        "reference's own error.",
    ),
    "uncertainty": (
        "Uncertainty",
        "One standard deviation of each angle. Yaw drifts unless there is a heading reference: a "
        "magnetometer, GNSS or an external heading.",
    ),
    "bias": ("Gyro bias", "The estimated gyro bias over time, in the sensor frame."),
    "timing": ("Sample timing", "The interval between consecutive accepted samples."),
}


def page(summary: Summary, history: History) -> str:
    """Return the HTML."""
    sections = (plot(*_SECTIONS[name], svg) for name, svg in charts(history).items())
    method = "with smoothing" if summary["smooth"] else "as the live node would output it"
    return shell(summary, "Attitude", method, figures(summary), sections)
