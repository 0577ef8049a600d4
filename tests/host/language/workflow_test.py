"""A user's rule works wherever a built-in one does: in folders, studies, pictures, benchmarks."""

import csv
import json
import os
import re
import shutil
import subprocess

import pytest

RULE = """gain = parameter(1, min=0)
heading = column(random_direction())
met = column(0, whole=True)
friend = link(peers)
def step(self):
    self.friend = argmin(o.distance for o in near(peers, 0.6))
    self.met += count(nearest(peers, 2))
    self.heading = unit(self.heading + sum(o.heading / o.distance for o in near(peers, 2)))
    self.position += gain * dt * self.heading + 0.1 * normal_vector()
order = metric(length(mean(o.heading for o in peers)))
"""
SCENARIO = """dt = 0.5
steps = 20
world = { min = [0, 0, 0], max = [12, 9, 5], edges = "periodic" }
birds = { rule = "birds.rule", count = 300, gain = { uniform = [0.5, 1] } }
[metrics]
speed = "mean(length(b.moved) for b in birds) / dt"
never = "min(b.met for b in birds if b.met < 0)"
"""


@pytest.fixture(autouse=True)
def _rule(drover):
    (drover.folder / "birds.rule").write_text(RULE)


def summary(run):
    return json.loads((run / "summary.json").read_text())


def test_a_run_resumes_to_the_same_bits_without_its_rule_file(drover):
    whole = drover.run(SCENARIO, out="whole")
    part = drover.run(SCENARIO, "steps=7", out="part")
    (drover.folder / "birds.rule").unlink()
    assert "warning" not in drover("resume", part, "--set=steps=20").stderr
    assert summary(part)["state_hash"] == summary(whole)["state_hash"]
    assert (part / "metrics.csv").read_text() == (whole / "metrics.csv").read_text()
    assert RULE in (part / "resolved.toml").read_text()
    assert list(drover.metrics(part)[20]) == ["step", "time", "birds.order", "speed", "never"]
    assert drover.metrics(part)[20]["never"] == float("inf")


def test_an_export_starts_another_run_in_the_same_state(drover):
    first = drover.run(SCENARIO, out="first")
    drover("export", first, "--final", "-o", "last.csv")
    rows = drover.export(first, "--final")[20]
    assert list(rows[0])[4:8] == ["x", "y", "z", "gain"]
    assert [row["z"] for row in drover.export(first)[20]] == [row["z"] for row in rows]
    assert min(row["friend"] for row in rows) == -1
    second = drover.run(SCENARIO, "birds.agents=last.csv", "steps=0", out="second")
    assert summary(second)["state_hash"] == summary(first)["state_hash"]
    (drover.folder / "last.csv").write_text("friend\n1\n2\n")
    refused = drover("check", "scenario.toml", "--set=birds.agents=last.csv", status=2)
    assert "last.csv:3: friend: there is no agent 2" in refused.stderr


def test_an_export_with_two_rules_loses_no_column_unseen(drover):
    (drover.folder / "ants.rule").write_text("alive = column(True)\ndef step(self): pass\n")
    keys = "ants={rule='ants.rule', count=2}", "output.columns=['birds.heading']"
    first = drover.run(SCENARIO, *keys, out="first")
    assert "heading_z" in drover.export(first)[0][-1] | drover.export(first)[0][0]
    drover("export", first, "--final", "-o", "last.csv")
    check = "check", "scenario.toml", "--set=birds.agents=last.csv"
    assert drover(*check, f"--set={keys[0]}", "--set=ants.agents=last.csv").stderr == ""
    refused = drover(*check, f"--set={keys[0]}", "--set=birds.gain=1", status=2)
    assert "gain: this parameter is the same for all agents" in refused.stderr

    (drover.folder / "ants.csv").write_text("alive\nTrue\nFALSE\n")
    run = drover.run(SCENARIO, "ants={rule='ants.rule', agents='ants.csv'}", "steps=0")
    assert [row["alive"] for row in drover.export(run, "--final", "--type=ants")[0]] == [1, 0]


def test_a_study_sweeps_a_parameter_and_notices_a_changed_rule(drover):
    (drover.folder / "birds.toml").write_text(SCENARIO + '[stop]\nwhen = "speed > 1.5"\n')
    study = 'scenario = "birds.toml"\nreplicates = 3\nsweep = { "birds.gain" = [1, 2] }\n'
    (drover.folder / "study.toml").write_text(study)
    assert "3 finished" in drover("study", "study.toml", "--out=study").stdout
    with (drover.folder / "study/runs.csv").open() as file:
        runs = list(csv.DictReader(file))
    assert [run["stopped_by"] for run in runs] == 3 * ["steps"] + 3 * ["condition"]
    alone = drover.run("birds.toml", "birds.gain=1", f"seed={runs[1]['seed']}")
    assert summary(alone)["state_hash"] == runs[1]["state_hash"]
    assert summary(alone)["metrics"]["speed"] == float(runs[1]["speed"])

    (drover.folder / "birds.rule").write_text(RULE.replace("0.6", "0.7"))
    assert "other contents" in drover("study", "study.toml", "--out=study", status=2).stderr
    (drover.folder / "birds.rule").unlink()
    drover("render", "study", "--metric=speed", "-o", "speed.svg")
    drover("report", "study")


def test_pictures_project_along_an_axis_and_colour_by_a_column(drover):
    run = drover.run(SCENARIO)

    def labels(*options):
        drover("render", run, *options, "-o", "a.svg")
        return re.findall(r">([^<]+)</text>", (drover.folder / "a.svg").read_text())

    assert {"x (m)", "y (m)", "300 birds"} <= set(labels())
    assert {"y (m)", "z (m)", "met 40"} <= set(labels("--along=x", "--colour=met"))
    assert "heading →" in labels("--colour=birds.heading", "--step=10")
    early = drover("render", run, "--colour=met", "-o", "a.gif", status=2)
    assert "output.columns" in early.stderr


def test_the_colours_of_an_early_step_follow_that_step(drover):
    rule = "age = column(0)\ndef step(self): self.age = self.id % 3 if step_number == 4 else 0\n"
    (drover.folder / "birds.rule").write_text(rule)
    run = drover.run(SCENARIO, "birds={rule='birds.rule', count=9}", "metrics={}")
    drover("render", run, "--colour=age", "--step=5", "-o", "a.svg")
    picture = (drover.folder / "a.svg").read_text()
    assert re.findall(r">([^<]+)</text>", picture)[-3:] == ["age 0", "1", "2"]
    groups = re.findall(r'<g fill="#\w+">(.*?)</g>', picture, flags=re.DOTALL)
    assert [group.count("<circle") for group in groups[:3]] == [3, 3, 3]


def test_no_path_is_drawn_across_a_periodic_world(drover):
    (drover.folder / "birds.rule").write_text("def step(self): self.position += vec(1, 0)\n")
    keys = "birds={rule='birds.rule', agents=[{x=0.5, y=4}]}", "output.frames_every=1", "metrics={}"
    run = drover.run(SCENARIO, "world={min=[0,0], max=[12,9], edges='periodic'}", *keys)
    drover("render", run, "--paths", "-o", "a.svg")
    picture = (drover.folder / "a.svg").read_text()
    paths = re.findall(r'<polyline points="([^"]+)"[^>]*opacity="0.75"', picture)
    places = [[float(x) for x in re.findall(r"([\d.]+),", path)] for path in paths]
    assert [len(xs) for xs in places] == [12, 9]
    assert all(xs == sorted(xs) for xs in places)


def test_the_page_plays_a_periodic_run_with_headings(drover, view):
    page = view(drover.run(SCENARIO)).page
    assert "300 birds were simulated for 10 s" in page.inner_text("body")
    assert "Birds: order" in page.inner_text("body")


def test_bench_keeps_the_density_and_little_memory(drover):
    for example in ("vicsek", "circles", "lama"):
        options = "--counts=2e4", "--set=steps=2", "--backend=cpu", "--json"
        row = json.loads(drover("bench", example, *options).stdout)["results"][0]
        assert row["agents"] >= 20_000
        assert row["bytes"] / row["agents"] <= 200


def test_a_shipped_rule_can_be_copied_and_described(drover):
    (drover.folder / "mine.rule").write_text(drover("example", "vicsek.rule").stdout)
    runs = [
        drover.run("vicsek", "steps=3", f"birds.rule={rule}", out=rule + "_run")
        for rule in ("vicsek", "mine.rule")
    ]
    assert summary(runs[0])["state_hash"] == summary(runs[1])["state_hash"]
    assert "noise (" in drover("keys", "mine.rule").stdout


@pytest.mark.skipif(not os.environ.get("DROVER_PTXRUN"), reason="the build has no CUDA")
@pytest.mark.parametrize("example", ["vicsek", "circles", "boids", "lama", "strombom"])
def test_generated_ptx_assembles_without_spills_or_doubles(drover, example):
    ptxas = shutil.which("ptxas") or "/usr/local/cuda/bin/ptxas"
    drover("check", example, "--ptx=ptx")
    files = list(drover.folder.glob("ptx/*.ptx"))
    assert len(files) >= 2
    known = subprocess.check_output([ptxas, "--help"], text=True)
    for file in files:
        checks = "-warn-spills", "-warn-lmem-usage", "-warn-double-usage", "-Werror"
        for architecture in ("sm_75", "sm_80", "sm_90", "sm_100"):
            if architecture in known:  # sm_100 needs CUDA 12.8
                command = [ptxas, f"-arch={architecture}", *checks, file]
                subprocess.run([*command, "-o", file.with_suffix(".o")], check=True)
