"""Tests fits to tracks that drover generated, and the scenarios that those fits write."""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from fits import TRACKS, fit, page_of
from tree import SAMPLES

SAMPLE = SAMPLES / "fit_v1"

THREE_COWS = """steps = 20000
world = { min = [-5000, -5000], max = [5000, 5000] }
output = { frames_every = 1, report = false }
[cows]
agents = [{ x = 0, y = 0 }, { x = 5, y = 0 }, { x = 2, y = 4 }]
all_pairs = true
attraction = 0.02
repulsion = 0.1
noise_covariance = 0.01
gaussians = []
"""


def resolved(drover, scenario, *settings):
    drover(
        "run",
        scenario,
        "--set=steps=1",
        *(f"--set={one}" for one in settings),
        "--out=run",
        "--force",
    )
    return tomllib.loads((drover.folder / "run/resolved.toml").read_text())


def test_parameters_come_back_from_an_export(drover):
    drover("export", drover.run(THREE_COWS), "-o", "three.csv")
    found = fit(drover, "three.csv", "--set=field=false", "--set=ridge=0")
    assert found["whiteness"]["residual"] == pytest.approx(0.9, abs=0.07)
    for index, cow in enumerate(found["parameters"]["individuals"]):
        assert cow["damping"] == pytest.approx(0.8, abs=0.01)
        assert np.delete(cow["attraction"], index) == pytest.approx([0.02] * 2, abs=0.006)
        assert np.delete(cow["repulsion"], index) == pytest.approx([0.1] * 2, abs=0.03)
        assert cow["noise_covariance"] == pytest.approx(0.01 * np.eye(2), abs=3e-4)


def test_a_named_herd_is_fitted_from_an_export_and_restarted_from_it(drover):
    herds = [f"{name}={{rule='cows', count={count}}}" for name, count in (("a", 3), ("b", 4))]
    run = drover.run("cows_few", *herds, "steps=300", "output.frames_every=1")
    drover("export", run, "-o", "all.csv")
    drover("export", run, "--final", "-o", "last.csv")
    assert len(fit(drover, "all.csv", "--type=B")["parameters"]["individuals"]) == 4

    (drover.folder / "fitted.json").write_bytes((SAMPLE / "fit.json").read_bytes())
    (drover.folder / "again.toml").write_text(
        "steps = 1\nworld = {min = [0, 0], max = [500, 500]}\ncows.count = 1\n"
        "a = {rule = 'cows', count = 1}\n"
        "b = {rule = 'cows', model = 'fitted.json', agents = 'last.csv'}"
    )
    assert '"agents": 6' in drover("run", "again.toml", "--no-output", "--json").stdout


def test_a_field_comes_back_from_an_export(drover):
    drover(
        "export", drover.run("cows_few", "steps=20000", "output.frames_every=1"), "-o", "few.csv"
    )
    parameters = fit(drover, "few.csv")["parameters"]
    leader = parameters["individuals"][0]
    true = [
        ([60, 25], [0.04, 0]),
        ([95, 60], [0, 0.04]),
        ([60, 95], [-0.04, 0]),
        ([25, 60], [0, -0.04]),
    ]
    fitted = [(one["centre"], one["weight"]) for one in leader["gaussians"]]

    def field(gaussians, width, place):
        return sum(
            np.array(w) * np.exp(-np.sum((place - c) ** 2) / (2 * width**2)) for c, w in gaussians
        )

    for frame in list(drover.export("run").values())[1000::2000]:
        place = np.array([frame[0]["x"], frame[0]["y"]])
        assert field(fitted, parameters["width"], place) == pytest.approx(
            field(true, 25, place), abs=0.008
        )


def test_a_fit_of_format_version_1_runs_as_its_animals_or_as_a_herd(drover):
    shutil.copytree(SAMPLE, drover.folder / "fit")
    parameters = json.loads((SAMPLE / "fit.json").read_text())["parameters"]
    animals, law = parameters["individuals"], parameters["class"]
    cows = resolved(drover, "fit/scenario.toml")["cows"]
    assert cows["agents"] == [animal["start"] for animal in animals]
    assert [kind["damping"] for kind in cows["classes"]] == [
        animal["damping"] for animal in animals
    ]
    for pair in cows["pairs"]:
        assert pair["repulsion"] == animals[pair["cow"]]["repulsion"][pair["other"]]
    cows = resolved(drover, "fit/scenario.toml", "cows.damping=0.5")["cows"]
    assert {kind["damping"] for kind in cows["classes"]} == {0.5}

    scenario = resolved(drover, "fit/scenario.toml", "cows.count=50000")
    cows, world = scenario["cows"], scenario["world"]
    assert np.prod(np.subtract(world["max"], world["min"])) == pytest.approx(50000 * 100)
    stretch = world["max"][0] / parameters["fence"][2]
    assert cows["width"] == pytest.approx(stretch * parameters["width"])
    assert cows["gaussians"][0]["centre"] == pytest.approx(
        stretch * np.array(law["gaussians"][0]["centre"])
    )
    assert cows["gaussians"][0]["weight"] == law["gaussians"][0]["weight"]
    assert cows["repulsion"] == max(law["repulsion"], 3 * law["attraction"])
    assert not cows["all_pairs"]

    shutil.rmtree(drover.folder / "fit")
    drover("resume", "run", "--set=steps=2")


def test_a_later_or_broken_fit_is_refused_and_a_study_notices_a_new_one(drover):
    shutil.copytree(SAMPLE, drover.folder / "fit")
    path = drover.folder / "fit/fit.json"
    text = path.read_text()
    (drover.folder / "study.toml").write_text("scenario = 'fit/scenario.toml'\nsweep.steps = [2]")
    drover("study", "study.toml", "--out=study")
    drover("study", "study.toml", "--out=study")
    drover("run", "study/scenario.toml", "--no-output")
    path.write_text(text.replace('"max_speed": 3', '"max_speed": 2'))
    assert "has other contents" in drover("study", "study.toml", "--out=study", status=2).stderr
    for changed, message in [
        (text.replace('"format_version": 1', '"format_version": 99'), "has format version 99"),
        (text[:-50], "the file ends before its JSON does"),
        (text.replace(",", ",,", 1), "fit.json:2: "),
        (text.replace('"max_speed": 3', '"max_speed": -3'), "fit.json: cows.max_speed: must be"),
    ]:
        path.write_text(changed)
        assert message in drover("run", "fit/scenario.toml", status=2).stderr


def test_the_report_of_cows_and_its_folder(drover, browser):
    shutil.copytree(TRACKS / "collars", drover.folder / "collars")
    (drover.folder / "collars/cow_1.csv").rename(drover.folder / "collars/<b>.csv")
    last = drover("fit", "cows", "collars").stdout.splitlines()[-1]
    assert [path.name for path in (drover.folder / "runs").iterdir()] == [Path(last).parent.name]
    text, figures = page_of(browser, drover.folder / last)
    assert "It matches their speeds" in text
    assert {
        "The tracks",
        "The field fitted to the whole herd",
        "Speed (m/s)",
        "Autocorrelation",
        "<b>",
    } <= set(figures)
    assert (
        "--force" in drover("fit", "cows", "collars", "--out", Path(last).parent, status=2).stderr
    )
    assert (
        "not empty" in drover("fit", "cows", "collars", "--out=collars", "--force", status=2).stderr
    )
    assert 'did you mean "dt"' in drover("fit", "cows", "collars", "--set=td=1", status=2).stderr


def test_a_herders_parameter_comes_back_on_any_threads(drover, browser):
    words = (TRACKS / "one_target", "--parameters=c2", "--restarts=3")
    found = fit(drover, *words, "--threads=2", model="herder")
    assert found["parameters"]["goal_floor"] == pytest.approx(0.6, abs=0.02)
    assert fit(drover, *words, "--threads=1", model="herder", out="one") == found
    assert (
        resolved(drover, "fit/scenario.toml")["herders"]["goal_floor"]
        == found["parameters"]["goal_floor"]
    )
    assert len(page_of(browser, drover.folder / "fit/report.html")[1]) == 3


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["trial_07.csv"], "--starts FILE must say"),
        (["trial_07.csv", "--starts=starts.csv"], "starts.csv has no trial 7"),
        (["trial_07.csv", "--parameters=speed"], "must be some of goal_decay"),
        (["trial_07.csv", "--parameters=c1", "--from=2"], "goal_decay must be from 0.1 to 0.9"),
        (["trial_07.csv", "--fps=3"], "is for `drover fit cows`"),
        ([TRACKS / "three_targets"], "games with one target"),
    ],
)
def test_a_fit_of_a_herder_says_what_it_lacks(drover, words, message):
    (drover.folder / "trial_07.csv").write_text("x,y\n10,10\n12,12\n")
    (drover.folder / "starts.csv").write_text(
        "trial,herder_x,herder_y,target_x,target_y\n1,10,10,20,20"
    )
    assert message in drover("fit", "herder", *words, status=2).stderr
