"""The page and the plots of a study."""

import shlex
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from PIL import Image
from studies import HERDS, MIXED, rows, run_study
from viewer import number

SVG = "{http://www.w3.org/2000/svg}"
BLUE = "#0072b2"


def plot(drover, *options):
    drover("render", "out", "-o", "plot.svg", *options)
    return ET.parse(drover.folder / "plot.svg").getroot()


def texts(svg):
    return [text.text for text in svg.iter(f"{SVG}text")]


def lines(svg, **attributes):
    return [
        np.array([point.split(",") for point in line.get("points").split()], dtype=float)
        for line in svg.iter(f"{SVG}polyline")
        if all(line.get(key.replace("_", "-")) == value for key, value in attributes.items())
    ]


def values_at(svg, places, axis, logarithmic):
    """Converts SVG coordinates along an axis to data values, using the axis's tick labels."""
    anchor, shift = ("middle", 0) if axis == "x" else ("end", 3.5)
    ticks = [
        (float(text.get(axis)) - shift, number(text.text))
        for text in svg.iter(f"{SVG}text")
        if text.get("text-anchor") == anchor and text.get("font-size") == "10"
    ]
    at, values = np.array(ticks).T
    line = np.polyval(np.polyfit(at, np.log(values) if logarithmic else values, 1), places)
    return np.exp(line) if logarithmic else line


def test_a_log_log_plot_has_the_medians_and_intervals_of_the_summary(drover):
    run_study(drover, MIXED)
    svg = plot(drover, "--metric=swarm.spread", "--where=swarm.goal=tailgating")
    summary = rows(drover, "summary.csv")[6:9]
    (line,) = lines(svg, stroke=BLUE, stroke_width="1.1")
    assert values_at(svg, line[:, 0], "x", True) == pytest.approx([10, 40, 50], rel=0.01)
    bars = np.array(lines(svg, stroke=BLUE, stroke_width="1.6"))
    for places, name in ((line[:, 1], "median"), (bars[:, 0, 1], "low"), (bars[:, 1, 1], "high")):
        expected = [float(row[f"swarm.spread_{name}"]) for row in summary]
        assert values_at(svg, places, "y", True) == pytest.approx(expected, rel=0.01)


def test_a_heat_map_has_the_value_of_each_pair(drover):
    run_study(drover, MIXED)
    svg = plot(drover, "--plot=heatmap", "--metric=finished", "--y-key=swarm.goal")
    cells = [float(text.text) for text in svg.iter(f"{SVG}text") if text.get("font-size") == "9"]
    summary = [
        row for row in rows(drover, "summary.csv") if row["swarm.communication_radius"] == "0"
    ]
    assert cells[:6] == pytest.approx([float(row["share"]) for row in summary], abs=1e-3)
    assert any("swarm.communication_radius = 0" in text for text in texts(svg))


def test_a_curve_is_that_of_the_run_alone(drover):
    run_study(drover, "scenario = 'swarm_midpoint'")
    alone = drover.metrics(drover.run("swarm_midpoint", f"seed={rows(drover)[0]['seed']}"))
    svg = plot(drover, "--plot=curves", "--metric=swarm.spread")
    (line,) = lines(svg, stroke=BLUE)
    steps = np.round(100 * values_at(svg, line[:, 0], "x", False)).astype(int)
    assert 32 < len(steps) <= 65
    assert steps[-1] == max(alone)
    expected = [alone[step]["swarm.spread"] for step in steps]
    assert values_at(svg, line[:, 1], "y", False) == pytest.approx(expected, abs=1e-4)


def test_a_search_is_plotted_and_a_png_has_its_width(drover):
    run_study(drover, HERDS + "[search]\nkey = 'steps'\nrange = [100, 1500]\nshare = 0.5")
    svg = plot(drover)
    (line,) = lines(svg, stroke=BLUE, stroke_width="1.1")
    found = [float(row["step_limit"]) for row in rows(drover, "search.csv")[:2]]
    assert values_at(svg, line[:2, 1], "y", True) == pytest.approx(found, rel=0.01)
    drover("render", "out", "-o", "plot.png", "--width=600", "--dark")
    assert Image.open(drover.folder / "plot.png").width == 600


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--metric=swarm.sprad"], 'did you mean "swarm.spread"'),
        (["--where=swarm.count=11"], "the values are 10, 40 and 50"),
        (["--x-key=dt"], "the study does not vary"),
        (["--plot=search"], "has no [search]"),
        (["--plot=curves", "--metric=steps"], "there is no curve of"),
        (["--step=3"], "is for a run"),
        (["-o", "film.gif"], "are .png or .svg"),
    ],
)
def test_a_plot_that_the_study_lacks_is_refused(drover, options, message):
    run_study(drover, MIXED)
    assert message in drover("render", "out", "-o", "plot.svg", *options, status=2).stderr


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_page_shows_text_as_text_and_its_plots_can_be_rendered(drover, browser, scheme):
    names = ["<b>&.csv", "<img src=x>.csv"]
    for name in names:
        (drover.folder / name).write_text("x,y\n0.1,0.2\n0.3,0.4\n0.5,0.9\n")
    sweep = f"[sweep]\nswarm.agents = {names}\ndt = [0.01, 0.02]"
    run_study(drover, f"# </pre><b>\nscenario = 'swarm_midpoint'\nreplicates = 3\n{sweep}")
    address = (drover.folder / "out/report.html").as_uri()
    with browser.new_context(
        viewport={"width": 380, "height": 700}, color_scheme=scheme
    ) as context:
        page, events = context.new_page(), []
        page.on("console", lambda message: events.append(message.text))
        page.on("request", lambda request: events.append(request.url))
        page.goto(address)
        assert events == [address]
        assert page.text_content("#outcome") == "All 12 runs finished."
        assert page.locator("b, img").count() == 0
        assert page.text_content("#findings td") == names[0]
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        assert page.locator("h2").all_text_contents()[2:5] == [
            "Heat maps",
            "Over time",
            "Throughput",
        ]
        for figure in page.locator("figure").all()[::5]:
            words = shlex.split(figure.locator("code").text_content())
            shown = figure.locator("svg:visible text").all_text_contents()
            assert texts(plot(drover, *words[3:])) == shown
