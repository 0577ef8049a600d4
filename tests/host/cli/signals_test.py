"""Checks that a signal interrupts every long phase of a run or a study.

Without the signal, each case would take far longer than the test waits. `scripts/validate limits`
sets DROVER_SECONDS, which limits the time that drover may take to respond.
"""

import json
import os
import signal
import subprocess
import time

import pytest

HOLES = ",".join(
    f"({x} {y},{x + 1} {y},{x + 1} {y + 1},{x} {y + 1},{x} {y})"
    for x in range(1, 88, 2)
    for y in range(1, 88, 2)
)
ROUTES = f"walkers = {{ count = 1e5, area = 'POLYGON((0 0,89 0,89 89,0 89,0 0),{HOLES})' }}"
CLUMP = "steps = 1e6\ncows = { count = 30000, start.disc = [800, 800, 10] }"
HERDERS = "steps = 1e6\nherders.count = 40000\ntargets.count = 1000"


def terminated(drover, command, text, ready):
    """Sends SIGTERM soon after a file matches the glob `ready`, and returns the output."""
    (drover.folder / "s.toml").write_text(text)
    words = [drover.program, command, "s.toml", "--out=out", "--backend=cpu", "--json"]
    with subprocess.Popen(words, cwd=drover.folder, stdout=subprocess.PIPE) as process:
        try:
            while not any(drover.folder.glob(ready)):
                assert process.poll() is None
                time.sleep(0.01)
            time.sleep(0.3)
            process.terminate()
            out, _ = process.communicate(timeout=float(os.environ.get("DROVER_SECONDS", 60)))
        finally:
            process.kill()
    assert process.returncode == 128 + signal.SIGTERM
    return json.loads(out)


def test_set_up_ends_and_leaves_nothing(drover):
    assert terminated(drover, "run", ROUTES, ".out.partial")["stopped_by"] == "interrupted"
    assert os.listdir(drover.folder) == ["s.toml"]


def test_the_set_up_of_a_studys_run_ends_and_is_no_failure(drover):
    assert not terminated(drover, "study", f"[scenario]\n{ROUTES}", "out/resolved.toml")["complete"]
    assert not any(drover.folder.glob("out/journal/*"))


@pytest.mark.parametrize("text", [CLUMP, HERDERS], ids=["cows", "herders"])
def test_slow_steps_end_in_a_snapshot(drover, text):
    steps = terminated(drover, "run", text + "\noutput.frames_every = 0", "out/metrics.csv")[
        "steps"
    ]
    assert (drover.folder / f"out/snapshots/step_{steps:09}.h5").exists()
