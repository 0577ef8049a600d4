"""Fixtures for the Python package, which must be importable. DROVER must name the program."""

import json
import os
import subprocess

import pytest
from program import Drover


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def program(tmp_path):
    return Drover(tmp_path)


@pytest.fixture
def command():
    """Gives a function that runs the program and returns its JSON, or else its error message."""

    def run(*words):
        done = subprocess.run(
            [os.environ["DROVER"], *words, "--json"], capture_output=True, text=True
        )
        return json.loads(done.stdout) if done.stdout else done.stderr

    return run
