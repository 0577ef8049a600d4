"""Every example gives the state hash and the metrics that examples.tsv has for it."""

import csv
import hashlib
import json
import math
import os
import shlex
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).parent
with (HERE / "examples.tsv").open() as table:
    PINS = list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))


def outcome(command, folder, backend="cpu", **environment):
    """The steps, the state hash and the metrics. A study gives the sums over its runs, and one hash
    of their hashes."""
    words = [os.environ["DROVER"], *shlex.split(command), f"--backend={backend}", "--json"]
    words += ["--no-output"] if words[1] == "run" else ["--out", folder]
    done = subprocess.run(words, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    assert summary["backend"] == backend
    if words[1] == "run":
        numbers = {name: v for name, v in summary["structure"].items() if not isinstance(v, list)}
        return summary["steps"], summary["state_hash"], summary["metrics"] | numbers
    with (folder / "runs.csv").open() as file:
        reader = csv.DictReader(file)
        runs = list(reader)
    names = reader.fieldnames[reader.fieldnames.index("state_hash") + 1 :]
    return (
        sum(int(run["steps"]) for run in runs),
        hashlib.sha256(" ".join(run["state_hash"] for run in runs).encode()).hexdigest()[:16],
        {name: math.fsum(float(run[name]) for run in runs) for name in names},
    )


def pins_of(length):
    pins = [pin for pin in PINS if pin["length"] == length]
    return pytest.mark.parametrize("pin", pins, ids=[pin["command"].split()[1] for pin in pins])


def check(pin, found):
    steps, state_hash, metrics = found
    pinned = {name: float(v) for name, v in (item.split("=") for item in pin["metrics"].split())}
    assert (steps, state_hash) == (int(pin["steps"]), pin["state_hash"])
    assert {name: metrics[name] for name in pinned} == pinned


@pins_of("short")
def test_the_first_steps(pin, tmp_path, backend):
    check(pin, outcome(pin["command"], tmp_path, backend.name, **backend.environment))


@pins_of("whole")
def test_the_whole_run(pin, tmp_path, backend):
    check(pin, outcome(pin["command"], tmp_path, backend.name, **backend.environment))


def test_no_example_lacks_a_pin():
    examples = {path.stem for path in (HERE.parents[1] / "examples").rglob("*.toml")}
    assert examples == {pin["command"].split()[1] for pin in PINS if pin["length"] == "short"}
