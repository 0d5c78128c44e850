"""The layout that all reports share: a self-contained page with figures, findings, settings."""

from collections.abc import Iterable
from html import escape
from importlib.resources import files
from string import Template

from attitude_node.offline.writing.summary_text import Summary


def section(title: str, about: str, body: str) -> str:
    """Return one section of a page. All three arguments are HTML."""
    return f"<section><h2>{title}</h2><p>{about}</p>{body}</section>"


def plot(title: str, about: str, svg: str) -> str:
    """Return a section that contains a plot."""
    return section(title, about, f'<figure role="img" aria-label="Plot: {title}">{svg}</figure>')


def shell(
    summary: Summary,
    subject: str,
    method: str,
    figures: Iterable[tuple[str, str, str]],
    sections: Iterable[str],
) -> str:
    """Return the HTML of a page around its sections."""
    tiles = (
        f"<div><dt>{escape(name)}</dt><dd>{escape(value)}<small>{escape(detail)}</small></dd></div>"
        for name, value, detail in figures
    )
    findings = (
        f'<li><b class="{item["level"]}">{item["level"]}</b><div>{escape(item["message"])}'
        f" <code>[{escape(item['code'])}]</code><small>{escape(item['remedy'])}</small></div></li>"
        for item in summary["findings"]
    )
    settings = summary["read"] | summary["parameters"]
    rows = (
        f"<tr><th>{escape(name)}</th><td>{escape(str(value))}</td></tr>"
        for name, value in settings.items()
    )
    template = Template(files(__package__).joinpath("page.html").read_text("utf-8"))
    return template.substitute(
        input=escape(summary["input"]),
        subject=subject,
        method=method,
        tiles="".join(tiles),
        findings="".join(findings)
        or '<li><b class="ok">ok</b>No problems were found in the input.</li>',
        sections="\n".join(sections),
        settings="".join(rows),
    )
