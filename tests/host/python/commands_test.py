"""Checks each Python function that does the work of a command against that command."""

from pathlib import Path

import pytest
from tree import ROOT

import drover

TRACKS = ROOT / "examples/tracks"


def test_render_and_export_write_the_files_of_the_commands(program):
    run = drover.run("two_teams", {"steps": 40}, out="run")
    drover.render(run, "a.svg", step=7, paths=True, view=(-9, -9, 50, 9), title="Mine", width=500)
    options = "--step=7", "--paths", "--view=-9,-9,50,9", "--title=Mine", "--width=500"
    program("render", "run", *options, "-o", "b.svg")
    assert Path("a.svg").read_text() == Path("b.svg").read_text()
    written = drover.export(run, "a.csv", type="goats", final=True)
    assert written.read_text() == program("export", "run", "--type=goats", "--final").stdout

    drover.study("leader_gaps", {"replicates": 1}, out="study")
    where = {"followers.law": "ratio"}
    drover.render("study", "a.svg", metric="followers.mean_speed", where=where)
    options = "--metric=followers.mean_speed", "--where=followers.law=ratio"
    program("render", "study", *options, "-o", "b.svg")
    assert Path("a.svg").read_text() == Path("b.svg").read_text()


def test_fit_and_score_give_the_figures_of_the_commands(command):
    fitted = drover.fit("cows", TRACKS / "collars", {"ridge": 5}, out="herd", dates="ymd")
    assert fitted.figures == command("fit", "cows", TRACKS / "collars", "--set=ridge=5")
    assert drover.Simulation(fitted.folder / "scenario.toml").step() == 1
    scores = drover.score([TRACKS / "three_targets"], smooth=True)
    assert scores.figures == command("score", TRACKS / "three_targets", "--smooth")
    assert scores.folder is None


def test_verify_bench_and_keys_give_the_figures_of_the_commands(command):
    verdict = drover.verify("two_swarms", {"steps": 20})
    assert verdict["same"]
    assert verdict == command("verify", "two_swarms", "--set=steps=20")
    rows = drover.bench({"cows": {"count": 5}}, {"steps": 3}, counts=[10, 1e2], backend="cpu")
    assert [(row["agents"], row["steps"]) for row in rows] == [(10, 3), (100, 3)]
    assert drover.keys("cows") == command("keys", "cows")
    assert "population" in drover.keys(schema=True)["definitions"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: drover.fit("cows", TRACKS / "collars", colums="x=a"), 'did you mean "columns"'),
        (lambda: drover.fit("cows", TRACKS / "collars", area="a.wkt"), "is for `drover fit walk"),
        (lambda: drover.fit("cats", TRACKS / "collars"), "the model must be"),
        (lambda: drover.fit("cows", TRACKS / "collars", from_=[1]), "is for `drover fit herder"),
        (lambda: drover.score([]), "FILE is missing"),
        (lambda: drover.render("absent", "a.png", width=5), "from 100 to 8000, not 5"),
        (lambda: drover.export("absent", "a.csv"), "absent"),
        (lambda: drover.bench(counts=[1.5]), "a whole number"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(call, message):
    with pytest.raises(drover.InputError, match=message):
        call()
    assert list(Path().iterdir()) == []
