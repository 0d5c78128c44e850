"""The report as one page that needs nothing else."""

from html import escape
from importlib.resources import files
from string import Template

from attitude_node.offline.writing.report.charts import charts
from attitude_node.offline.writing.report.history import History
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
    tiles = (
        f"<div><dt>{escape(name)}</dt><dd>{escape(value)}<small>{escape(detail)}</small></dd></div>"
        for name, value, detail in figures(summary)
    )
    findings = (
        f'<li><b class="{item["level"]}">{item["level"]}</b><div>{escape(item["message"])}'
        f"<small>{escape(item['remedy'])}</small></div></li>"
        for item in summary["findings"]
    )
    sections = (
        f'<section><h2>{_SECTIONS[name][0]}</h2><p>{_SECTIONS[name][1]}</p><figure role="img" '
        f'aria-label="Plot: {_SECTIONS[name][0]}">{svg}</figure></section>'
        for name, svg in charts(history).items()
    )
    settings = summary["read"] | summary["parameters"]
    rows = (
        f"<tr><th>{escape(name)}</th><td>{escape(str(value))}</td></tr>"
        for name, value in settings.items()
    )
    template = Template(files(__package__).joinpath("page.html").read_text("utf-8"))
    return template.substitute(
        input=escape(summary["input"]),
        method="smoothed with later samples" if summary["smooth"] else "as the live node gives it",
        tiles="".join(tiles),
        findings="".join(findings)
        or '<li><b class="ok">ok</b>Nothing is amiss with the input.</li>',
        sections="\n".join(sections),
        settings="".join(rows),
    )
