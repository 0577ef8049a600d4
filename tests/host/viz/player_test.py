"""Checks the player of report.html against `drover export` and metrics.csv."""

import numpy as np
import pytest
from playwright.sync_api import expect
from viewer import nearest_distances, number

SMALL_SWARM = ("swarm_tailgating", "swarm.count=12", "steps=200", "output.frames_every=5")


def assert_drawn(viewer, agents):
    """Each agent in sight has a dot centred on it, and there are no other dots."""
    pixels = viewer.pixels()
    places = viewer.places(agents)
    inked = viewer.inked(viewer.legend()["cows"][0], within=90)
    in_sight = ((places > 2) & (places < np.array(pixels.shape[1::-1]) - 2)).all(axis=1)
    assert in_sight.any()
    assert nearest_distances(places[in_sight], inked).max() < 1.5
    assert nearest_distances(inked[:: 1 + len(inked) // 1000], places).max() < 6.5


# The larger run has too many positions for the page to keep them exactly.
@pytest.mark.parametrize("count", [20, 1500])
def test_positions_drawn_are_those_of_the_export(drover, view, count):
    run = drover.run(
        "cows", f"cows.count={count}", "steps=400", "cows.gaussians=[]", "output.frames_every=4"
    )
    frames = drover.export(run)
    viewer = view(run)
    assert viewer.frames == len(frames)
    for frame in (0, 57, 100):
        assert viewer.scrub(frame) == 4 * frame
        assert_drawn(viewer, frames[4 * frame])


def test_zoom_keeps_the_place_under_the_pointer_and_pan_follows_it(drover, view):
    run = drover.run("cows", "cows.count=100", "steps=10", "cows.gaussians=[]")
    agents = drover.export(run)[0]
    viewer = view(run)
    before = viewer.places(agents)
    box = viewer.page.locator("#world").bounding_box()
    pointer = np.array([300, 200])
    x, y = box["x"] + 300, box["y"] + 200
    mouse = viewer.page.mouse
    mouse.move(x, y)
    mouse.wheel(0, -400)
    expect(viewer.page.locator("#world")).to_have_class("zoomed")
    zoomed = viewer.places(agents)
    assert zoomed - pointer == pytest.approx(np.e * (before - pointer), abs=2)

    mouse.down()
    mouse.move(x + 50, y - 30, steps=3)
    mouse.up()
    viewer.settle()
    assert viewer.places(agents) == pytest.approx(zoomed + np.array([50, -30]), abs=0.1)
    assert_drawn(viewer, agents)
    expect(viewer.page.locator("#picked")).to_be_hidden()

    viewer.press("0")
    assert viewer.places(agents) == pytest.approx(before)
    viewer.press("+", "d", "w", "-")
    assert viewer.places(agents) == pytest.approx(before + np.array([-40, 40]))


def test_charts_follow_the_player_and_steer_it(drover, view):
    run = drover.run(*SMALL_SWARM)
    metrics = drover.metrics(run)
    viewer = view(run)
    assert set(viewer.readings().values()) == {"–"}  # step 0 has no metrics
    for frame in (1, 23, 40):
        row = metrics[viewer.scrub(frame)]
        readings = {name: number(text) for name, text in viewer.readings().items()}
        assert readings == pytest.approx({key: row[key] for key in row if "." in key}, rel=1e-3)

    chart = viewer.page.locator(".chart svg").first
    tick = float(chart.get_by_text("1 s", exact=True).get_attribute("x"))
    chart.click(position={"x": tick, "y": 40})
    viewer.settle()
    assert viewer.step == 100
    assert chart.locator(".cursor").get_attribute("transform") == f"translate({tick})"


def test_charts_give_exact_values_though_rows_are_passed_over(drover, view):
    run = drover.run(
        "swarm_midpoint",
        "swarm.count=3",
        "swarm.speed=1e-4",
        "dt=0.001",
        "steps=450001",
        "stop.mean_speed_below=0",
    )
    spreads = np.loadtxt(run / "metrics.csv", delimiter=",", skiprows=1, usecols=3)
    viewer = view(run)
    for frame in (1, 100, viewer.frames - 1):
        step = viewer.scrub(frame)
        assert number(viewer.readings()["swarm.spread"]) == pytest.approx(
            spreads[step - 1], rel=5e-4
        )


def test_it_plays_at_the_chosen_speed_pauses_and_ends(drover, view):
    viewer = view(drover.run(*SMALL_SWARM), own_clock=True)  # 41 frames take 10 s
    page = viewer.page
    page.clock.pause_at(3600)

    def step_after(seconds, *keys):
        for key in keys:
            page.keyboard.press(key)
        page.clock.run_for(int(1000 * seconds))
        return viewer.step

    assert step_after(1) == 0
    assert step_after(1.1, "Space") == 20
    assert viewer.text("#play") == "Pause"
    assert step_after(0.5, ".") == 40
    assert step_after(1, "Space") == 40
    page.select_option("#speed", "4")
    page.click("#play")
    assert step_after(2.5) == 200
    assert viewer.text("#play") == "Play"
    assert step_after(0.1, "ArrowLeft") == 195
    assert step_after(0.1, "Shift+ArrowLeft") == 145
    assert step_after(0.1, "Home", "ArrowRight") == 5
    assert step_after(0.1, "End") == 200


def test_a_picked_swarm_agent_shows_its_values_targets_and_perception(drover, view):
    run = drover.run(*SMALL_SWARM)
    agents = drover.export(run)[50]
    last = drover.export(run, "--final")[200][3]
    viewer = view(run)
    viewer.scrub(10)
    viewer.click(agents[3])
    values = viewer.values()
    assert viewer.text("#agent") == "Swarm agent 3"
    expected = {**last, **agents[3]}
    for name in ("x", "y", "speed", "perception_radius", "target_a", "target_b"):
        assert number(values[name]) == pytest.approx(expected[name], rel=1e-6)

    ink = viewer.inked([20, 23, 26], within=130)
    own = viewer.places([agents[3]])[0]
    for target in ("target_a", "target_b"):
        line = np.linspace(own, viewer.places([agents[int(last[target])]])[0], 20)
        assert np.median(nearest_distances(line, ink)) < 1
    turns = np.linspace(0, 2 * np.pi, 60)
    ring = [
        {"x": agents[3]["x"] + 0.2 * np.cos(t), "y": agents[3]["y"] + 0.2 * np.sin(t)}
        for t in turns
    ]
    assert np.median(nearest_distances(viewer.places(ring), ink)) < 1.5

    viewer.press("End")
    assert number(viewer.values()["memory_a_x"]) == pytest.approx(last["memory_a_x"], rel=1e-6)
    viewer.press("n")
    expect(viewer.page.locator("#agent")).to_have_text("Swarm agent 4")
    viewer.press("Escape")
    expect(viewer.page.locator("#picked")).to_be_hidden()


def test_trails_lie_on_the_paths_so_far(drover, view):
    run = drover.run("herding_one")
    path = [rows[0] for rows in drover.export(run, "--type=herders").values()]
    viewer = view(run)
    viewer.scrub(40)
    plain = viewer.pixels()
    viewer.press("t")
    trails = np.argwhere(np.abs(viewer.pixels() - plain).max(axis=2) > 50)[:, ::-1] + 0.5
    assert nearest_distances(viewer.places(path[:35]), trails).max() < 1.5
    assert nearest_distances(viewer.places(path[-1:]), trails).min() > 20


def test_a_phone_needs_no_sideways_scrolling_and_picks_by_touch(drover, view):
    run = drover.run("herding_three", out="a_long_name_" * 9)
    viewer = view(
        run, viewport={"width": 360, "height": 700}, has_touch=True, device_scale_factor=2
    )
    viewer.click(drover.export(run)[0][2], tap=True)
    assert viewer.values()["state"] == "at rest"
    assert viewer.text("#agent") == "Target 1"
    assert viewer.page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_crowd_is_sampled_and_thinned_to_fit_and_keeps_its_targets(drover, view):
    # Tailgating agents at this speed jump about, so their frames hardly compress.
    settings = ("swarm.count=80000", "swarm.speed=30", "swarm.perception_radius=inf", "steps=130")
    run = drover.run("swarm_tailgating", *settings, "output.frames_every=1")
    assert (run / "report.html").stat().st_size <= 15e6
    viewer = view(run)
    assert "a random sample" in viewer.text("#notes")
    assert "of the 80,000 swarm agents" in viewer.text("#notes")
    assert f"{viewer.frames} of the run's 131 frames" in viewer.text("#notes")

    agents = drover.export(run, "--final")[130]
    viewer.press("End", "p")
    values = viewer.values()
    own = agents[int(viewer.text("#agent").split()[-1])]
    assert number(values["x"]) == pytest.approx(own["x"], rel=1e-6)
    targets = [agents[int(own[name])] for name in ("target_a", "target_b")]
    assert (
        nearest_distances(viewer.places(targets), viewer.inked([20, 23, 26], within=90)).max() < 6
    )
