"""Tests how the package behaves inside a Python process: errors, threads, signals and forks."""

import copy
import multiprocessing
import os
import pickle
import random
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
from tree import SAMPLES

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
        # Repeat until another thread has seen a step count from the middle of a call.
        while not any(steps % 20_000 for steps in seen.copy()):
            sim.step(20_000)
        done.set()
        assert [meddler.result() for meddler in meddlers] == [None, None]
    alone = drover.Simulation({"swarm": {"count": 5000}}, backend="cpu")
    alone.step(sim.steps)
    assert sim.state_hash == alone.state_hash


@contextmanager
def ctrl_c_when(ready):
    def press():
        while not ready():
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGALRM)

    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        threading.Thread(target=press).start()
        yield
    signal.signal(signal.SIGALRM, before)


def test_ctrl_c_ends_a_long_set_up():
    holes = (
        f"({x} {y},{x + 1} {y},{x} {y + 1},{x} {y})"
        for x in range(1, 99, 2)
        for y in range(1, 99, 2)
    )
    area = f"POLYGON((0 0,99 0,99 99,0 99,0 0),{','.join(holes)})"
    start = time.monotonic()
    with ctrl_c_when(lambda: time.monotonic() > start + 0.5):
        # Uninterrupted, this set-up would take about an hour.
        drover.Simulation({"walkers": {"count": 10**6, "area": area, "depth": 0}})


def test_ctrl_c_leaves_a_whole_step_and_a_run_that_resumes():
    endless = {"steps": 10**12, "cows": {"count": 500}, "output": {"report": False}}
    sim = drover.Simulation(endless)
    with ctrl_c_when(lambda: sim.steps > 0):
        sim.run()
    with ctrl_c_when(Path("run/frames").exists):
        drover.run(endless, out="run")
    with ctrl_c_when(Path("study/resolved.toml").exists):
        drover.study({"scenario": endless}, out="study")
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


IN_THE_BACKGROUND = """
import os, sys, threading, time, drover
endless = {"steps": 10**12, "swarm": {"count": 20_000}, "output": {"snapshot_every": 20}}
sim = drover.Simulation(endless, backend="cpu")
def run():
    drover.run(endless, out="run", backend="cpu")
for work in sim.run, run:
    threading.Thread(target=work, daemon=True).start()
while sim.steps == 0 or not os.path.exists("run/frames"):
    time.sleep(0.01)
"""


def test_the_interpreter_exits_cleanly_while_daemon_threads_work():
    done = subprocess.run([sys.executable, "-c", IN_THE_BACKGROUND], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert drover.Run("run").summary["stopped_by"] == "interrupted"


def test_a_child_of_a_busy_process_has_a_whole_simulation_and_no_lock(command):
    script = """
if os.fork() == 0:
    sim.step(2)
    sim.save("child.h5")
    again = drover.Simulation(endless, backend="cpu")
    again.step(sim.steps)
    os._exit(again.state_hash != drover.Simulation.load("child.h5").state_hash)
print(os.wait()[1], flush=True)
if os.fork() == 0:
    sys.stdin.read()  # it outlives its parent
os._exit(0)
"""
    words = [sys.executable, "-W", "ignore", "-c", IN_THE_BACKGROUND + script]
    with subprocess.Popen(
        words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as parent:
        assert parent.stdout.readline() == "0\n"
        parent.wait()
        steps = drover.Simulation.load("run").steps
        assert command("resume", "run", f"--set=steps={steps + 1}")["steps"] == steps + 1


def pickled(sim):
    return pickle.loads(pickle.dumps(sim))


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickled])
def test_a_copy_is_independent_and_goes_on_alike(duplicate):
    sim = drover.Simulation("herding_three")
    for _ in range(2):  # a write before the first step also turns the herder to the zone
        twin, before = duplicate(sim), sim.state_hash
        assert (twin.state_hash, twin.metrics, twin.steps) == (before, sim.metrics, sim.steps)
        for one in twin, sim:
            assert sim.state_hash == before
            one["herders"]["x"] = [20]
            one.step(100)
        assert twin.state_hash == sim.state_hash

    with pytest.warns(match="unstable"):
        failed = drover.Simulation("herding_three", {"herders.damping": 1e8})
    with pytest.raises(RuntimeError) as original:
        failed.run()
    with pytest.raises(RuntimeError) as copied:
        duplicate(failed).step()
    assert str(copied.value) == str(original.value)


def test_a_pickle_of_format_version_1_still_opens():
    sim = pickle.loads((SAMPLES / "simulation_v1.pickle").read_bytes())
    fresh = drover.Simulation("herding_three")
    fresh.step(300)
    assert sim.step(200) == 200
    assert sim.state_hash == fresh.state_hash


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
