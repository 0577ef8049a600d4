"""Tests runs with many kills, many steps and many agents.

These tests are slow, so only `scripts/validate endurance` runs them.
"""

import json
import random
import shutil
import subprocess
import time

import pytest
from studies import HERDS, LONG, MIXED

KILLS = 25  # for each of eight jobs

RUNS = {
    "swarm": "swarm = {count=2e4, goal='tailgating'}\nstop.mean_speed_below=0\nsteps=2500",
    "herding": "herders.count = 30\ntargets.count = 3000\nsteps = 6000\noutput.frames_every = 7",
    "cows": "cows.count = 5000\nsteps = 1500\noutput.metrics_every = 11",
    "people": "followers = { count = 3000, law = 'lemercier' }\nwalkers.count = 300\nsteps = 6000",
}
STUDIES = {
    "mixed": MIXED.replace("replicates = 7", "replicates = 200"),
    "herds": HERDS.replace("replicates = 9", "replicates = 150"),
    "long": LONG.replace("1500", "700"),
    "snapshots": "replicates = 3\n[scenario]\ncows.count = 4000\noutput.snapshot_every = 90",
}


def results(folder):
    if (folder / "runs.csv").exists():
        return [(folder / name).read_bytes() for name in ("runs.csv", "summary.csv", "curves.h5")]
    summary = json.loads((folder / "summary.json").read_text())
    return [
        summary["state_hash"],
        *((folder / name).read_bytes() for name in ("metrics.csv", "trajectory.h5")),
    ]


@pytest.mark.parametrize("name", [*RUNS, *STUDIES])
def test_kills_at_random_moments_end_in_the_unbroken_result(drover, name):
    text = STUDIES.get(name) or RUNS[name] + "\noutput.snapshot_every = 170"
    (drover.folder / "f.toml").write_text(text)
    broken = drover.folder / "broken"

    def command(out):
        if name in RUNS and (drover.folder / out).exists():
            return ["resume", out, "--backend=cpu"]
        return ["run" if name in RUNS else "study", "f.toml", f"--out={out}", "--backend=cpu"]

    start = time.monotonic()
    drover(*command("whole"))
    seconds = time.monotonic() - start
    moments, kills = random.Random(name), 0
    while kills < KILLS:
        shutil.rmtree(broken, ignore_errors=True)
        for _ in range(moments.randint(1, 4)):
            try:
                drover(*command("broken"), timeout=moments.uniform(0, seconds))
                break
            except subprocess.TimeoutExpired:  # the timeout has killed it with SIGKILL
                kills += 1
        drover(*command("broken"))
        assert results(broken) == results(drover.folder / "whole")


def peak_bytes(drover, *arguments):
    """Returns the peak memory of a run [bytes].

    GNU time measures it, because a direct child would inherit the peak of this large process.
    """
    words = [drover.program, "run", *arguments, "--backend=cpu", "--out=run", "--force"]
    timed = ["time", "--format=%M", "--output=peak", *words]
    subprocess.run(timed, cwd=drover.folder, stdout=subprocess.DEVNULL, check=True)
    peak = int((drover.folder / "peak").read_text()) * 1024
    print(f"{' '.join(arguments)}: {peak / 1e6:.1f} MB")
    return peak


def test_a_million_steps_leave_memory_flat(drover):
    """The run has every rule, computes metrics at each step, and writes thousands of frames."""
    counts = {"swarm": 50, "herders": 2, "targets": 50, "cows": 50, "followers": 50, "walkers": 5}
    keys = [f"{name}.count={count}" for name, count in counts.items()]
    keys += ["output={frames_every=100, snapshot_every=20000, report=false}"]
    (drover.folder / "f.toml").touch()
    short, long = (
        peak_bytes(drover, "f.toml", *(f"--set={key}" for key in (*keys, f"steps={steps}")))
        for steps in (10**5, 10**6)
    )
    assert long < short + 4e6


def test_a_hundred_million_swarm_agents_need_under_16_gb(drover):
    assert peak_bytes(drover, "swarm", "--set=swarm.count=1e8", "--set=steps=10") < 16e9
    shutil.rmtree(drover.folder / "run")
