"""Tests runs and studies from Python, the examples, and the installed C++ package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from tree import ROOT

import drover

EXAMPLES = ROOT / "examples"


def output_of(*words):
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def test_a_run_opens_lazily_with_its_frames():
    run = drover.run("swarm", {"swarm.count": 50, "steps": 20}, out="a")
    sim = drover.Simulation.load(run)
    with drover.open_run(run) as frames:
        assert not frames.swarm_x.variable._in_memory
        assert np.array_equal(frames.swarm_x.sel(step=20), sim["swarm"]["x"])
        assert frames.time[-1] == sim.time
    assert run.summary["state_hash"] == sim.state_hash
    with pytest.raises(drover.InputError, match="holds a run"):
        drover.run("followers", out="a")


def test_a_run_shows_its_player_in_a_notebook():
    if not shutil.which("chromium"):
        pytest.skip("needs chromium")
    from playwright.sync_api import sync_playwright

    run = drover.run("followers", out='"<b>')
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_content(run._repr_html_())
        player = page.frame_locator("iframe")
        player.locator("#axes text").first.wait_for()
        assert player.locator("#name").inner_text() == '"<b>'


def test_a_study_is_a_table_that_the_program_would_go_on_with(command):
    runs = drover.study("leader_gaps", {"duration": 1}, out="s")
    assert len(runs) == 54
    assert runs["followers.law"].iloc[-1] == "null"
    assert runs.state_hash.str.len().eq(16).all()
    assert command("study", "leader_gaps", "--set=duration=1", "--out=s")["new_runs"] == 0


def test_the_package_is_the_command_too():
    assert (
        output_of(sys.executable, "-m", "drover", "--version") == f"drover {drover.__version__}\n"
    )
    assert subprocess.run([sys.executable, "-m", "drover", "run", "absent"]).returncode == 2


def test_the_python_examples_do_their_jobs():
    assert output_of(sys.executable, EXAMPLES / "python/controller.py").startswith("100% contained")
    output_of(sys.executable, EXAMPLES / "python/convergence.py")
    assert Path("convergence.png").read_bytes().startswith(b"\x89PNG")


def test_a_program_builds_against_the_installed_package_and_agrees(command):
    output_of(
        "cmake", "--install", os.environ["DROVER_BUILD"], "--prefix", Path("first").absolute()
    )
    prefix = Path("first").rename("moved").absolute()
    output_of("cmake", "-S", EXAMPLES / "cpp", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    output_of("cmake", "--build", "build")
    keys = "--set=targets.count=500", "--set=herders.count=30", "--set=steps=100", "--no-output"
    expected = command("run", "herding", *keys)["state_hash"]
    assert expected in output_of("build/herd")
    assert expected in output_of(prefix / "bin/drover", "run", "herding", *keys)
    if ptxrun := os.environ.get("DROVER_PTXRUN"):
        assert f"on cuda: {expected}" in output_of(ptxrun, "build/herd")
