"""As a guest in a Python process: errors, threads, signals and forks."""

import multiprocessing
import random
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import drover


def test_errors_are_the_programs(command):
    Path("bad.toml").write_text("[swarm]\ncount = 5\nspeeed = 1\n")
    for scenario, keys in [("bad.toml", {}), ("swarm", {"swarm.count": 2}), ("absent", {})]:
        with pytest.raises(drover.InputError) as caught:
            drover.Simulation(scenario, set=keys)
        words = [f"--set={key}={value}" for key, value in keys.items()]
        assert command("run", scenario, *words) == f"drover: error: {caught.value}\n"
    with pytest.raises(FileNotFoundError):
        drover.Simulation("followers").save("absent/a.h5")
    with pytest.raises(drover.InputError, match=r"bad\.toml is damaged"):
        drover.Simulation.load("bad.toml")


def test_no_argument_crashes_the_interpreter():
    loop = []
    loop.append(loop)
    odd = [None, -1, 0, 3, 2**70, 1e300, float("nan"), True, np.int8(4), np.zeros((2, 2))]
    odd += ["", "\0", "\udc80", "x" * 5000, "'\"\n", b"a", Path(".")]
    odd += [loop, {}, {1: 2}, {"a": {}}, [[]], object()]
    sim = drover.Simulation({"swarm": {"count": 3}, "stop": {}}, backend="cpu")
    keys = [
        "dt",
        "seed",
        "swarm",
        "swarm.count",
        "swarm.agents",
        "world.max",
        "walkers.area",
        ".",
        "a=b",
    ]
    calls = [
        lambda a, b: drover.Simulation(a, b),
        lambda a, b: drover.Simulation("followers", {a: b}),
        lambda a, b: drover.Simulation({"swarm": {"count": 3}}, {random.choice(keys): a}).step(),
        lambda a, b: drover.Simulation("followers", backend=a, threads=b),
        lambda a, b: drover.Simulation.load(a),
        lambda a, b: drover.Simulation.__new__(drover.Simulation).step(),
        lambda a, b: sim.step(a),
        lambda a, b: sim.save(a),
        lambda a, b: sim[a][b],
        lambda a, b: sim["swarm"].update(x=a, target_a=[b] * 3),
        lambda a, b: drover.resume(a, b),
        lambda a, b: drover.open_run(a),
        lambda a, b: drover.study({"scenario": a, "sweep": b}),
    ]
    random.seed(1)
    with warnings.catch_warnings(action="ignore"):
        for call in calls:
            for _ in range(150):
                with suppress(ValueError, TypeError, KeyError, OSError, AttributeError):
                    call(random.choice(odd), random.choice(odd))
    assert np.isfinite(sim["swarm"]["x"]).all()


def test_threads_run_while_it_steps_and_may_share_it():
    sim = drover.Simulation({"swarm": {"count": 5000}}, backend="cpu")
    seen, done = set(), threading.Event()

    def meddle(name):
        while not done.is_set():
            seen.add(sim.steps)
            sim["swarm"]["speed"] = sim["swarm"]["speed"]
            sim.save(name)

    with ThreadPoolExecutor() as pool:
        meddlers = [pool.submit(meddle, name) for name in "ab"]
        sim.step(20_000)
        done.set()
        assert [meddler.result() for meddler in meddlers] == [None, None]
    assert seen - {0, 20_000}
    alone = drover.Simulation({"swarm": {"count": 5000}}, backend="cpu")
    alone.step(20_000)
    assert sim.state_hash == alone.state_hash


@pytest.fixture
def ctrl_c():
    """Comes in a fifth of a second."""
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    yield lambda: signal.setitimer(signal.ITIMER_REAL, 0.2)
    signal.signal(signal.SIGALRM, before)


def test_ctrl_c_leaves_a_whole_step_and_a_run_that_resumes(ctrl_c):
    endless = {"steps": 10**12, "cows": {"count": 500}, "output": {"report": False}}
    sim = drover.Simulation(endless)
    study = {"scenario": endless}
    for call in (sim.run, lambda: drover.run(endless, out="run"), lambda: drover.study(study)):
        ctrl_c()
        with pytest.raises(KeyboardInterrupt):
            call()
    assert drover.Run("run").summary["stopped_by"] == "interrupted"
    steps = max(sim.steps, drover.Run("run").summary["steps"]) + 5
    sim.step(steps - sim.steps)
    assert drover.resume("run", {"steps": steps}).summary["state_hash"] == sim.state_hash


def hash_on_two_threads():
    sim = drover.Simulation({"swarm": {"count": 20_000}}, backend="cpu", threads=2)
    sim.step(3)
    return sim.state_hash


def test_a_forked_process_steps_on_threads_of_its_own():
    expected = hash_on_two_threads()
    with (
        warnings.catch_warnings(action="ignore"),
        multiprocessing.get_context("fork").Pool(1) as pool,
    ):
        assert pool.apply_async(hash_on_two_threads).get(60) == expected


@pytest.mark.parametrize("modules", ["h5py, drover", "drover, h5py"])
def test_it_works_beside_h5py_without_pandas_or_xarray(modules):
    script = f"""
import sys; sys.modules["pandas"] = sys.modules["xarray"] = None
import {modules}
drover.Simulation("followers").save("a.h5")
print(h5py.File("a.h5")["followers_gap"][0])
drover.study("leader_gaps")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "3.0\n"
    assert done.stderr.endswith("pip install 'drover-sim[pandas]'\n")
