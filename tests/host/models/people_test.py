"""Tests followers and walkers through the program: their files, fits, studies and pictures."""

import csv
import json
import math
import shutil

import numpy as np
import pytest
from fits import fit, page_of
from pytest import approx
from tree import SAMPLES
from viewer import nearest_distances

ROOM = "POLYGON ((0 0, 20 0, 20 10, 0 10, 0 0), (8 2, 12 2, 12 8, 8 8, 8 2))"


def state_hash(run):
    return json.loads((run / "summary.json").read_text())["state_hash"]


def test_the_positions_of_a_long_line_are_exact_in_float64(drover):
    run = drover.run(
        "followers", "followers.count=1e5", "followers.initial_gap=300.25", "duration=0.5"
    )
    last = drover.export(run, "--final")[45]
    assert ",".join(last[0]) == "step,time,type,id,x,y,gap,speed,start_gap,origin_whole,origin_part"
    expected = [0.6 + 300.25 * row["id"] for row in last]
    assert [row["x"] for row in last] == approx(expected, abs=1e-4)


def test_a_ring_is_a_circle_and_frames_hold_it(drover):
    run = drover.run("followers_ring", "followers.law=null", "followers.initial_speed=1.5")
    for step, rows in drover.export(run).items():
        for row in rows[::13]:
            angle = (2.5 * row["id"] + 1.5 * step / 90) / 75 * math.tau
            place = 75 / math.tau * np.exp(1j * angle)
            assert complex(row["x"], row["y"]) == approx(place, abs=2e-3)


@pytest.mark.parametrize(
    ("example", "table", "keys"),
    [("followers_ring", "followers", ["law=ratio"]), ("walkers", "walkers", [])],
)
def test_a_final_export_goes_on_as_the_run_would(drover, example, table, keys):
    keys = [f"{table}.{key}" for key in keys]
    counted = [*keys, f"{table}.count=50"]
    drover("export", drover.run(example, *counted, "steps=60"), "--final", "-o", "half.csv")
    rest = drover.run(example, *keys, f"{table}.agents=half.csv", "steps=40", "seed=9", out="b")
    whole = drover.run(example, *counted, "steps=100", out="whole")
    ours, theirs = drover.export(rest, "--final")[40], drover.export(whole, "--final")[100]
    for row, other in zip(ours, theirs, strict=True):
        for column in list(row)[4:]:
            derived = table == "followers" and column in "xy"
            assert row[column] == approx(other[column], abs=1e-5 if derived else 0, rel=0)


def test_the_frozen_run_resumes_without_its_files_to_the_bits_of_a_new_one(drover):
    old = shutil.copytree(SAMPLES / "people_v1", drover.folder / "old")
    assert drover("export", old).stdout == (SAMPLES / "people_v1_frames.csv").read_text()
    drover("resume", old, "--set=steps=50", "--backend=cpu")
    model, area = SAMPLES / "walkers_fit_v1", SAMPLES / "walkers_fit_v1/area.wkt"
    files = f"walkers.model={model}", f"walkers.area={area}"
    new = drover.run((old / "scenario.toml").read_text(), *files, "steps=50")
    assert state_hash(old) == state_hash(new)


def test_a_study_sweeps_delays_and_areas_and_matches_single_runs(drover):
    (drover.folder / "room.wkt").write_text(ROOM)
    scenario = 'steps = 30\nfollowers = {count = 5, law = "lemercier", leader_speed = 0.5}\n'
    scenario += 'walkers = {count = 20, area = "room.wkt"}\n'
    sweep = '[sweep]\n"followers.delay" = [0, 0.1]\n"walkers.route_step" = [0.5, 0.05]\n'
    (drover.folder / "study.toml").write_text(f"replicates = 2\n[scenario]\n{scenario}{sweep}")
    drover("study", "study.toml", "--out=study", "--backend=cpu")
    assert (drover.folder / "study/walkers_area.wkt").read_text() == ROOM
    with (drover.folder / "study/runs.csv").open() as file:
        for index, row in enumerate(csv.DictReader(file)):
            keys = [
                f"{key}={row[key]}" for key in ("followers.delay", "walkers.route_step", "seed")
            ]
            assert state_hash(drover.run(scenario, *keys, out=f"r{index}")) == row["state_hash"]


@pytest.fixture
def ring_tracks(drover):
    """Rows of (id, frame, x, y) at 25 frames per second, from the law `speed` with gain 0.3."""
    keys = "count=12, ring_length=30, law='speed', gain=0.3, initial_speed={uniform=[0.8, 1.4]}"
    scenario = f"dt = 0.04\nduration = 25\nfollowers = {{{keys}}}\noutput.frames_every = 1\n"
    frames = drover.export(drover.run(scenario))
    return [(int(r["id"]), step, r["x"], r["y"]) for step, rows in frames.items() for r in rows]


def fit_ring(drover, *files):
    words = f"--track=oval:0,0,0,{30 / math.tau}", "--set=trim=0", "--set=cutoff=inf"
    return fit(drover, *files, *words, model="followers")


def test_the_fit_finds_the_law_and_gain_of_a_run(drover, ring_tracks, browser):
    drover("export", "run", "-o", "tracks.csv")
    result = fit_ring(drover, "tracks.csv")
    assert (result["subjects"], result["trials"]) == (12, 48)
    laws = {law["law"]: law for law in result["laws"]}
    assert laws["speed"]["parameters"]["gain"] == approx(0.3, rel=0.02)
    assert laws["ratio"]["parameters"]["gap_exponent"] == approx(0, abs=0.05)
    assert laws["speed"]["rmse"] < laws["relative_expansion"]["rmse"] / 5
    for law in laws.values():
        size = len(law["parameters"])
        assert law["bic"] == approx(48 * math.log(law["rmse"] ** 2) + size * math.log(48))
    text, figures = page_of(browser, drover.folder / "fit/report.html")
    assert "speed_based_distance" in text
    assert len(figures) == 6
    assert "12 agents" in drover("run", "fit/scenario.toml", "--no-output", "--backend=cpu").stdout


def test_petrack_files_in_centimetres_clockwise_and_with_a_hole(drover, ring_tracks):
    def write(name, head, rows):
        (drover.folder / name).write_text(head + "".join(f"{row}\n" for row in rows))
        return name

    plain = write("a.txt", "# framerate: 25 fps\n# id frame x/m y/m z/m\n", (
        f"{n} {frame} {x} {y} 1.7" for n, frame, x, y in ring_tracks
    ))  # fmt: skip
    mirrored = write("b.txt", "# a 3d view\n#framerate: 25.00\n#ID\tframe\tX/cm\tY/cm\n", (
        f"{n}\t{frame}\t{100 * x}\t{-100 * y}" for n, frame, x, y in ring_tracks
        if not (n == 3 and 170 < frame < 200)
    ))  # fmt: skip
    saved = write("c.csv", '"# framerate: 25"\n"frame","# ID","X","Y"\n', (
        f"{frame},{n},{x},{y}" for n, frame, x, y in ring_tracks
    ))  # fmt: skip
    assert fit_ring(drover, saved)["laws"] == fit_ring(drover, plain)["laws"]
    both = fit_ring(drover, plain, mirrored)
    assert (both["subjects"], both["trials"], both["incomplete_trials"]) == (24, 94, 2)
    speed = next(law for law in both["laws"] if law["law"] == "speed")
    assert speed["parameters"]["gain"] == approx(0.3, rel=0.02)
    for words, message in [
        (["--track=oval:5,5,0,4.8"], "a.txt: half of the positions are over"),
        (["--track=circle"], "--track: must be line, or oval:"),
        ([], "--track is missing"),
        (["--track=oval:0,0,0,4.8"], "a.txt: there is no trial in which"),
        (["--area=a.wkt"], "--area: is for `drover fit walkers`"),
    ]:
        assert message in drover("fit", "followers", plain, *words, status=2).stderr


def test_a_pair_on_a_slanted_line_gives_its_gain_and_delay(drover):
    script = "followers.leader_speed=[[1, 1.2], [2, 0.7], [5, 1.4], [9, 1], [14, 1.3], [20, 0.8]]"
    keys = "followers.law=lemercier", "followers.delay=0.3", "followers.count=2", script
    frames = drover.export(drover.run("followers", *keys, "duration=25", "output.frames_every=1"))
    rows = [
        f"{r['id']},{r['time']},{0.6 * r['x']},{-0.8 * r['x']}\n"
        for f in frames.values()
        for r in f
    ]
    (drover.folder / "pair.csv").write_text("id,t,x,y\n" + "".join(rows))
    words = "--track=line", "--set=trim=0", "--set=cutoff=inf", "--set=trial=12"
    best = fit(drover, "pair.csv", *words, model="followers")["laws"][0]
    assert best["law"] == "lemercier"
    assert best["parameters"]["delay"] == approx(0.3, abs=0.03)
    assert "left_out_rmse" not in best


def test_a_fit_of_walkers_runs_as_it_stands_and_as_a_crowd(drover, browser):
    (drover.folder / "room.wkt").write_text(ROOM)
    ends = "start={box=[1, 1, 3, 9]}, goal={box=[17, 1, 19, 9]}, depth=2"
    scenario = f"steps = 400\nwalkers = {{count=40, area='room.wkt', {ends}}}\n"
    run = drover.run(scenario, "output.frames_every=1", "walkers.speed=1.5")
    drover("export", run, "-o", "tracks.csv")
    result = fit(drover, "tracks.csv", "--area=room.wkt", model="walkers")
    assert result["people"] == 40
    assert result["speed"]["mean"] == approx(1.5, abs=0.1)
    assert result["msd"] == sorted(result["msd"], reverse=True)
    assert result["msd"][2] < result["msd"][0] / 50
    assert page_of(browser, drover.folder / "fit/report.html")[1][0] == "Real traces"
    for more in ([], ["--set=walkers.count=300"]):
        done = drover("run", "fit/scenario.toml", *more, "--json", "--no-output", "--backend=cpu")
        assert json.loads(done.stdout)["metrics"]["walkers.arrived"] == 1
    (drover.folder / "far.wkt").write_text("POLYGON ((50 0, 60 0, 60 9, 50 0))")
    error = drover("fit", "walkers", "tracks.csv", "--area=far.wkt", status=2).stderr
    assert "positions lie outside --area" in error


def test_the_page_of_followers_has_their_diagram_and_leader(drover, view):
    run = drover.run("followers", "followers.count=3")
    page = view(run)
    page.scrub(page.frames - 1)
    front = drover.export(run, "--final")[540][-1]
    assert "scripted leader" in page.text("#legend")
    leader = page.places([{"x": front["x"] + front["gap"], "y": 0}])
    assert nearest_distances(leader, page.inked([20, 23, 26]))[0] < 6
    assert page.page.locator("#space-time svg:visible").count() == 1
    assert "3 followers in a line" in page.text("#space-time .light")
    drover("render", run, "--plot=spacetime", "-o", "diagram.svg")
    assert "distance along the track (m)" in (drover.folder / "diagram.svg").read_text()


def test_the_page_of_walkers_shades_the_holes_of_their_area(drover, view):
    run = drover.run(f"steps = 90\nwalkers = {{count = 5, area = '{ROOM}'}}\n")
    page = view(run)
    places = page.places([{"x": 10, "y": 5}, {"x": 4.3, "y": 0.3}]).astype(int)
    in_hole, on_ground = (page.pixels()[y, x].max() for x, y in places)
    assert in_hole < 245 < on_ground
    error = drover("render", run, "--plot=spacetime", "-o", "a.png", status=2).stderr
    assert "needs a run with followers" in error
