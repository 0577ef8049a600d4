"""Checks that the manual agrees with the program."""

import os
import re
import subprocess

from PIL import Image
from tree import ROOT

PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def test_the_key_reference_is_that_of_the_declarations(drover):
    """To regenerate the page: build/bin/drover keys --markdown > docs/reference/keys.md"""
    assert (ROOT / "docs/reference/keys.md").read_text() == drover("keys", "--markdown").stdout


def follow(drover, tutorial):
    """Saves the files of a page and runs its commands. Returns what they print."""
    page = (ROOT / tutorial).read_text()
    path = f"{os.path.dirname(drover.program)}:{os.environ['PATH']}"
    printed = ""
    blocks = re.findall(r"(?:`(\S+)`:\n\n)?```(\w+)\n(.*?)```", page, flags=re.DOTALL)
    for name, language, code in blocks:
        if language in ("toml", "python"):
            (drover.folder / name).write_text(code)
        elif language == "text":
            assert code in printed
        else:
            options = {"cwd": drover.folder, "env": os.environ | {"PATH": path}, "text": True}
            done = subprocess.run(["bash", "-ec", code], capture_output=True, **options)
            assert (done.returncode, "warning" in done.stderr) == (0, False), done.stderr
            printed += done.stdout
    return printed


def test_the_tutorial_on_rules_works_as_it_is_written(drover):
    printed = follow(drover, "docs/first_rule.md")
    assert "All agree" in printed
    assert "80 runs" in printed


def test_the_tutorial_works_as_it_is_written(drover):
    printed = follow(drover, "docs/tutorial.md")
    assert "All 120 runs finished" in printed
    assert printed.count("contained the herd") == 3
    assert "sheep.count" in (drover.folder / "steps.svg").read_text()
    assert Image.open(drover.folder / "flock.gif").n_frames > 30


def test_every_link_leads_to_a_file_and_a_heading():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", prose(page), flags=re.MULTILINE)
        return [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]

    broken = []
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
            other = page.parent / file if file else page
            if not other.exists() or (anchor and anchor not in anchors(other)):
                broken.append((page.name, file, anchor))
    assert broken == []


def test_every_source_file_that_a_page_names_exists():
    pattern = r"`((?:kernels|host|tests|cmake|benchmarks|examples)/[\w/.]+)`"
    named = {name for page in PAGES for name in re.findall(pattern, prose(page))}
    assert len(named) > 20
    placeholders = re.compile("drifters|READER")
    assert [n for n in named if not (ROOT / n).exists() and not placeholders.search(n)] == []
