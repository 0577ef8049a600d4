"""Runs the drover program, whose path is in the environment variable DROVER."""

import csv
import io
import os
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path


class Drover:
    """Runs the program in a working folder of its own."""

    def __init__(self, folder):
        self.folder = folder
        self.program = os.path.abspath(os.environ["DROVER"])

    def __call__(self, *arguments, status=0, launcher=(), **options):
        done = subprocess.run(
            [*launcher, self.program, *map(str, arguments)],
            cwd=self.folder,
            capture_output=True,
            text=True,
            errors="surrogateescape",
            **options,
        )
        assert done.returncode == status, done.stderr
        return done

    def run(self, scenario, *settings, out="run", status=0):
        """Runs `scenario`, which is an example's name or TOML text. Returns the run folder."""
        if "\n" in scenario:
            (self.folder / "scenario.toml").write_text(scenario)
            scenario = "scenario.toml"
        sets = [f"--set={setting}" for setting in settings]
        self("run", scenario, *sets, f"--out={out}", "--backend=cpu", "--threads=1", status=status)
        return self.folder / out

    def start(self):
        """Starts an endless run, and returns its process once it has a snapshot after step 0."""
        sets = [
            "--set=steps=1e9",
            "--set=output.frames_every=50",
            "--set=output.snapshot_every=200",
        ]
        process = subprocess.Popen(
            [self.program, "run", "cows_few", *sets, "--out=run", "--backend=cpu"],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            text=True,
        )
        deadline = time.monotonic() + 60
        while len(list(self.folder.glob("run/snapshots/step_*.h5"))) < 2:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return process

    def shimmed(self, **settings):
        """Returns an environment that preloads system_shim.cpp. That file explains the settings."""
        shim = Path(self.program).with_name("libsystem_shim.so")
        variables = {f"SHIM_{name.upper()}": str(value) for name, value in settings.items()}
        return os.environ | variables | {"LD_PRELOAD": str(shim)}

    @contextmanager
    def paused(self, *arguments, **settings):
        """Yields the process once it has stopped itself, at the moment that `settings` select."""
        with subprocess.Popen(
            [self.program, *map(str, arguments)],
            cwd=self.folder,
            env=self.shimmed(signal=int(signal.SIGSTOP), **settings),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        ) as process:
            try:
                assert os.WIFSTOPPED(os.waitpid(process.pid, os.WUNTRACED)[1])
                yield process
            finally:
                process.kill()

    def export(self, run, *options):
        """Returns the rows of `drover export`, grouped by step, with numbers parsed as floats."""
        frames = {}
        for row in csv.DictReader(io.StringIO(self("export", run, *options).stdout)):
            cells = {
                key: text if key == "type" else float(text) for key, text in row.items() if text
            }
            frames.setdefault(int(row["step"]), []).append(cells)
        return frames

    @staticmethod
    def metrics(run):
        with (run / "metrics.csv").open() as file:
            rows = csv.DictReader(file)
            return {int(row["step"]): {key: float(row[key]) for key in row} for row in rows}
