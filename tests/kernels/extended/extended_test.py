"""Tests the engine with rules that are not built in. See CMakeLists.txt beside this file."""

import json
import os
import signal

import numpy as np
import pytest
from studies import rows

PTXRUN = os.environ.get("DROVER_PTXRUN")
ON_GPU = {"launcher": [PTXRUN], "env": os.environ | {"PTXRUN_EXACT": "1"}} if PTXRUN else {}


@pytest.fixture
def extended(drover):
    drover.program += "_extended"
    return drover


def test_the_example_of_the_manual_follows_its_equation_and_gets_every_command(extended):
    run = extended.run(
        "steps = 1\n[drifters]\ncount = 200\nradius = 1.5\nspeed = { uniform = [0, 20] }\n"
    )
    first = extended.export(run)[0]
    last = extended.export(run, "--final")[1]
    p = np.array([complex(row["x"], row["y"]) for row in first])
    others = (np.abs(p[:, None] - p) < 1.5).sum(axis=1) - 1
    speed = np.array([row["speed"] for row in last])
    expected = np.minimum(p.real + 0.1 * speed / (1 + others), 10)
    assert [row["x"] for row in last] == pytest.approx(expected, abs=1e-5)
    assert 0 < extended.metrics(run)[1]["drifters.landed"] == np.mean(expected == 10)

    extended("resume", run, "--set=steps=5")
    extended("render", run, "-o", "drifters.png")
    assert "200 drifters" in (run / "report.html").read_text()
    assert "radius (number; in m;" in extended("keys", "drifters").stdout
    extended("verify", "scenario.toml", "--set=steps=20", **ON_GPU)


def test_every_operation_of_an_agent_gives_the_same_bits_on_every_executor(extended):
    """Tiny replicas have their own executors: one per SIMD lane, or a single launch on a GPU."""
    study = "replicates = 5\n[scenario]\nsteps = 12\n[sweep]\n"
    study += '"omnivores.count" = [1, 3, 5, 7, 30, 150]\n"omnivores.reach" = [1, 4]\n'
    (extended.folder / "study.toml").write_text(study)

    def table(backend, **options):
        extended("study", "study.toml", "--out=study", "--force", f"--backend={backend}", **options)
        return rows(extended, out="study")

    plain = table("cpu", env=os.environ | {"DROVER_SIMD": "scalar"})
    assert len({row["omnivores.covered"] for row in plain}) > 5
    for level in json.loads(extended("info", "--json").stdout)["simd_present"][1:]:
        assert table("cpu", env=os.environ | {"DROVER_SIMD": level}) == plain
    if PTXRUN:
        assert table("cuda", **ON_GPU) == plain
    for row in plain[::5]:
        keys = [f"{key}={row[key]}" for key in ("omnivores.count", "omnivores.reach", "seed")]
        run = extended.run("steps = 12\n", *keys, out=f"run{row['state_hash']}")
        summary = json.loads((run / "summary.json").read_text())
        assert summary["state_hash"] == row["state_hash"]
        assert summary["metrics"] == {name: float(row[name]) for name in summary["metrics"]}


@pytest.mark.parametrize(
    ("cheat", "message"),
    [
        ("read", "reads its own column 2"),
        ("write", "writes its own column 2"),
        ("peek", "reads another agent's column 2"),
        ("positions", "reads the positions of role 0"),
        ("measure", "changes the sum 0"),
    ],
)
def test_a_checking_build_stops_at_an_access_that_is_not_declared(extended, cheat, message):
    extended.run("steps = 1\ncheats.count = 50\n")
    words = "run", "scenario.toml", "--no-output", f"--set=cheats.cheat={cheat}"
    done = extended(*words, "--backend=cpu", status=-signal.SIGABRT)
    assert f"The pass cheat of cheats {message}, which its declaration does not" in done.stderr
