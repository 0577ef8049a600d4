"""Tests populations with user-chosen names in files, studies and pictures."""

import json
import shutil
import tomllib

import numpy as np
import pytest
import xarray
from PIL import Image
from studies import rows, run_study

BLUE, RED = (0x00, 0x72, 0xB2), (0xD5, 0x5E, 0x00)


def summary(run):
    return json.loads((run / "summary.json").read_text())


@pytest.mark.parametrize("example", ["two_swarms", "two_teams"])
def test_a_resumed_run_equals_an_unbroken_one(drover, example):
    whole = drover.run(example, "steps=60", out="whole")
    half = drover.run(example, "steps=25", out="half")
    drover("resume", half, "--set=steps=60")
    assert summary(half)["state_hash"] == summary(whole)["state_hash"]
    assert drover.metrics(half) == drover.metrics(whole)


def test_files_go_by_the_names_and_an_export_starts_the_same_run(drover):
    run = drover.run("two_swarms", "steps=10", 'output.columns=["red.speed"]')
    with xarray.open_dataset(run / "trajectory.h5", engine="h5netcdf") as frames:
        assert set(frames) - {"time"} == {"red_x", "red_y", "red_speed", "blue_x", "blue_y"}
    assert {row["type"] for row in drover.export(run, "--type=blue")[10]} == {"blue"}
    assert {"red.clusters", "blue.clusters"} <= set(summary(run)["structure"])

    drover("export", run, "--final", "-o", "last.csv")
    files = "red.agents=last.csv", "blue.agents=last.csv"
    rest = drover.run("two_swarms", *files, "steps=5", out="rest")
    (drover.folder / "last.csv").unlink()
    drover("run", rest / "resolved.toml", "--out=again")
    whole = drover.run("two_swarms", "steps=15", out="whole")
    assert summary(drover.folder / "again")["state_hash"] == summary(whole)["state_hash"]

    drover("run", "swarm_midpoint", "--out=rest", "--force")
    assert not list(rest.glob("*_agents.csv"))


def test_a_study_sweeps_one_team_and_matches_single_runs(drover):
    sweep = '[sweep]\n"dogs.count" = [2, 20]\n"goats.count" = [3, 40]\n'
    text = f'scenario = "two_teams"\nreplicates = 2\n{sweep}'
    run_study(drover, text, "--set=steps=50")
    assert len(rows(drover)) == 8
    for index, row in enumerate(rows(drover)):
        keys = [f"{key}={row[key]}" for key in ("dogs.count", "goats.count", "seed")]
        alone = summary(drover.run("two_teams", "steps=50", *keys, out=f"run{index}"))
        assert alone["state_hash"] == row["state_hash"]
        assert alone["metrics"]["sheep.mean_distance"] == float(row["sheep.mean_distance"])
    moved = shutil.move(drover.folder / "out", drover.folder / "moved")
    drover("render", moved, "--plot=curves", "--metric=goats.mean_distance", "-o", "curves.svg")
    assert "goats.mean_distance (m)" in (drover.folder / "curves.svg").read_text()


def test_a_study_leads_with_the_population_that_it_varies(drover):
    done = run_study(
        drover, 'scenario = "two_swarms"\nsweep."red.count" = [10, 20]', "--set=steps=2"
    )
    assert "red.mean_speed" in done.stdout and "blue." not in done.stdout


def test_a_study_of_a_team_leads_with_the_herd_that_it_drives(drover):
    done = run_study(drover, 'scenario = "two_teams"\nsweep."dogs.count" = [2, 5]', "--set=steps=2")
    assert "sheep.contained" in done.stdout and "goats." not in done.stdout


def test_replacing_a_run_keeps_the_agents_of_each_name(drover):
    (drover.folder / "a.csv").write_text("x,y\n1,1\n")
    (drover.folder / "b.csv").write_text("x,y\n2,2\n")
    text = 'steps = 1\ncows.agents = "a.csv"\nold_cows = { rule = "cows", agents = "b.csv" }\n'
    run = drover.run(text)
    drover("run", "scenario.toml", "--out=run", "--force")
    assert (run / "cows_agents.csv").read_text() == "x,y\n1,1\n"
    assert (run / "old_cows_agents.csv").read_text() == "x,y\n2,2\n"


@pytest.mark.parametrize("other", ["targets", "goats"])
def test_a_renamed_population_does_not_start_empty(drover, other):
    (drover.folder / "a.csv").write_text(f"type,x,y\n{other},9,9\n")
    (drover.folder / "s.toml").write_text('sheep = { rule = "targets", agents = "a.csv" }')
    message = f'a.csv: no row has the type "sheep", but there are rows of the type "{other}"'
    assert message in drover("run", "s.toml", status=2).stderr


def test_cows_flee_by_the_preset_of_their_own_team(drover):
    run = drover.run(
        """
        steps = 1
        dogs = { rule = "herders", count = 5, drive = "sheep" }
        sheep = { rule = "targets", count = 50 }
        riders = { rule = "herders", count = 1, drive = "cows", preset = "fitting" }
        cows.count = 3
        """
    )
    resolved = tomllib.loads((run / "resolved.toml").read_text())
    assert (resolved["cows"]["flee_repulsion"], resolved["sheep"]["repulsion"]) == (7.143, 14.286)
    drover("resume", run, "--set=steps=2")


def test_a_table_of_keys_for_cows_is_no_herd_to_drive(drover):
    run = drover.run(
        """
        steps = 1
        herders.count = 1
        sheep = { rule = "targets", count = 2 }
        cows = { count = 3, flees = "herders" }
        targets.flee_radius = 7
        """
    )
    assert tomllib.loads((run / "resolved.toml").read_text())["herders"]["drive"] == "sheep"
    drover("resume", run, "--set=steps=2")


def test_a_rule_in_place_of_a_name_is_refused_and_an_idle_herd_is_noticed(drover):
    run = "run", "two_teams", "--no-output", "--set=steps=1"
    assert "the rule of sheep and goats" in drover(*run, "--set=targets.count=5", status=2).stderr
    assert (
        "no herders drive these targets"
        in drover(*run, "--set=hens={rule='targets', count=2}").stderr
    )


def test_pictures_tell_two_swarms_apart(drover, view):
    left, right = "start.box=[0, 0, 0.4, 1]", "start.box=[0.6, 0, 1, 1]"
    run = drover.run("two_swarms", "steps=2", f"red.{left}", f"blue.{right}")
    drover("render", run, "-o", "both.png")
    pixels = np.asarray(Image.open(drover.folder / "both.png").convert("RGB")).astype(int)
    for colour, side in (RED, -1), (BLUE, 1):
        columns = np.nonzero(np.abs(pixels - colour).max(axis=2) < 45)[1]
        assert np.mean(side * (columns - pixels.shape[1] / 2) > 0) > 0.95
    assert "500 swarm agents (blue) and 1,000 swarm agents (red)" in view(run).text("body")
