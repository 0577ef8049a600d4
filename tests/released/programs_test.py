"""Programs that were written against a release still print what they printed then."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def output_of(*words, **options):
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.fixture(scope="session")
def cpp_program(tmp_path_factory):
    """Built against the installed package, as a user builds it."""
    folder = tmp_path_factory.mktemp("cpp")
    output_of("cmake", "--install", os.environ["DROVER_BUILD"], "--prefix", folder / "prefix")
    output_of("cmake", "-S", HERE / "cpp", "-B", folder, f"-DCMAKE_PREFIX_PATH={folder}/prefix")
    output_of("cmake", "--build", folder)
    return folder / "released_program"


def test_the_cpp_program(cpp_program, backend, tmp_path):
    found = output_of(cpp_program, backend.name, cwd=tmp_path, env=os.environ | backend.environment)
    assert found == (HERE / "cpp/output.txt").read_text()


def test_the_python_program(backend, tmp_path):
    words = sys.executable, HERE / "python/program.py", backend.name
    found = output_of(*words, cwd=tmp_path, env=os.environ | backend.environment)
    assert found == (HERE / "python/output.txt").read_text()
