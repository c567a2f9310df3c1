"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from kinemote.cli.main import _parser
from kinemote.recordings import write
from kinemote.sim import simulated_motion

ROOT = Path(__file__).parents[1]
PAGES = {page.stem: page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings}


@pytest.mark.parametrize("name", PAGES)
def test_links_and_command_lines(name):
    page = PAGES[name]
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists() and (not anchor or anchor in anchors(path)), f"{target}#{anchor}"
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        if (words := shlex.split(line, comments=True))[:1] == ["kinemote"]:
            assert _parser(words[1]).parse_args(words[1:]).command


def test_the_readme_lists_every_page():
    readme = PAGES["README"].read_text(encoding="utf-8")
    assert [x for x in PAGES if f"(docs/{x}.md" not in readme] == ["README"]


@pytest.mark.parametrize(
    ("name", "result"), [("body", "ankle"), ("commands", "design"), ("recognition", "answers")]
)
def test_python_examples_run(name, result):
    (source,), names = blocks(PAGES[name], "python"), {}
    exec(source, names)
    assert result in names


def test_the_example_of_reading_options_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(simulated_motion(5), "walk.csv")
    exec(*blocks(PAGES["logs"], "python"), {})
    assert len(Path("orientation.csv").read_text().splitlines()) == 501
