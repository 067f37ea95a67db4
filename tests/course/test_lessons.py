"""Runs every lesson through the export command, and holds its prose to what it computed."""

import html
import re
import subprocess

import nbformat
import pytest

import lmpwidgets as lmp
from lmpwidgets.studies import feeder_scenario
from tests.browser.driver import COMMAND
from tests.support import ROOT, case

NOTEBOOKS = sorted(
    path for path in (ROOT / "notebooks").glob("*.ipynb") if path.stem != "dashboard"
)
LESSONS = [path for path in NOTEBOOKS if path.stem[0].isdigit() and path.stem != "00_start"]
NUMBER = re.compile(r"(?<![\w.–-])\d[\d,]*(?:\.\d+)?")
NOT_A_RESULT = re.compile(
    r"\$[^$]*\$|`[^`]*`|\[[^]]*\]\([^)]*\)|&#\d+;|^#.*|\d+ minutes|\(\d+\w?\)|[Ll]essons? \d+"
    r"|(?:[Ss]ections?|Tables?|Figure) [\d.]+(?: and [\d.]+)?",
    re.MULTILINE,
)
SENDING_50 = case("two_node").edit_generator(1, p_max=0).edit_generator(2, p_min=50, p_max=50)
# What the prose states and no output shows: a question's premise, or a fact of a case.
NOT_ON_SHOW = {
    "01": [100],
    "02": [100 * lmp.acopf(SENDING_50).losses / 50],
    "05": [len(case("case118").buses)],
    "09": [feeder_scenario("B1").buses.v_min[1], feeder_scenario("B1").offers.linear[1]],
}


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("html")
    run = subprocess.run([COMMAND, "export", str(folder)], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-3000:]
    return {
        path: (folder / f"{path.stem.replace('00_start', 'index')}.html").read_text(
            encoding="utf-8"
        )
        for path in NOTEBOOKS
    }


def source(path, kind):
    return "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == kind)


def values(text):
    return [float(found.replace(",", "")) for found in NUMBER.findall(text)]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_page_stands_alone_with_real_figures(exported, path):
    page = exported[path]
    assert "<script" not in page and not re.search(r'(src|href)="https?:', page)
    assert not re.search(
        r"Traceback|Warning|lmp-failure\"|VBox|FORMULA", page.partition("<body")[2]
    )
    for link in re.findall(r'href="(\w+)\.html"', page):
        assert link == "index" or (ROOT / "notebooks" / f"{link}.ipynb").exists()
    if path in LESSONS:
        assert "<math" in page and re.search(r"<svg|<img", page)


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_each_number_in_the_prose_is_an_input_or_a_computed_result(exported, path):
    outputs = " ".join(
        part.partition("<h2")[0].partition('<div class="highlight"')[0]
        for part in exported[path].split('<div class="output">')[1:]
    )
    outputs = re.sub(
        r"<style.*?</style>|<[^>]*>", " ", re.sub(r"</div>\s*<p>.*", "", outputs), flags=re.DOTALL
    )
    known = (
        values(html.unescape(outputs))
        + values(source(path, "code"))
        + NOT_ON_SHOW.get(path.stem[:2], [])
    )
    prose = NOT_A_RESULT.sub("", source(path, "markdown").partition("## Source")[0])
    unsupported = []
    for stated in NUMBER.findall(re.sub(r"<[^>]*>", "", prose)):
        value, decimals = float(stated.replace(",", "")), len(stated.partition(".")[2])
        is_small_count = value < 10 and not decimals
        if not (is_small_count or any(round(found, decimals) == value for found in known)):
            unsupported.append(stated)
    assert not unsupported


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_each_lesson_has_the_shape_of_a_lesson(path):
    prose, code = source(path, "markdown"), source(path, "code")
    marks = [
        "**Goals.**",
        "**Time:**",
        "## Predict",
        "## Try it",
        "## Why",
        "## The equations",
        "## Tasks",
        "## Source",
    ]
    places = [prose.index(mark) for mark in marks]
    assert places == sorted(places)
    assert prose.count("<details>") >= 3 and "explore(" in code and "task(" in code
    minutes = re.search(r"\*\*Time:\*\* (\d+)", prose)[1]
    assert re.search(rf"\({path.name}\).*\| {minutes} \|", source(NOTEBOOKS[0], "markdown"))
