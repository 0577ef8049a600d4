"""The Python package is on the path, and DROVER names the program."""

import json
import os
import subprocess

import pytest


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """What the program prints with --json, or else its message."""

    def run(*words):
        done = subprocess.run(
            [os.environ["DROVER"], *words, "--json"], capture_output=True, text=True
        )
        return json.loads(done.stdout) if done.stdout else done.stderr

    return run
