"""The manual stays true."""

import re
from pathlib import Path

import pytest

from attitude_node import kinematics
from attitude_node.estimation.health.findings import KINDS

ROOT = Path(__file__).parents[1]
SOURCE = "".join(path.read_text() for path in ROOT.glob("attitude_node/**/*.py"))
CODES = [kind.template.code for kind in KINDS] + re.findall(r'[Ff]inding\(\s*f?"(\w+)', SOURCE)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[#)]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def anchors(page):
    """Return the anchors that GitHub gives a page's headings."""
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_to_a_heading_finds_it(page):
    links = re.findall(r"\]\(([^)#:]*)#([^)]+)\)", page.read_text())
    targets = [(page.parent / (file or page.name), anchor) for file, anchor in links]
    assert [(file.name, anchor) for file, anchor in targets if anchor not in anchors(file)] == []


@pytest.mark.parametrize("name", ["library", "kinematics"])
def test_the_examples_run(name, capsys):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / f"docs/{name}.md").read_text(), re.S)
    for example in examples:
        exec(example, {})
    assert len(capsys.readouterr().out.splitlines()) == len(examples) > 0


@pytest.mark.parametrize(
    ("name", "words"), [("troubleshooting", CODES), ("kinematics", kinematics.__all__)]
)
def test_nothing_is_left_out(name, words):
    text = (ROOT / f"docs/{name}.md").read_text()
    assert [word for word in words if f"`{word}`" not in text] == []
