"""Tests `drover selftest`, and what the CUDA back end leaves behind in a process."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from tree import SAMPLES

EMULATOR = os.environ.get("DROVER_PTXRUN")
needs_cuda = pytest.mark.skipif(not EMULATOR, reason="the build has no CUDA")


def self_test(drover, *options, **launch):
    done = drover("selftest", "--seconds=0", *options, **launch)
    return done.stdout, json.loads((drover.folder / "drover-selftest.json").read_text())


def test_selftest_without_a_gpu_says_so_and_covers_every_rule(drover):
    text, record = self_test(drover, env=os.environ | {"CUDA_VISIBLE_DEVICES": ""})
    assert "NO GPU WAS TESTED, since" in text
    assert record["passed"]
    assert "scalar" in record["reference"]
    assert {check["check"] for check in record["checks"]} == {"run", "batch", "snapshot"}
    examples = "".join(drover("example", check["example"]).stdout for check in record["checks"])
    for table in ("swarm", "herders", "targets", "cows", "followers", "walkers", "birds"):
        assert f"[{table}]" in examples

    frozen = json.loads((SAMPLES / "selftest_v1.json").read_text())
    assert record.keys() >= frozen.keys()
    assert record["checks"][0].keys() >= frozen["checks"][0].keys()


def test_selftest_refuses_bad_options_before_it_runs(drover):
    assert "--seconds" in drover("selftest", "--seconds=-1", status=2).stderr
    assert "no folder" in drover("selftest", "-o", "absent/a.json", status=2).stderr


@needs_cuda
def test_selftest_records_the_checks_that_fail_and_runs_the_others(drover):
    old_driver = os.environ | {"PTXRUN_OLD_DRIVER": "1"}
    text, record = self_test(drover, launcher=[EMULATOR], env=old_driver, status=1)
    assert record["tested"].startswith("cuda")
    assert not record["passed"]
    assert "5 checks failed" in text
    for check in record["checks"]:
        if check["example"] in ("vicsek", "circles", "lama"):
            assert not check["same"]
            assert "compiling a rule" in check["problem"]
        else:
            assert check["same"]
            assert check["tested_rate"] > 0


@needs_cuda
def test_the_callers_device_stays_the_current_one(drover):
    script = """
import ctypes, drover
runtime, device = ctypes.CDLL(None), ctypes.c_int()
runtime.cudaSetDevice(1)
sim = drover.Simulation("boids", backend="cuda")
for statement in ("pass", "sim.step(2)", "sim['birds']['x']", "del sim"):
    exec(statement)
    runtime.cudaGetDevice(ctypes.byref(device))
    print(device.value)
"""
    package = Path(drover.program).parents[1] / "python"
    environment = os.environ | {"PTXRUN_DEVICES": "2", "PYTHONPATH": str(package)}
    printed = subprocess.check_output([EMULATOR, sys.executable, "-c", script], env=environment)
    assert printed.split() == [b"1"] * 4


@needs_cuda
def test_cows_fit_80_registers_of_an_a100_without_spills(drover):
    build = Path(drover.program).parents[1]
    (entry,) = (
        one
        for one in json.loads((build / "compile_commands.json").read_text())
        if one["file"].endswith("passes.cu") and "drover_rules_cuda" in one["command"]
    )
    words = [word for word in shlex.split(entry["command"]) if "generate-code" not in word]
    words[words.index("-o") + 1] = str(drover.folder / "passes.o")
    report = subprocess.check_output(
        [*words, "-arch=sm_80", "-Xptxas=-v"], cwd=build, stderr=subprocess.STDOUT, text=True
    )
    pattern = r"MoveCowsILi0E.*?(\d+) bytes spill stores.*?Used (\d+) registers"
    spilled, used = map(int, re.search(pattern, report, re.DOTALL).groups())
    assert spilled == 0
    assert used <= 80
