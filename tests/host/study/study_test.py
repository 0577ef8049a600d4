"""Tests how study files are read, and the tables that studies write."""

import json
import statistics

import numpy as np
import pytest
from studies import HERDS, MIXED, rows, run_study, tables

TINY = "[scenario]\nsteps = 2\nswarm.count = 5\n"


@pytest.mark.parametrize("text", [MIXED, HERDS])
def test_every_row_is_what_drover_run_gives_and_threads_change_nothing(drover, text):
    done = run_study(drover, text, "--threads=1")
    assert done.stdout.splitlines()[-1] == "out/report.html"
    run_study(drover, text, "--threads=2", out="two")
    assert tables(drover) == tables(drover, "two")

    runs = rows(drover)
    keys = list(runs[0])[: list(runs[0]).index("replicate")]
    assert len({row["stopped_by"] for row in runs}) == 2
    for row in runs[::2]:
        sets = [f"--set={key}={row[key]}" for key in (*keys, "seed")]
        alone = json.loads(
            drover("run", "out/scenario.toml", *sets, "--no-output", "--json").stdout
        )
        for name in ("steps", "stopped_by", "state_hash"):
            assert row[name] == str(alone[name])
        assert {name: float(row[name]) for name in alone["metrics"]} == alone["metrics"]


def test_the_summary_follows_from_the_runs_and_censors_the_unfinished(drover):
    run_study(drover, MIXED)
    runs, summary = rows(drover), rows(drover, "summary.csv")
    kinds = set()
    for index, row in enumerate(summary):
        own = runs[7 * index : 7 * index + 7]
        steps = sorted(int(run["steps"]) for run in own if run["stopped_by"] == "converged")
        assert (row["runs"], row["finished"]) == ("7", str(len(steps)))
        assert row["steps_median"] == (str(steps[3]) if len(steps) > 3 else "")
        assert row["steps_low"] == str([*steps, 135][0])
        assert row["steps_high"] == (str(steps[-1]) if len(steps) == 7 else "")
        assert (row["steps_mean"] == "") == (len(steps) < 7)
        kinds.add((len(steps) > 3, len(steps) == 7))
        spreads = [float(run["swarm.spread"]) for run in own]
        half = 2.446912 * statistics.stdev(spreads) / 7**0.5
        assert float(row["swarm.spread_mean_high"]) == pytest.approx(np.mean(spreads) + half)
    assert len(kinds) == 3

    medians = [float(row["swarm.spread_median"]) for row in summary[:3]]
    slope = np.polyfit(np.log([10, 40, 50]), np.log(medians), 1)[0]
    fit = [float(summary[1][f"swarm.spread_exponent{end}"]) for end in ("_low", "", "_high")]
    assert fit[0] < fit[1] == pytest.approx(slope, abs=1e-5)
    assert fit[1] < fit[2]


@pytest.mark.parametrize(
    ("entry", "column", "cells"),
    [
        ('"swarm.count" = { log = [10, 1e3], points = 5 }', "swarm.count", "10 32 100 316 1000"),
        ("swarm.count = { linear = [3, 5], points = 9 }", "swarm.count", "3 4 5"),
        ("Swarm.Speed = { linear = [0, 1], points = 3 }", "swarm.speed", "0 0.5 1"),
        ("swarm.speed = { linear = [0.3, 0], points = 4 }", "swarm.speed", "0.3 0.2 0.1 0"),
        ("dt = { log = [0.01, 0.1], points = 3 }", "dt", "0.01 0.0316228 0.1"),
        ("swarm.perception_radius = [1e-3, inf]", "swarm.perception_radius", "0.001 inf"),
        ("world.max = [[1, 2.0], [3, 4]]", "world.max", "[1,2] [3,4]"),
        ("swarm.speed = [{ uniform = [0, 1] }]", "swarm.speed", "{uniform=[0,1]}"),
        ("steps = [0, 3]", "step_limit", "0 3"),
        ("duration = 0.5", "steps", "50"),
        ("seed = [4, 9007199254740993]", "study_seed", "4 9007199254740993"),
    ],
)
def test_lists_and_ranges_of_any_key(drover, entry, column, cells):
    run_study(drover, f"{TINY}[sweep]\n{entry}")
    assert [row[column].replace(" ", "") for row in rows(drover)] == cells.split()


def test_seeds_follow_from_the_seed_of_the_study_and_the_replicate(drover):
    def seeds(*options):
        run_study(drover, TINY, "--set=replicates=10", "--force", *options)
        return [int(row["seed"]) for row in rows(drover)]

    first, second = seeds(), seeds("--set=seed=2")
    assert len({*first, *second}) == 20
    assert max(first + second) < 10**15
    assert seeds("--set=sweep.seed=[1, 2]") == first + second


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("swarm.cuont = [3]", 'study.toml:5: swarm.cuont: unknown key; did you mean "count"'),
        ("swarm.count = [3,\n 4.5]", "study.toml:6: swarm.count: must be a whole number"),
        ("swarm.goal = ['midpoint', 'x']", "(in the runs with swarm.goal = x)"),
        ("swarm.count = [3, 1e13]", "agents need"),
        ("swarm.count = [3, 3.0]", "study.toml:5: sweep.swarm.count: 3 is listed twice"),
        ("swarm.count = []", "the list is empty"),
        ("swarm.count = { log = [0, 9], points = 3 }", "two numbers above 0"),
        ("swarm.count = { log = [3, 9] }", "points: is missing"),
        ("swarm.count = { lgo = [3, 9], points = 2 }", 'did you mean "log"'),
        ("steps = [1]\nduration = [1]", 'conflicts with the swept key "steps"'),
        ("dt = { log = [1, 2], points = 1e6 }\nsteps = [1, 2]", "are too many"),
        ("[search]\nkey = 'dt'\nrange = [1, 2]", "the scenario has no [stop]"),
        ("[search]\nkey = 'swarm.goal'\nrange = [1, 2]", "study.toml:7: swarm.goal: must be"),
        ("[search]\nkey = 'dt'\nrange = [2, 1]", "study.toml:7: search.range: must be"),
        ("dt = [1]\n[search]\nkey = 'dt'\nrange = [1, 2]", '"dt" is swept'),
        ("[serach]", 'did you mean "search"'),
    ],
)
def test_a_bad_study_is_refused_before_anything_is_written(drover, text, message):
    assert message in run_study(drover, f"{TINY}[sweep]\n{text}", status=2).stderr
    assert not (drover.folder / "out").exists()


def test_studies_and_runs_are_not_mistaken_for_each_other(drover):
    assert "this is a scenario, not a study" in drover("study", "swarm", status=2).stderr
    assert "`drover study radii` runs it" in drover("run", "radii", status=2).stderr
    assert (
        "the study varies dt"
        in run_study(drover, TINY + "[sweep]\ndt = [1]", "--set=dt=2", status=2).stderr
    )
    run_study(drover, TINY)
    assert "this is a study, not a run" in drover("resume", "out", status=2).stderr
    drover("run", "swarm_midpoint", "--out=out", "--force", status=2)
    drover.run("swarm_midpoint", "steps=1")
    assert "holds no study" in run_study(drover, TINY, "--force", out="run", status=2).stderr


def test_a_dry_run_counts_runs_and_memory_and_writes_nothing(drover):
    for example in json.loads(drover("example", "--json").stdout)["studies"]:
        assert " runs: " in drover("study", example["name"], "--dry-run").stdout
    plan = json.loads(drover("study", "convergence", "--dry-run", "--json").stdout)
    assert (plan["runs"], plan["done"], plan["most_agents"]) == (150, 0, 10**6)
    assert 100e6 < plan["bytes"] < 200e6
    assert list(drover.folder.iterdir()) == []


def test_a_failed_run_is_a_row_and_the_rest_go_on(drover):
    text = HERDS.replace('"targets.count" = [1, 3, 40]', '"herders.damping" = [1e8, 3.5]')
    assert "18 runs failed" in run_study(drover, text, status=1).stderr
    for row in rows(drover):
        unstable = row["herders.damping"] == "100000000"
        assert (row["stopped_by"] == "failed") == unstable == (row["state_hash"] == "")
        assert ("herders.turn_rate of agent 0 stopped being finite" in row["error"]) == unstable
    assert [row["failed"] for row in rows(drover, "summary.csv")] == ["9", "0", "9", "0"]
    assert "All runs were done before" in run_study(drover, text, status=1).stdout


def test_files_are_found_beside_the_study_and_their_names_are_no_formulas(drover):
    names = ["=1+1.csv", "@a,b.csv", "x;-2.csv"]
    for name in names:
        (drover.folder / name).write_text("x,y\n0.1,0.2\n0.3,0.4\n0.5,0.9\n")
    (drover.folder / "inner").mkdir()
    (drover.folder / "inner/base.toml").write_text("steps = 1\nswarm.count = 9")
    run_study(drover, f"scenario = 'inner/base.toml'\nsweep.swarm.agents = {names}")
    for table in ("runs.csv", "summary.csv", "timings.csv"):
        cells = [row["swarm.agents"] for row in rows(drover, table)]
        assert cells == ["'=1+1.csv", "'@a,b.csv", "x;'-2.csv"]


@pytest.mark.parametrize(
    ("key", "span", "values"),
    [
        ("steps", "[0, 400]", range(401)),
        ("swarm.speed", "[0.01, 1]\nstep = 0.01", [step / 100 for step in range(1, 101)]),
    ],
)
def test_a_search_finds_what_a_sweep_of_all_values_shows(drover, key, span, values):
    text = "replicates = 10\n[scenario]\nsteps = 60\ndt = 0.05\nswarm.count = 3\nstop = {}\n"
    sweep = "[sweep]\nworld.max = [[1, 1], [2, 2]]\n"
    run_study(drover, f"{text}{sweep}[search]\nkey = '{key}'\nshare = 0.5\nrange = {span}")
    run_study(drover, f"{text}{sweep}'{key}' = {list(values)}", out="all")
    column = "step_limit" if key == "steps" else key
    for found in rows(drover, "search.csv"):
        same = [
            row
            for row in rows(drover, "summary.csv", "all")
            if row["world.max"] == found["world.max"]
        ]
        assert found[column] == next(row[column] for row in same if int(row["finished"]) >= 5)
        assert float(found["low"] or 0) < float(found[column]) <= float(found["high"] or "inf")
        assert int(found["runs"]) <= 110


def test_a_search_whose_range_is_not_enough_says_so(drover):
    text = HERDS + "[search]\nkey = 'steps'\nrange = [1, 20]"
    assert "above 20" in run_study(drover, text).stdout
    assert {(row["step_limit"], row["low"]) for row in rows(drover, "search.csv")} == {("", "20")}
