"""Scenarios whose outcome could mislead get a warning or a refusal that names the cause."""

import json

import pytest
from studies import rows, run_study

SLUGGISH = """dt = 0.1
duration = 3000
herders = { count = 3, drive = "cows" }
cows = { count = 3, dt = 121, gaussians = [], start.disc = [160, 100, 5] }
zone.radius = 20
stop.contained = 1
"""


def run(drover, scenario, *settings):
    if "\n" in scenario:
        (drover.folder / "s.toml").write_text(scenario)
        scenario = "s.toml"
    return drover(
        "run", scenario, *(f"--set={setting}" for setting in settings), "--out=run", "--force"
    )


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        (["herding_three", "herders.control=external"], "the herders stand still"),
        (["herding_three", "stop.mean_speed_below=9"], "never reached stop.mean_speed_below"),
        (
            [
                "followers",
                "followers.initial_speed=0",
                "followers.leader_speed=[[5, 0], [6, 1]]",
                "stop={}",
            ],
            "may not have started to move",
        ),
        (["herding_three", "dt=1e-7"], "herders.speed: a step of 5e-07 m is rounded"),
        (["followers", "dt=1e-5"], "a follower's step of 1.2e-05 m is rounded"),
        (["cows_few", "world.max=[1e7, 1e7]"], "spread has a resolution of 0.25"),
        (
            ["herding_three", "world={min=[-1e6, -1e6], max=[1e6, 1e6]}"],
            "mean_distance has a resolution of",
        ),
        (
            [
                "swarm_inbetween",
                "world.max=[1e3, 1e3]",
                "swarm.goal=tailgating",
                "swarm.projection=report",
            ],
            "goal_error has a resolution of",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_run_warns(drover, settings, warning):
    assert warning in run(drover, *settings, "steps=30").stderr


def test_no_example_warns(drover):
    for name in ("herding_three", "cows_few", "followers", "swarm_inbetween", "cows_driven"):
        assert "warning" not in run(drover, name, "steps=30").stderr


def test_the_wait_for_a_herds_first_movement_survives_a_snapshot_and_a_new_rule(drover):
    rule = "stop.mean_speed_below=0.001"
    whole = json.loads(
        (drover.run("herding_one", rule, "stop.for_steps=5") / "summary.json").read_text()
    )
    assert whole["steps"] > 500
    for first in ([rule, "stop.for_steps=5"], []):
        run(drover, "herding_one", *first, "steps=3")
        words = f"--set={rule}", "--set=stop.for_steps=5", "--set=steps=3000", "--json"
        assert (
            json.loads(drover("resume", "run", *words).stdout)["state_hash"] == whole["state_hash"]
        )


def test_a_study_waits_for_its_herds_too(drover):
    text = "replicates = 3\n[scenario]\nherders.count = 1\ntargets.count = 1"
    run_study(drover, text, "--set=steps=3000", "--set=stop.mean_speed_below=1e-3")
    assert min(int(row["steps"]) for row in rows(drover)) > 100


@pytest.mark.parametrize(
    "line", ["herders.control = 'external'", "sweep.herders.control = ['rules', 'external']"]
)
def test_a_study_refuses_herders_that_nobody_moves(drover, line):
    scenario = "scenario.herders.count = 1\nscenario.targets.count = 1\n"
    text = scenario + (line if line.startswith("sweep") else f"scenario.{line}")
    assert (
        "study.toml:3: herders.control: a study cannot" in run_study(drover, text, status=2).stderr
    )
    assert not (drover.folder / "out").exists()


def test_cows_that_coast_through_the_zone_are_not_called_gathered(drover):
    done = run(drover, SLUGGISH)
    assert "with the model's step of 121 s (cows.dt), a cow takes 542 s to slow down" in done.stderr
    assert "contained the herd" in done.stdout
    for text in (done.stdout, (drover.folder / "run/report.html").read_text()):
        assert "The herd does not stay there" in text
    drover(
        "resume",
        "run",
        "--set=stop.for_steps=1e6",
        f"--set=steps={max(drover.metrics(drover.folder / 'run')) + 300}",
    )
    assert list(drover.metrics(drover.folder / "run").values())[-1]["cows.contained"] < 1

    done = run(drover, SLUGGISH, "cows.dt=1")
    assert "contained the herd" in done.stdout
    assert "warning" not in done.stderr and "does not stay" not in done.stdout
